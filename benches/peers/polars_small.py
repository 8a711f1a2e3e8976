"""The pipeline over 100 rows, in Polars."""

import polars as pl
from polars import col

from polars_tables import Tables


def totals(db: Tables) -> pl.LazyFrame:
    return (
        db["sales"]
        .filter(col("price") > 20)
        .group_by("city")
        .agg(total=(col("price") * col("quantity")).sum(), orders=pl.len())
        .sort("total", descending=True)
    )
