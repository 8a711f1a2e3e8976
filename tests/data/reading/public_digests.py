"""Writes public_digests.tsv: a digest of the values that pyarrow, fastavro, Python's own parsers or
Spark find in each public data file. tests/behaviour/reading/public.rs makes the same of ours.

Usage: public_digests.py FOLDER > public_digests.tsv
"""

import datetime
import json
import math
import struct
import sys
import uuid
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

import fastavro  # type: ignore[import-not-found, unused-ignore]
import pyarrow as pa  # type: ignore[import-untyped]
import pyarrow.csv  # type: ignore[import-untyped]
import pyarrow.parquet  # type: ignore[import-untyped]
from pyspark.sql import DataFrame, SparkSession

EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
MALFORMED = ["cars-malformed.csv", "unescaped-quotes.csv"]
Rows = list[dict[str, Any]]


def spell(value: Any) -> str:
    """One spelling for a value, whichever type of its kind holds it."""
    match value:
        case None:
            return "null"
        case bool():
            return str(value).lower()
        case float() if math.isnan(value):
            return "nan"
        case float():
            return "f" + struct.pack(">d", value).hex()
        case int() | Decimal():
            return f"{Decimal(value):f}"
        case bytes():
            return "x" + value.hex()
        case str() | uuid.UUID():
            return "x" + str(value).encode().hex()
        case datetime.datetime():
            aware = value if value.tzinfo else value.replace(tzinfo=datetime.UTC)
            return str((aware - EPOCH) // datetime.timedelta(microseconds=1))
        case datetime.date():
            return str((value - EPOCH.date()).days)
        case dict():
            # A struct and a map of strings are alike: their entries that are not null, by key.
            pairs = (
                f"{spell(key)}:{spell(own)}"
                for key, own in value.items()
                if own is not None
            )
            return "{" + ",".join(sorted(pairs)) + "}"
        case _:
            return "[" + ",".join(map(spell, value)) + "]"


def digest(rows: Rows) -> str:
    state = 0xCBF29CE484222325
    for byte in spell(rows).encode():
        state = (state ^ byte) * 0x100000001B3 % 2**64
    return f"{state:016x}"


def without_temporals(data_type: Any) -> Any:
    """Python's datetime ends with the year 9999, so timestamps stay numbers."""
    if pa.types.is_struct(data_type):
        return pa.struct(
            [field.with_type(without_temporals(field.type)) for field in data_type]
        )
    return pa.int64() if pa.types.is_timestamp(data_type) else data_type


def from_parquet(path: Path) -> Rows:
    table = pyarrow.parquet.ParquetFile(path, coerce_int96_timestamp_unit="us").read()
    table = table.cast(pa.schema(without_temporals(pa.struct(table.schema))))
    rows: Rows = table.to_pylist(maps_as_pydicts="strict")
    return rows


def spark_rows(frame: DataFrame) -> Rows:
    number = {"date": "unix_date", "timestamp": "unix_micros"}
    columns = [
        f"{number.get(kind, '')}(`{name}`) AS `{name}`" for name, kind in frame.dtypes
    ]
    return [row.asDict() for row in frame.selectExpr(*columns).collect()]


def from_avro(path: Path) -> Rows:
    def duration(data: bytes, *_: Any) -> str:
        months, days, millis = struct.unpack("<III", data)
        return f"P{months}M{days}DT{millis / 1000:g}S"

    readers: dict[str, Any] = fastavro.read.LOGICAL_READERS
    readers["fixed-duration"] = duration
    for kind in ["timestamp-nanos", "local-timestamp-nanos"]:
        readers[f"long-{kind}"] = lambda nanos, *_: nanos // 1000
    with path.open("rb") as file:
        rows: list[Any] = list(fastavro.reader(file))
    return rows


def from_json(path: Path) -> Rows:
    text = path.read_text()
    rows: Rows = (
        json.loads(text) if text[0] == "[" else list(map(json.loads, text.splitlines()))
    )
    return rows


def from_csv(path: Path) -> Rows:
    """pyarrow, told whatever it cannot guess."""
    table = pyarrow.csv.read_csv(
        path,
        parse_options=pyarrow.csv.ParseOptions(
            delimiter=";" if path.name == "people.csv" else ",", newlines_in_values=True
        ),
        convert_options=pyarrow.csv.ConvertOptions(
            null_values=["", "null", "NULL", "\\N"],
            strings_can_be_null=True,
            quoted_strings_can_be_null=path.parent.name == "csvs",
            column_types={"zip": pa.string()},
            timestamp_parsers=[pyarrow.csv.ISO8601, "%Y/%m/%d", "%d/%m/%Y %H:%M"],
        ),
    )
    table = table.rename_columns([name.strip() for name in table.column_names])
    if path.name == "ventes.csv":
        table = table.set_column(0, "date", table["date"].cast(pa.date32()))
    rows: Rows = table.to_pylist()
    return rows


TRIM = {"quote": "'", "ignoreLeadingWhiteSpace": "true"}
# What Spark must be told about the files of its own tests, which pyarrow cannot read.
SPARK_CSV: dict[str, dict[str, str]] = {
    "cars.csv": {},
    "cars-crlf.csv": {},
    "cars.tsv": {"sep": "\t"},
    "cars_iso-8859-1.csv": {"sep": "\xfe", "encoding": "iso-8859-1"},
    "cars-alternative.csv": {"sep": "|", **TRIM},
    "cars-multichar-delim.csv": TRIM,
    "comments.csv": {"comment": "~", "header": "false"},
    "comments-whitespaces.csv": {"comment": "#", **TRIM, "quote": '"'},
    "decimal.csv": {"comment": "~"},
    "empty.csv": {},
    "escape.csv": {"escape": "|"},
    "more-columns.csv": {"header": "false"},
}
# Where Spark's inference would keep a number as text or round it.
SPARK_SCHEMAS = {
    "cars.tsv": "year int, make string, model string, price decimal(9, 2), comment string",
    "decimal.csv": "decimal decimal(38, 0), long long, double decimal(38, 1)",
}


def from_spark_csv(spark: SparkSession, path: Path) -> Rows:
    options = {"header": "true", "inferSchema": "true", **SPARK_CSV[path.name]}
    frame = spark.read.options(**options).csv(
        str(path), schema=SPARK_SCHEMAS.get(path.name)
    )
    if "price" in frame.columns:
        frame = frame.withColumn("price", frame["price"].cast("double"))
    return spark_rows(frame)


def digests(folder: Path, spark: SparkSession) -> Iterator[tuple[Path, Rows]]:
    readers = {
        ".parquet": from_parquet,
        ".avro": from_avro,
        ".json": from_json,
        ".csv": from_csv,
    }
    for path in sorted(folder.rglob("*")):
        if path.name.startswith(("before_1582", "int96_from_spark")):
            # Only Spark knows its calendars.
            yield path, spark_rows(spark.read.parquet(str(path)))
        elif path.name in SPARK_CSV and path.parent.name.startswith("spark"):
            yield path, from_spark_csv(spark, path)
        elif path.is_file() and path.suffix in readers and path.name not in MALFORMED:
            yield path, readers[path.suffix](path)


if __name__ == "__main__":
    root = Path(sys.argv[1])
    session = (
        SparkSession.builder.master("local[1]")
        .config("spark.ui.enabled", "false")
        .config("spark.sql.session.timeZone", "UTC")
        .getOrCreate()
    )
    print("file\trows\tdigest")
    for file, found in digests(root, session):
        print(f"{file.relative_to(root)}\t{len(found)}\t{digest(found)}")
