"""Everyday questions about the TPC-H tables, in Polars."""

import polars as pl
from polars import col

from polars_tables import Tables


def distinct_keys(db: Tables) -> pl.LazyFrame:
    return db["lineitem"].select(
        parts=pl.n_unique("l_partkey"), prices=pl.n_unique("l_extendedprice")
    )


def distinct_by_day(db: Tables) -> pl.LazyFrame:
    return db["lineitem"].group_by("l_shipdate").agg(suppliers=pl.n_unique("l_suppkey"), n=pl.len())


def distinct_pairs(db: Tables) -> pl.LazyFrame:
    return db["lineitem"].select("l_partkey", "l_suppkey").unique().select(n=pl.len())


def by_month(db: Tables) -> pl.LazyFrame:
    return (
        db["lineitem"]
        .group_by("l_shipmode", month=col("l_shipdate").dt.truncate("1mo"))
        .agg(revenue=pl.sum("l_extendedprice"))
    )


def histogram(db: Tables) -> pl.LazyFrame:
    return db["lineitem"].group_by(band=(col("l_extendedprice") / 512).floor()).agg(n=pl.len())


def pivot(db: Tables) -> pl.LazyFrame:
    def quantity(condition: pl.Expr) -> pl.Expr:
        return pl.when(condition).then("l_quantity").otherwise(0.0).sum()

    return (
        db["lineitem"]
        .group_by("l_suppkey")
        .agg(
            air=quantity(col("l_shipmode") == "AIR"),
            rail=quantity(col("l_shipmode") == "RAIL"),
            late=quantity(col("l_receiptdate") > col("l_commitdate")),
        )
    )


def subtotals(db: Tables) -> pl.LazyFrame:
    """Polars has no rollup, so each coarser level is summed from the finest."""
    keys = ["year", "l_shipmode", "l_returnflag"]
    finest = (
        db["lineitem"]
        .with_columns(year=col("l_shipdate").dt.year())
        .group_by(keys)
        .agg(revenue=pl.sum("l_extendedprice"))
    )
    levels = [finest.group_by(keys[:count]).agg(pl.sum("revenue")) for count in (2, 1)]
    return pl.concat([finest, *levels, finest.select(pl.sum("revenue"))], how="diagonal")


def quantiles(db: Tables) -> pl.LazyFrame:
    price = col("l_extendedprice")
    return (
        db["lineitem"]
        .group_by("l_shipmode")
        .agg(middle=price.median(), high=price.quantile(0.99, "linear"))
    )


def overall_median(db: Tables) -> pl.LazyFrame:
    return db["lineitem"].select(middle=pl.median("l_extendedprice"))


def deviations(db: Tables) -> pl.LazyFrame:
    return db["lineitem"].select(price=pl.std("l_extendedprice"), quantity=pl.std("l_quantity"))


def correlation(db: Tables) -> pl.LazyFrame:
    return db["lineitem"].select(r=pl.corr("l_extendedprice", "l_quantity"))


def distinct_rows(db: Tables) -> pl.LazyFrame:
    return db["orders"].unique().select(n=pl.len())


def search(db: Tables) -> pl.LazyFrame:
    return (
        db["lineitem"]
        .filter(col("l_comment").str.contains("quiet", literal=True))
        .select(n=pl.len())
    )


def search_any_case(db: Tables) -> pl.LazyFrame:
    return db["orders"].filter(col("o_comment").str.contains("(?i)TIRESIAS")).select(n=pl.len())


def distinct_texts(db: Tables) -> pl.LazyFrame:
    return db["lineitem"].select(n=pl.n_unique("l_comment"))


def common_texts(db: Tables) -> pl.LazyFrame:
    return (
        db["lineitem"]
        .group_by("l_comment")
        .agg(n=pl.len())
        .sort("n", "l_comment", descending=[True, False])
        .head(10)
    )


def common_words(db: Tables) -> pl.LazyFrame:
    return (
        db["orders"]
        .select(word=col("o_comment").str.split(" "))
        .explode("word")
        .group_by("word")
        .agg(n=pl.len())
        .sort("n", "word", descending=[True, False])
        .head(100)
    )


def text_extremes(db: Tables) -> pl.LazyFrame:
    return (
        db["lineitem"]
        .group_by("l_suppkey")
        .agg(least=pl.min("l_comment"), greatest=pl.max("l_shipinstruct"))
    )


def labels(db: Tables) -> pl.LazyFrame:
    label = pl.concat_str(col("o_clerk").str.to_uppercase(), "o_orderstatus", separator="/")
    return db["orders"].group_by(label=label).agg(n=pl.len())


def sort_numbers(db: Tables) -> pl.LazyFrame:
    return db["partsupp"].sort("ps_supplycost", "ps_availqty", descending=[True, False])


def sort_text(db: Tables) -> pl.LazyFrame:
    return db["partsupp"].sort("ps_comment")


def top_rows(db: Tables) -> pl.LazyFrame:
    keys = ["l_extendedprice", "l_orderkey", "l_linenumber"]
    return db["lineitem"].sort(keys, descending=[True, False, False]).head(100)


def running_total(db: Tables) -> pl.LazyFrame:
    spent = col("o_totalprice").cum_sum().over("o_custkey", order_by=["o_orderdate", "o_orderkey"])
    return (
        db["orders"]
        .select(spent=spent)
        .filter(col("spent") > 1_000_000.005)
        .select(n=pl.len(), mean=pl.mean("spent"))
    )


def overall_running_total(db: Tables) -> pl.LazyFrame:
    return (
        db["orders"]
        .sort("o_orderdate", "o_orderkey")
        .select(mean=col("o_totalprice").cum_sum().mean())
    )


def gaps(db: Tables) -> pl.LazyFrame:
    order = ["l_shipdate", "l_orderkey", "l_linenumber"]
    gap = col("l_extendedprice").diff().over("l_partkey", order_by=order)
    return db["lineitem"].select(mean=gap.abs().mean())


def shares(db: Tables) -> pl.LazyFrame:
    total = pl.sum("l_quantity").over("l_partkey")
    return db["lineitem"].filter(col("l_quantity") * 16 > total).select(n=pl.len())


def moving_average(db: Tables) -> pl.LazyFrame:
    mean = col("o_totalprice").rolling_mean(100, min_samples=1)
    return (
        db["orders"]
        .with_columns(mean=mean.over("o_orderpriority", order_by=["o_orderdate", "o_orderkey"]))
        .group_by("o_orderpriority")
        .agg(highest=pl.max("mean"))
    )


def baskets(db: Tables) -> pl.LazyFrame:
    others = db["lineitem"].select("l_orderkey", line="l_linenumber", other="l_shipmode")
    return (
        db["lineitem"]
        .join(others, on="l_orderkey")
        .filter(col("l_linenumber") < col("line"))
        .group_by("l_shipmode", "other")
        .agg(n=pl.len())
    )


def text_join(db: Tables) -> pl.LazyFrame:
    return (
        db["lineitem"]
        .join(db["orders"], left_on="l_comment", right_on="o_comment")
        .select(n=pl.len(), total=pl.sum("o_totalprice"))
    )


def two_years(db: Tables) -> pl.LazyFrame:
    def spent(year: int, name: str) -> pl.LazyFrame:
        return (
            db["orders"]
            .filter(col("o_orderdate").dt.year() == year)
            .group_by("o_custkey")
            .agg(pl.sum("o_totalprice").alias(name))
        )

    return (
        spent(1995, "before")
        .join(spent(1996, "after"), on="o_custkey", how="full", coalesce=True)
        .select(earlier=pl.count("before"), later=pl.count("after"), n=pl.len())
    )


def small_files(db: Tables) -> pl.LazyFrame:
    return db["orders"].group_by("o_orderpriority").agg(n=pl.len(), total=pl.sum("o_totalprice"))


gzip_file = small_files
