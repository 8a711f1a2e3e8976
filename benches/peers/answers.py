"""Stores a result for the harness to compare."""

import os
from pathlib import Path

import polars as pl
import polars.selectors as cs

MOST_ROWS = 1_000_000


def checksums(frame: pl.DataFrame) -> pl.DataFrame:
    """Reduces a result to one row, as src/answer/checksum.rs describes and does."""
    numbers = frame.lazy().with_columns(cs.string().str.strip_prefix("id").cast(pl.Int64))
    weight = pl.sum_horizontal(cs.integer()) % 1009 + 1
    return numbers.select(
        pl.len().cast(pl.Int64).alias("rows"),
        pl.all().null_count().cast(pl.Int64).name.suffix(" nulls"),
        *((pl.col(name) * weight).sum().alias(f"{name} checksum") for name in frame.columns),
    ).collect(engine="streaming")


def store(frame: pl.DataFrame, path: Path) -> None:
    # DuckDB's sums of integers have 128 bits, and arrive as decimals with no fraction.
    frame = frame.with_columns((cs.integer() | cs.decimal()).cast(pl.Int64))
    if frame.height > MOST_ROWS:
        frame = checksums(frame)
    path.parent.mkdir(exist_ok=True)
    partial = path.with_suffix(f".{os.getpid()}.partial")
    frame.write_parquet(partial, compression="snappy")
    partial.replace(path)
