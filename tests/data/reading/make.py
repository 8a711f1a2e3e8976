"""Writes the files that the reading tests expect, with Spark, pyarrow and fastavro.

Run it from this folder. The tests state the values that are put in here.
"""

import datetime
import gzip
import shutil
import uuid
from decimal import Decimal
from pathlib import Path

import fastavro  # type: ignore[import-not-found, unused-ignore]
import pyarrow as pa  # type: ignore[import-untyped]
import pyarrow.parquet as pq  # type: ignore[import-untyped]
from pyspark.sql import SparkSession


def with_spark() -> None:
    spark = (
        SparkSession.builder.master("local[1]")
        .config("spark.ui.enabled", "false")
        .config("spark.sql.session.timeZone", "UTC")
        .getOrCreate()
    )
    places = spark.sql(
        r"""VALUES (1, 'a/b=c%', 2020, 'say "hi", \\ ok'), (2, 'Fès', 2021, ''),
        (3, NULL, 2021, NULL) AS t(id, city, year, note)"""
    ).coalesce(1)
    places.write.partitionBy("year", "city").parquet("spark/places")
    places.write.csv("spark/places_csv")
    places.write.option("compression", "gzip").json("spark/places_json")
    spark.sql(
        """SELECT array(1, NULL) AS numbers, map('k', array(1.5D)) AS scores,
        named_struct('zip', 7S, 'since', DATE'2020-02-29') AS address, -12.34 AS price"""
    ).write.parquet("spark/nested")
    old = spark.sql(
        """SELECT day, array(CAST(day AS TIMESTAMP) + INTERVAL 1 HOUR) AS moments FROM VALUES
        DATE'0001-01-01', DATE'0200-02-28', DATE'1000-03-01', DATE'1500-02-28', DATE'1582-10-04',
        DATE'1582-10-15', DATE'9999-12-31' AS t(day)"""
    ).coalesce(1)
    for mode in ["LEGACY", "CORRECTED"]:
        for stamps in ["INT96", "TIMESTAMP_MILLIS"]:
            spark.conf.set("spark.sql.parquet.datetimeRebaseModeInWrite", mode)
            spark.conf.set("spark.sql.parquet.int96RebaseModeInWrite", mode)
            spark.conf.set("spark.sql.parquet.outputTimestampType", stamps)
            old.write.parquet(f"spark/calendars/{mode}-{stamps}".lower())
    spark.stop()
    for checksum in Path("spark").rglob(".*.crc"):
        checksum.unlink()
    for part in list(Path("spark").rglob("part-*")):
        part.rename(part.with_name("part-0" + part.suffix))


def with_pyarrow() -> None:
    Path("evolving").mkdir()
    old = {"id": pa.array([1], pa.int32()), "price": [Decimal("1.5")]}
    new = {"note": ["new"], "Price": [Decimal("20.125")], "id": [2**40]}
    pq.write_table(pa.table(old), "evolving/a.parquet")
    pq.write_table(pa.table(old).slice(0, 0), "evolving/b.parquet")
    pq.write_table(pa.table(new), "evolving/c.parquet")
    Path("evolving/d.parquet").touch()

    count = 70_000
    many = pa.table(
        {
            "id": [None if n == 69_000 else n // 1000 for n in range(count)],
            "kind": [
                f"a kind with a long name {n // 9000 + n % 2}" for n in range(count)
            ],
        }
    )
    pq.write_table(many, "many.parquet", row_group_size=20_000, compression="zstd")
    options = pa.ipc.IpcWriteOptions(compression="zstd")
    coded = many.set_column(1, "kind", many["kind"].dictionary_encode())
    with pa.ipc.new_file("many.arrow", coded.schema, options=options) as writer:
        writer.write_table(coded, max_chunksize=20_000)
    schema = {
        "type": "record",
        "name": "Row",
        "fields": [
            {"name": "id", "type": ["null", "long"]},
            {"name": "kind", "type": "string"},
        ],
    }
    with open("many.avro", "wb") as file:
        fastavro.writer(
            file, schema, many.to_pylist(), codec="deflate", sync_interval=200_000
        )

    unusual = pa.table(
        {
            "at": pa.array([1_500], pa.timestamp("ns", "Asia/Tokyo")),
            "time": [datetime.time(8, 26, 0, 500_000)],
            "id": pa.array([uuid.UUID(int=255).bytes], pa.uuid()),
        }
    )
    pq.write_table(unusual, "unusual.parquet")
    lz4 = pa.ipc.IpcWriteOptions(compression="lz4")
    with pa.ipc.new_stream("unusual.arrows", unusual.schema, options=lz4) as writer:
        writer.write_table(unusual)

    halves = [b"id,kind\n1,a", b"b\n2,c\n"]
    Path("members.csv.gz").write_bytes(
        b"".join(gzip.compress(half, mtime=0) for half in halves)
    )
    frames = [pa.compress(half, "zstd", asbytes=True) for half in halves]
    Path("frames.csv.zst").write_bytes(b"".join(frames))


def with_fastavro() -> None:
    point = {
        "type": "record",
        "name": "Point",
        "fields": [{"name": "x", "type": "int"}],
    }
    fields = [
        {"name": "start", "type": point},
        {"name": "end", "type": "Point"},
        {"name": "either", "type": ["null", "int", "string"]},
        {
            "name": "suit",
            "type": {"type": "enum", "name": "Suit", "symbols": ["club", "heart"]},
        },
        {"name": "day", "type": {"type": "int", "logicalType": "date"}},
    ]
    rows = [
        {
            "start": {"x": 1},
            "end": {"x": n},
            "either": either,
            "suit": "heart",
            "day": n,
        }
        for n, either in enumerate([7, "seven", None])
    ]
    with open("shapes.avro", "wb") as file:
        fastavro.writer(
            file, {"type": "record", "name": "Shape", "fields": fields}, rows
        )


if __name__ == "__main__":
    for folder in ["spark", "evolving"]:
        shutil.rmtree(folder, ignore_errors=True)
    with_pyarrow()
    with_fastavro()
    with_spark()
