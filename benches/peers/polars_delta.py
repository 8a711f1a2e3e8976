"""The Delta benchmark's tables, and its jobs in Polars: `LAYOUT ROWS TABLE` or `JOB RUNS TABLE`."""

import datetime as dt
import resource
import sys
from functools import partial
from pathlib import Path
from typing import Literal

import duckdb
import polars as pl
from deltalake import write_deltalake

from timing import Mode, fastest

ROWS_PER_APPEND = 1_000_000
ENGINES: list[Literal["in-memory", "streaming"]] = ["in-memory", "streaming"]

ORDERS = """
    select id, (hash(id, 1) % 500000)::int as customer, date_trunc('month', moment)::date as month,
        moment::timestamptz as placed, 'city ' || hash(id, 2) % 500 as city,
        ['new', 'paid', 'shipped', 'returned'][1 + (hash(id, 3) % 4)::int] as status,
        if(hash(id, 4) % 3 = 0, 'leave with neighbour ' || hash(id, 5) % 1000000, null) as note,
        (1 + hash(id, 6) % 20)::int as quantity, (hash(id, 7) % 100000) / 100 as price
    from (
        select range as id,
            timestamp '2023-01-01' + to_microseconds(range * (63072000000000 // $rows)) as moment
        from range($first, $end)
    )
"""


def write(layout: str, rows: int, table: Path) -> None:
    """Two years of orders, appended in time order with the package's default settings."""
    unfinished, database = table.with_suffix(".unfinished"), duckdb.connect()
    database.execute("set timezone = 'UTC'")
    keys = ["month"] if layout == "partitioned" else None
    for first in range(0, rows, ROWS_PER_APPEND):
        ends = {"rows": rows, "first": first, "end": min(rows, first + ROWS_PER_APPEND)}
        orders = database.sql(ORDERS, params=ends).to_arrow_table()
        if first == 0:
            write_deltalake(unfinished, orders, mode="overwrite", partition_by=keys)
        else:
            write_deltalake(unfinished, orders, mode="append")
    unfinished.rename(table)


def totals(orders: pl.LazyFrame) -> pl.LazyFrame:
    return orders.select(
        pl.len(),
        pl.col("id").sum(),
        pl.col("customer").cast(pl.Int64).sum(),
        pl.col("month").max().cast(pl.Int64),
        pl.col("placed").max().cast(pl.Int64),
        pl.col("city", "status", "note").str.len_bytes().cast(pl.Int64).sum(),
        pl.col("quantity").cast(pl.Int64).sum(),
        (pl.col("price").max() * 100).round().cast(pl.Int64),
    )


def run(job: str, table: Path, engine: Literal["in-memory", "streaming"]) -> pl.DataFrame:
    orders = pl.scan_delta(str(table))
    if job == "one_week":
        # As instants, so that Polars can skip by them.
        first, end = (dt.datetime(2024, 3, day, tzinfo=dt.UTC) for day in [4, 11])
        orders = orders.filter(pl.col("placed") >= first, pl.col("placed") < end)
    return (totals(orders) if job == "totals" else orders).collect(engine=engine)


def main(what: str, count: int, table: Path) -> None:
    if what in ["appended", "partitioned"]:
        return write(what, count, table)
    # The peak of memory is that of the streaming engine, which needs the least.
    run(what, table, "streaming")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    modes = [Mode(engine, partial(run, what, table, engine), pl.DataFrame) for engine in ENGINES]
    best = fastest(modes, count, 1)
    answer = best.result if what == "totals" else totals(best.result.lazy()).collect()
    print(best.median(), peak, ",".join(map(str, answer.row(0))))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), Path(sys.argv[3]))
