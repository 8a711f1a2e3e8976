"""What a parcel carrier's analysts ask about a year of deliveries, in Polars."""

from datetime import datetime

import polars as pl
from polars import col

from polars_tables import Tables
from polars_web import ranked


def revenue_cents() -> pl.Expr:
    """Widened first, because a sum of 32-bit integers wraps."""
    return col("fee_cents").cast(pl.Int64).sum()


def year_totals(db: Tables) -> pl.LazyFrame:
    return db["parcels"].select(
        n=pl.len(),
        revenue_cents=revenue_cents(),
        mean_kg=pl.mean("weight_kg"),
        insured=pl.count("declared_value"),
        insured_value=pl.sum("declared_value"),
        last_delivery=pl.max("delivered_at"),
    )


def service_outcomes(db: Tables) -> pl.LazyFrame:
    return (
        db["parcels"]
        .group_by("service", "status")
        .agg(n=pl.len(), revenue_cents=revenue_cents(), mean_attempts=pl.mean("attempts"))
        .sort("service", "status")
    )


def monthly_business(db: Tables) -> pl.LazyFrame:
    return (
        db["parcels"]
        .group_by(month=col("accepted_at").dt.date().dt.truncate("1mo"))
        .agg(n=pl.len(), revenue_cents=revenue_cents(), senders=pl.n_unique("shipper_id"))
        .sort("month")
    )


def signature_hours(db: Tables) -> pl.LazyFrame:
    return (
        db["parcels"]
        .filter(col("needs_signature"), col("delivered_at").is_not_null())
        .group_by(hour=col("delivered_at").dt.hour().cast(pl.Int32))
        .agg(n=pl.len(), first_time=(col("attempts") == 1).sum())
        .sort("hour")
    )


def postal_areas(db: Tables) -> pl.LazyFrame:
    return (
        db["parcels"]
        .group_by(area=col("postcode").str.head(2))
        .agg(households=pl.n_unique("recipient_id"), total_kg=pl.sum("weight_kg"))
        .pipe(ranked, "households", "area")
        .head(15)
    )


def track_parcel(db: Tables) -> pl.LazyFrame:
    return (
        db["parcels"]
        .filter(col("tracking_code") == "PX7712902473GB")
        .join(db["depots"], on="depot_id")
        .select("status", "postcode", "accepted_at", "delivered_at", "depot_name")
    )


def heaviest_urgent(db: Tables) -> pl.LazyFrame:
    summer = col("accepted_at").is_between(datetime(2024, 6, 1), datetime(2024, 9, 1), "left")
    return (
        db["parcels"]
        .filter(
            col("service").is_in(["express", "overnight"]), summer, col("declared_value") >= 250
        )
        .select("tracking_code", "postcode", "status", "weight_kg", "declared_value")
        .pipe(ranked, "weight_kg", "tracking_code")
        .head(25)
    )


def neighbour_requests(db: Tables) -> pl.LazyFrame:
    return (
        db["parcels"]
        .filter(col("instructions").str.contains("(?i)neighbour"))
        .group_by("service")
        .agg(n=pl.len(), signed=pl.sum("needs_signature"), mean_attempts=pl.mean("attempts"))
        .sort("service")
    )


def late_by_region(db: Tables) -> pl.LazyFrame:
    return (
        db["parcels"]
        .filter(col("status") == "delivered")
        .join(db["depots"], on="depot_id")
        .group_by("region", "service")
        .agg(n=pl.len(), late=(col("delivered_at").dt.date() > col("promised_date")).sum())
        .sort("region", "service")
    )


def transit_hours(db: Tables) -> pl.LazyFrame:
    return (
        db["parcels"]
        .drop_nulls("delivered_at")
        .with_columns(hours=(col("delivered_at") - col("accepted_at")).dt.total_seconds() / 3600)
        .group_by("service")
        .agg(
            typical=pl.median("hours"),
            slow=pl.quantile("hours", 0.95, "linear"),
            worst=pl.max("hours"),
        )
        .sort("service")
    )


def hard_postcodes(db: Tables) -> pl.LazyFrame:
    return (
        db["parcels"]
        .group_by("postcode")
        .agg(n=pl.len(), retried=(col("attempts") > 1).sum())
        .filter(col("n") >= 50)
        .with_columns(retry_share=col("retried") / col("n"))
        .pipe(ranked, "retry_share", "postcode")
        .head(20)
    )


def industry_claims(db: Tables) -> pl.LazyFrame:
    return (
        db["parcels"]
        .join(db["shippers"], on="shipper_id")
        .join(db["claims"], on="parcel_id", how="left")
        .group_by("industry")
        .agg(
            n=pl.len(),
            claimed=pl.count("claimed_cents"),
            payout_cents=col("paid_cents").cast(pl.Int64).sum(),
        )
        .sort("industry")
    )


def unclaimed_losses(db: Tables) -> pl.LazyFrame:
    # A sum of no values is 0 here, and null in the other engines.
    exposure = pl.when(pl.count("declared_value") > 0).then(pl.sum("declared_value"))
    return (
        db["parcels"]
        .filter(col("status") == "lost")
        .join(db["claims"], on="parcel_id", how="anti")
        .group_by("service")
        .agg(n=pl.len(), exposure=exposure)
        .sort("service")
    )


def top_shippers(db: Tables) -> pl.LazyFrame:
    return (
        db["parcels"]
        .join(db["shippers"], on="shipper_id")
        .group_by("shipper_id", "shipper_name", "plan")
        .agg(
            n=pl.len(), revenue_cents=revenue_cents(), returned=(col("status") == "returned").sum()
        )
        .pipe(ranked, "revenue_cents", "shipper_id")
        .head(20)
    )


def top_recipients(db: Tables) -> pl.LazyFrame:
    return (
        db["parcels"]
        .group_by("recipient_id")
        .agg(n=pl.len(), total_kg=pl.sum("weight_kg"), latest=pl.max("accepted_at"))
        .pipe(ranked, "n", "recipient_id")
        .head(20)
    )


def lapsed_shippers(db: Tables) -> pl.LazyFrame:
    first_quarter = db["parcels"].filter(col("accepted_at") < datetime(2024, 4, 1))
    last_quarter = db["parcels"].filter(col("accepted_at") >= datetime(2024, 10, 1))
    return (
        db["shippers"]
        .join(first_quarter, on="shipper_id", how="semi")
        .join(last_quarter, on="shipper_id", how="anti")
        .group_by("plan")
        .agg(n=pl.len(), earliest_joined=pl.min("joined_date"))
        .sort("plan")
    )


def repeat_gaps(db: Tables) -> pl.LazyFrame:
    previous_at = (
        col("accepted_at").shift().over("recipient_id", order_by=["accepted_at", "parcel_id"])
    )
    return (
        db["parcels"]
        .with_columns(gap=(col("accepted_at").dt.date() - previous_at.dt.date()).dt.total_days())
        .drop_nulls("gap")
        .group_by("service")
        .agg(n=pl.len(), mean_gap=pl.mean("gap"), within_week=(col("gap") <= 7).sum())
        .sort("service")
    )


def best_couriers(db: Tables) -> pl.LazyFrame:
    return (
        db["parcels"]
        .filter(col("status") == "delivered", col("attempts") == 1)
        .join(db["depots"], on="depot_id")
        .group_by("region", "courier_id")
        .agg(n=pl.len())
        .pipe(ranked, "n", "courier_id")
        .with_columns(place=pl.int_range(1, pl.len() + 1).over("region"))
        .filter(col("place") <= 3)
        .sort("region", "place")
    )


def daily_rounds(db: Tables) -> pl.LazyFrame:
    return (
        db["parcels"]
        .drop_nulls("delivered_at")
        .group_by("depot_id", "courier_id", day=col("delivered_at").dt.date())
        .agg(stops=pl.len(), load_kg=pl.sum("weight_kg"))
        .group_by("depot_id")
        .agg(rounds=pl.len(), mean_stops=pl.mean("stops"), heaviest_kg=pl.max("load_kg"))
        .pipe(ranked, "mean_stops", "depot_id")
        .head(10)
    )


def busiest_weeks(db: Tables) -> pl.LazyFrame:
    return (
        db["parcels"]
        .join(db["depots"].filter(~col("is_automated")), on="depot_id", how="semi")
        .group_by("depot_id", day="promised_date")
        .agg(n=pl.len())
        .with_columns(week_total=col("n").rolling_sum_by("day", "7d").over("depot_id"))
        .pipe(ranked, "week_total", "depot_id", "day")
        .head(10)
    )
