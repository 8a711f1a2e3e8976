"""Reads one table into Arrow, and prints the seconds, the peak of memory in kB and its totals."""

import os
import resource
import sys
import time
from importlib import import_module
from typing import Any

import polars as pl

# These have no type hints that mypy can use. All are loaded before the clock starts.
adbc: Any = import_module("adbc_driver_postgresql.dbapi")
connectorx: Any = import_module("connectorx")
import_module("pyarrow")


def read(peer: str, url: str, table: str) -> Any:
    query = f"SELECT * FROM {table}"
    if peer == "adbc":
        with adbc.connect(url) as connection, connection.cursor() as cursor:
            cursor.execute(query)
            return cursor.fetch_arrow_table()
    # It is told the range of the key, which saves it a scan. The table is named for its size.
    partitions = {
        "partition_on": "id",
        "partition_num": os.cpu_count(),
        "partition_range": (1, int(table.rpartition("_")[2])),
    }
    options = partitions if peer == "partitioned" else {}
    return connectorx.read_sql(url, query, return_type="arrow", **options)


def totals(table: Any) -> tuple[int, ...]:
    # ADBC gives a `numeric` as text, in a type of its own.
    price = table["price"].combine_chunks()
    table = table.drop_columns("price").append_column("price", getattr(price, "storage", price))
    values = [
        pl.col("id"),
        pl.col("customer"),
        pl.col("quantity"),
        (pl.col("price").cast(pl.Float64) * 100).round(),
        pl.col("weight") * 4,
        pl.col("paid"),
        pl.col("day").dt.epoch("d"),
        pl.col("placed").dt.epoch("s"),
        pl.col("city").str.len_bytes(),
        pl.col("note").str.len_bytes(),
    ]
    sums = [value.cast(pl.Int64).sum() for value in values]
    return pl.DataFrame(table).select(pl.len(), *sums).row(0)


def main() -> None:
    start = time.perf_counter()
    table = read(*sys.argv[1:])
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(seconds, peak, "|".join(map(str, totals(table))))


if __name__ == "__main__":
    main()
