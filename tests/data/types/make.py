"""Writes the answers that the tests of dates, timestamps and decimals expect.

Dates and timestamps come from DuckDB. Decimals, and a Parquet file with nested types, come from
Spark. Run it in this folder, with duckdb and pyspark installed.
"""

import random
import shutil
import tempfile
from decimal import Decimal
from pathlib import Path

import duckdb
from pyspark.sql import SparkSession

DATES = """
select d - date '1970-01-01' as days, n, d::varchar as text, year(d), quarter(d), month(d), day(d),
  dayofyear(d), isodow(d), week(d), (d + to_months(n))::date, (d + to_years(n))::date,
  date_trunc('year', d)::date, date_trunc('quarter', d)::date, date_trunc('month', d)::date,
  date_trunc('week', d)::date, last_day(d)
from (select date '1970-01-01' + days as d, n from inputs)
"""

TIMESTAMPS = """
select epoch_us(t) as micros, n, t::varchar as text, t::date, hour(t), minute(t), second(t),
  microsecond(t) % 1000000, (t + to_hours(n))::varchar, (t + to_months(n))::varchar,
  date_trunc('day', t)::timestamp::varchar, date_trunc('hour', t)::varchar,
  date_trunc('minute', t)::varchar, date_trunc('second', t)::varchar
from (select make_timestamp(days::bigint * 86400000000 + micros) as t, n from inputs)
"""

DECIMALS = """
select k, a, b, a + b, a - b, a * b, cast(a as decimal(38, 2)) / cast(b as decimal(38, 3)), a % b,
  round(b, 1), a < b
from numbers
"""

NESTED = """
select * from values
  (1, map('b', 2, 'a', 1), 12.50, X'00FF', array(1, null), timestamp_ntz'2020-02-29 10:00:00.5',
   named_struct('_type', 'Circle', 'Circle', named_struct('radius', 2.0D))),
  (2, map('a', 1, 'b', 2), -0.05, X'', array(), timestamp_ntz'1969-12-31 23:59:59',
   named_struct('_type', 'Point', 'Circle', null)),
  (3, map(), null, null, null, null, null)
as rows(id, counts, price, payload, items, seen, shape)
"""


def write_calendar(chance: random.Random) -> None:
    # Leap days, month ends, ISO week 53, and the days around 1970.
    edges = [
        -1,
        0,
        11016,
        11047,
        18321,
        18292,
        18627,
        18630,
        18631,
        -25509,
        -25508,
        47540,
    ]
    days = edges + [chance.randint(-600_000, 2_000_000) for _ in range(48)]
    database = duckdb.connect()
    database.execute("create table inputs (days integer, micros bigint, n integer)")
    for day in days:
        micros = chance.randrange(86_400_000_000)
        micros -= micros % chance.choice([1, 1000, 1_000_000])
        database.execute(
            "insert into inputs values (?, ?, ?)",
            [day, micros, chance.randint(-30, 30)],
        )
    database.execute(f"copy ({DATES}) to 'dates.csv' (header false)")
    database.execute(f"copy ({TIMESTAMPS}) to 'timestamps.csv' (header false)")


def write_rows(spark: SparkSession, query: str, name: str) -> None:
    def text(value: object) -> str:
        return f"{value:f}" if isinstance(value, Decimal) else str(value).lower()

    lines = [",".join(map(text, row)) + "\n" for row in spark.sql(query).collect()]
    Path(name).write_text("".join(lines))


def write_spark(chance: random.Random) -> None:
    def number(scale: int) -> Decimal:
        digits = chance.randint(1, 10 ** chance.randint(1, 14))
        return Decimal(chance.choice([-1, 1]) * digits).scaleb(-scale)

    builder = SparkSession.builder.master("local[1]").config(
        "spark.ui.enabled", "false"
    )
    spark = builder.getOrCreate()
    rows = [(row % 7, number(2), number(3)) for row in range(60)]
    numbers = spark.createDataFrame(rows, "k int, a decimal(17, 2), b decimal(18, 3)")
    numbers.createOrReplaceTempView("numbers")
    write_rows(spark, DECIMALS, "decimals.csv")
    totals = "select k, sum(a), avg(a), sum(a * b), max(b) from numbers group by k order by k"
    write_rows(spark, totals, "decimal_totals.csv")
    with tempfile.TemporaryDirectory() as folder:
        spark.sql(NESTED).coalesce(1).write.mode("overwrite").parquet(folder)
        shutil.copy(next(Path(folder).glob("*.parquet")), "spark_nested.parquet")
    spark.stop()


if __name__ == "__main__":
    write_calendar(random.Random(1))
    write_spark(random.Random(2))
