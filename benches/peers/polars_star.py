"""Reports over one wide view of the star schema, in Polars."""

from datetime import date

import polars as pl
from polars import col

from polars_tables import Tables


def wide_sales(db: Tables) -> pl.LazyFrame:
    return (
        db["sales"]
        .join(db["calendar"], on="date_key")
        .join(db["customers"], on="customer_id")
        .join(db["products"], on="product_id")
        .join(db["stores"], on="store_id")
        .join(db["channels"], on="channel_id")
        .join(db["promotions"], on="promotion_id", how="left")
        .with_columns(revenue=col("quantity") * col("unit_price") * (1 - col("discount")))
    )


def one_sale(db: Tables) -> pl.LazyFrame:
    return (
        wide_sales(db)
        .filter(col("sale_id") == round(4_321_000 * db.scale))
        .select(
            "sale_id",
            "date",
            "customer_name",
            "sku",
            "store_name",
            "channel",
            "promotion_name",
            "revenue",
        )
    )


def one_customer(db: Tables) -> pl.LazyFrame:
    return (
        wide_sales(db)
        .filter(col("customer_id") == 1234)
        .select("sale_id", "date", "sku", "store_name", "quantity", "revenue")
        .sort("date", "sale_id")
    )


def one_email(db: Tables) -> pl.LazyFrame:
    return (
        wide_sales(db)
        .filter(col("email") == "customer2345@example.com")
        .group_by("year", "category")
        .agg(total=pl.sum("revenue"))
        .sort("year", "category")
    )


def one_day(db: Tables) -> pl.LazyFrame:
    return (
        wide_sales(db)
        .filter(col("date") == date(2023, 11, 24))
        .group_by("store_country", "channel")
        .agg(n=pl.len(), total=pl.sum("revenue"))
        .sort("store_country", "channel")
    )


def one_month(db: Tables) -> pl.LazyFrame:
    return (
        wide_sales(db)
        .filter(col("year") == 2024, col("month") == 3)
        .group_by("category")
        .agg(units=pl.sum("quantity"), total=pl.sum("revenue"))
        .sort("total", descending=True)
    )


def some_brands(db: Tables) -> pl.LazyFrame:
    return (
        wide_sales(db)
        .filter(col("brand").is_in(["Brand 007", "Brand 042", "Brand 123"]))
        .group_by("brand", "year")
        .agg(total=pl.sum("revenue"))
        .sort("brand", "year")
    )


def sku_prefix(db: Tables) -> pl.LazyFrame:
    return (
        wide_sales(db)
        .filter(col("sku").str.starts_with("TOY-"))
        .group_by("customer_country", "segment")
        .agg(units=pl.sum("quantity"), total=pl.sum("revenue"))
        .sort("customer_country", "segment")
    )


def either_city(db: Tables) -> pl.LazyFrame:
    return (
        wide_sales(db)
        .filter((col("store_city") == "Lyon") | (col("customer_city") == "Lyon"))
        .group_by("year", "quarter")
        .agg(n=pl.len(), total=pl.sum("revenue"))
        .sort("year", "quarter")
    )


def two_markets(db: Tables) -> pl.LazyFrame:
    return (
        wide_sales(db)
        .filter(
            ((col("category") == "Garden") & (col("store_country") == "Spain"))
            | ((col("category") == "Sports") & (col("store_country") == "Sweden"))
        )
        .group_by("store_country", "channel")
        .agg(total=pl.sum("revenue"))
        .sort("store_country", "channel")
    )


def coupons(db: Tables) -> pl.LazyFrame:
    return (
        wide_sales(db)
        .filter(col("promotion_kind") == "Coupon")
        .group_by("year", "segment")
        .agg(mean_discount=pl.mean("discount"), total=pl.sum("revenue"))
        .sort("year", "segment")
    )


def full_price(db: Tables) -> pl.LazyFrame:
    return (
        wide_sales(db)
        .filter(col("promotion_name").is_null())
        .group_by("store_format", "weekday")
        .agg(n=pl.len(), total=pl.sum("revenue"))
        .sort("store_format", "weekday")
    )


def large_sales(db: Tables) -> pl.LazyFrame:
    return (
        wide_sales(db)
        .filter(col("revenue") > 2000)
        .group_by("segment", "channel")
        .agg(n=pl.len(), buyers=pl.n_unique("customer_id"))
        .sort("segment", "channel")
    )


def top_customers(db: Tables) -> pl.LazyFrame:
    return (
        wide_sales(db)
        .filter(col("year") == 2024)
        .group_by("customer_id", "customer_name", "email")
        .agg(total=pl.sum("revenue"))
        .sort("total", "customer_id", descending=[True, False])
        .head(20)
    )


def top_sales(db: Tables) -> pl.LazyFrame:
    return (
        wide_sales(db)
        .select("sale_id", "date", "customer_name", "sku", "store_name", "revenue")
        .sort("revenue", "sale_id", descending=[True, False])
        .head(100)
    )


def monthly_trend(db: Tables) -> pl.LazyFrame:
    return (
        wide_sales(db)
        .group_by("year", "month")
        .agg(n=pl.len(), total=pl.sum("revenue"))
        .sort("year", "month")
    )


def margins(db: Tables) -> pl.LazyFrame:
    return (
        wide_sales(db)
        .group_by("category", "store_country")
        .agg(margin=(col("revenue") - col("quantity") * col("unit_cost")).sum())
        .sort("category", "store_country")
    )


def by_promotion(db: Tables) -> pl.LazyFrame:
    return (
        wide_sales(db)
        .group_by("promotion_kind")
        .agg(n=pl.len(), mean_quantity=pl.mean("quantity"), total=pl.sum("revenue"))
        .sort("promotion_kind")
    )


def all_dimensions(db: Tables) -> pl.LazyFrame:
    return (
        wide_sales(db)
        .group_by("year", "segment", "category", "store_format", "channel")
        .agg(promoted=pl.count("promotion_kind"), total=pl.sum("revenue"))
        .sort("year", "segment", "category", "store_format", "channel")
    )


def one_product(db: Tables) -> pl.LazyFrame:
    return (
        wide_sales(db)
        .filter(col("product_id") == 777)
        .group_by("year", "store_country")
        .agg(units=pl.sum("quantity"), best=pl.max("revenue"))
        .sort("year", "store_country")
    )


def summer_discounts(db: Tables) -> pl.LazyFrame:
    return (
        wide_sales(db)
        .filter(
            col("date") >= date(2022, 6, 1), col("date") < date(2022, 9, 1), col("discount") > 0
        )
        .group_by("brand")
        .agg(n=pl.len(), mean_price=pl.mean("unit_price"))
        .sort("brand")
    )


def abroad(db: Tables) -> pl.LazyFrame:
    return (
        wide_sales(db)
        .filter(col("customer_country") != col("store_country"), col("quarter") == 4)
        .group_by("customer_country", "store_country")
        .agg(total=pl.sum("revenue"))
        .sort("customer_country", "store_country")
    )


def busy_stores(db: Tables) -> pl.LazyFrame:
    return (
        wide_sales(db)
        .group_by("store_country", "store_name", "year")
        .agg(n=pl.len(), total=pl.sum("revenue"))
        .filter(col("store_country") == "Spain", col("n") > 10)
        .sort("store_name", "year")
    )


def best_brands(db: Tables) -> pl.LazyFrame:
    place = col("units").rank("min", descending=True).over("year")
    return (
        wide_sales(db)
        .group_by("year", "brand")
        .agg(units=pl.sum("quantity"))
        .filter(place <= 3, col("year") >= 2023)
        .sort("year", "brand")
    )


def garden_buyers(db: Tables) -> pl.LazyFrame:
    return (
        wide_sales(db)
        .filter(col("category") == "Garden", col("month") <= 6)
        .group_by("store_format")
        .agg(buyers=col("customer_id").n_unique())
        .sort("store_format")
    )


def email_search(db: Tables) -> pl.LazyFrame:
    return (
        wide_sales(db)
        .filter(col("email").str.contains("777", literal=True), col("quantity") > 1)
        .select(n=pl.len(), total=pl.sum("revenue"))
    )


def sold_in_both(db: Tables) -> pl.LazyFrame:
    sales = wide_sales(db)
    in_spain = sales.filter(col("store_country") == "Spain", col("year") == 2024, col("month") == 1)
    return (
        sales.filter(col("store_country") == "Sweden", col("year") == 2024, col("month") == 2)
        .join(in_spain, on="product_id", how="semi")
        .group_by("category")
        .agg(n=pl.len(), total=pl.sum("revenue"))
        .sort("category")
    )
