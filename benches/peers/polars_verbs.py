"""The `verbs` suite, in Polars. QUERY__FORM is another way to write QUERY, and the fastest counts.

Trades and quotes are in the order of time, and Polars is told so.
"""

import polars as pl
from polars import col

from polars_tables import Tables

COUNTRIES = ["US", "DE", "GB", "FR", "BR", "JP", "CA", "AU"]


def asof_join(db: Tables) -> pl.LazyFrame:
    trades, quotes = db["trades"].set_sorted("at"), db["quotes"].set_sorted("at")
    return (
        trades.join_asof(quotes, on="at", by="sym", check_sortedness=False)
        .group_by("sym")
        .agg(
            n=pl.len(),
            quoted=col("bid").count(),
            cost=(col("ask") * col("size")).mean(),
            spread=(col("ask") - col("bid")).mean(),
        )
    )


def _of_means(means: pl.LazyFrame) -> pl.LazyFrame:
    return means.group_by("sym").agg(typical=col("mean").mean(), highest=col("mean").max())


def trailing_mean(db: Tables) -> pl.LazyFrame:
    mean = col("price").rolling_mean_by("at", "5m").over("sym")
    return _of_means(db["trades"].set_sorted("at").with_columns(mean=mean))


def trailing_mean__rolling(db: Tables) -> pl.LazyFrame:
    frames = db["trades"].set_sorted("at").rolling("at", period="5m", group_by="sym")
    return _of_means(frames.agg(mean=col("price").mean()))


def _traffic(requests: pl.LazyFrame, key: str) -> pl.LazyFrame:
    return requests.group_by(key).agg(n=pl.len(), total=col("bytes").sum())


def range_join(db: Tables) -> pl.LazyFrame:
    within = [col("ip") >= col("start_ip"), col("ip") <= col("end_ip")]
    return _traffic(db["requests"].join_where(db["networks"], within), "owner")


def range_join__asof(db: Tables) -> pl.LazyFrame:
    requests, networks = db["requests"].sort("ip"), db["networks"].sort("start_ip")
    nearest = requests.join_asof(networks, left_on="ip", right_on="start_ip")
    return _traffic(nearest.filter(col("ip") <= col("end_ip")), "owner")


def first_row(db: Tables) -> pl.LazyFrame:
    return db["requests"].unique("user_id", keep="first")


def first_row__filter(db: Tables) -> pl.LazyFrame:
    return db["requests"].filter(col("user_id").is_first_distinct())


def latest_row(db: Tables) -> pl.LazyFrame:
    return db["requests"].sort("at", descending=True).unique("user_id", keep="first")


def latest_row__filter(db: Tables) -> pl.LazyFrame:
    return db["requests"].filter(col("at") == col("at").max().over("user_id"))


def latest_row__max_by(db: Tables) -> pl.LazyFrame:
    return db["requests"].group_by("user_id").agg(pl.all().max_by("at"))


def _spread(rows: pl.LazyFrame) -> pl.LazyFrame:
    table = rows.pivot("country", COUNTRIES, index="page", values="bytes", aggregate_function="sum")
    return table.rename({country: country.lower() for country in COUNTRIES})


def pivot(db: Tables) -> pl.LazyFrame:
    return _spread(db["requests"])


def pivot__grouped(db: Tables) -> pl.LazyFrame:
    return _spread(db["requests"].group_by("page", "country").agg(col("bytes").sum()))


def local_day(db: Tables) -> pl.LazyFrame:
    day = col("at").dt.convert_time_zone("America/New_York").dt.date()
    return _traffic(db["requests"].with_columns(day=day), "day")
