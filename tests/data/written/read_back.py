"""Reads the files of this folder with Spark, DuckDB and pyarrow, and compares every value with the
rows that tests/behaviour/writing/fixtures.rs wrote. It exits non-zero if any differs.

Usage: read_back.py [spark] [duckdb] [pyarrow]

DuckDB reads Avro through an extension. DUCKDB_AVRO can give the path of one that is not installed.
"""

import datetime
import os
import struct
import sys
import time
from collections.abc import Callable, Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
Rows = list[dict[str, Any]]
# A file's name, and what an engine finds in it.
Readings = Iterator[tuple[str, Rows]]

PLAIN = {
    "id": 1,
    "text": 'Fès, "old" town\r\nC:\\',
    "flag": True,
    "tiny": -128,
    "unsigned": 2**32 - 1,
    "huge": 2**64 - 1,
    "wide": 10**38 - 1,
    "single": struct.unpack("f", struct.pack("f", 0.1))[0],
    "double": 1e21,
    "price": Decimal("-0.05"),
    "day": "2020-02-29",
    "at": "2020-02-29 23:59:59.000001",
    "color": "Red",
}
OTHER = PLAIN | {
    "tiny": 0,
    "unsigned": 0,
    "huge": 128,
    "wide": -129,
    "day": "1500-01-01",
    "at": "1969-12-31 23:59:59.500000",
    "color": "Green",
}
FLAT = [
    PLAIN,
    OTHER | {"id": 2, "text": "", "flag": False, "double": "NaN"},
    OTHER | {"id": 3, "text": None, "flag": None, "double": None},
    OTHER | {"id": 4, "text": "NULL", "double": float("-inf")},
    OTHER | {"id": 5, "text": " 007 ", "double": 5e-324},
]

NO_DATA = {"Email": None, "Sms": None}
BARE = {"scores": {}, "by_number": {}, "pair": {"_1": 7, "_2": "seven"}, "bytes": b""}
NESTED = [
    BARE
    | {
        "id": 1,
        "notice": NO_DATA
        | {"_type": "Email", "Email": {"sender": "a@b", "copies": None}},
        "items": [1, None],
        "scores": {'a "key"': [1.5], "b": []},
        "by_number": {"-1": "minus"},
        "bytes": b"\x00\xff\n",
    },
    BARE | {"id": 2, "notice": NO_DATA | {"_type": "Silent"}, "items": []},
    BARE
    | {
        "id": 3,
        "notice": NO_DATA | {"_type": "Sms", "Sms": {"caller": "555"}},
        "items": None,
    },
    BARE | {"id": 4, "notice": None, "items": [1, None]},
]
KEYED = [
    {"_1": at, "_2": key} for at, key in enumerate(["a/b=c %41", "NULL", None, "é."])
]
COLORS = [{"value": row["color"]} for row in FLAT]


def expected(name: str) -> Rows:
    others: dict[str, Any] = {"nested": NESTED, "keyed": KEYED, "colors": COLORS}
    rows: Rows = others.get(name.split(".")[0], FLAT)
    return rows


def comparable(value: Any, name: str = "") -> Any:
    """The same value, in the one form that the expected rows have."""
    match value:
        case float() if str(value) == "nan":
            return "NaN"
        case datetime.datetime():
            return value.astimezone(datetime.UTC).strftime("%Y-%m-%d %H:%M:%S.%f")
        case datetime.date():
            return value.isoformat()
        case dict():
            return {str(key): comparable(own, key) for key, own in value.items()}
        # An Avro map has only strings for keys, so this one is a list of entries there.
        case list() if name == "by_number":
            return {str(entry["key"]): entry["value"] for entry in value}
        case list():
            return [comparable(item) for item in value]
        case _:
            return value


def from_spark() -> Readings:
    from pyspark.sql import SparkSession

    builder = SparkSession.builder.master("local[1]").config(
        "spark.ui.enabled", "false"
    )
    spark = builder.config("spark.driver.host", "127.0.0.1").getOrCreate()
    spark.sparkContext.setLogLevel("ERROR")
    flat = (
        "id INT, text STRING, flag BOOLEAN, tiny TINYINT, unsigned BIGINT, huge DECIMAL(20), "
        "wide DECIMAL(38), single FLOAT, double DOUBLE, price DECIMAL(38, 2), day DATE, "
        "at TIMESTAMP, color STRING"
    )
    nested = (
        "id INT, notice STRUCT<_type STRING, Email STRUCT<sender STRING, copies INT>, "
        "Sms STRUCT<caller STRING>>, items ARRAY<BIGINT>, scores MAP<STRING, ARRAY<DOUBLE>>, "
        "by_number MAP<STRING, STRING>, pair STRUCT<_1 INT, _2 STRING>, bytes BINARY"
    )
    # Spark takes a quoted empty field for null unless null is spelled some other way.
    csv = {"header": "true", "multiLine": "true", "escape": '"', "nullValue": "\0"}
    csv |= {"negativeInf": "-Infinity", "positiveInf": "Infinity"}
    avro = "org.apache.spark.sql.avro.AvroFileFormat"
    files: list[tuple[str, str, str | None, dict[str, str]]] = [
        ("flat.csv", "csv", flat, csv),
        ("flat.csv.gz", "csv", flat, csv),
        ("keyed", "csv", "_1 INT, _2 STRING", csv),
        ("flat.json", "json", flat, {}),
        ("nested.json", "json", nested, {}),
        ("array.json.zst", "json", flat, {"multiLine": "true"}),
        ("flat.parquet", "parquet", None, {}),
        ("nested.parquet", "parquet", None, {}),
        ("flat.avro", avro, None, {}),
        ("deflate.avro", avro, None, {}),
        ("nested.avro", avro, None, {}),
        ("colors.txt", "text", None, {}),
    ]
    for name, source, schema, options in files:
        frame = spark.read.options(**options).load(str(HERE / name), source, schema)
        yield name, [row.asDict(recursive=True) for row in frame.collect()]


def from_duckdb() -> Readings:
    import duckdb

    database = duckdb.connect()
    database.execute(f"LOAD '{os.environ.get('DUCKDB_AVRO', 'avro')}'")
    # It infers a double for a long integer or a decimal in text.
    exact = {
        "huge": "UBIGINT",
        "wide": "HUGEINT",
        "single": "FLOAT",
        "price": "DECIMAL(38, 2)",
    }
    flat = {
        "id": "INT",
        "text": "TEXT",
        "flag": "BOOL",
        "tiny": "TINYINT",
        "unsigned": "UINTEGER",
    }
    flat |= exact | {
        "double": "DOUBLE",
        "day": "DATE",
        "at": "TIMESTAMP",
        "color": "TEXT",
    }
    csv = f"read_csv(?, allow_quoted_nulls = false, types = {exact})"
    json = f"read_json(?, columns = {flat})"
    maps = "json(scores)::MAP(TEXT, DOUBLE[]) AS scores, json(by_number)::MAP(INT, TEXT) AS by_number"
    nested_json = (
        f"(SELECT * REPLACE (from_base64(bytes) AS bytes, {maps}) "
        "FROM read_json(?, map_inference_threshold = 0, field_appearance_threshold = 0.6))"
    )
    queries = {
        "flat.csv": csv,
        "flat.csv.gz": csv,
        "keyed/*/*.csv": "read_csv(?)",
        "flat.json": json,
        "array.json.zst": json,
        "nested.json": nested_json,
        "flat.parquet": "read_parquet(?)",
        "nested.parquet": "read_parquet(?)",
        "flat.avro": "read_avro(?)",
        "deflate.avro": "read_avro(?)",
        "nested.avro": "read_avro(?)",
        "colors.txt": "read_csv(?, header = false, names = ['value'])",
    }
    for name, source in queries.items():
        # Python would need another package for a timestamp with a zone.
        columns = (
            '* REPLACE ("at"::TIMESTAMP AS "at")'
            if expected(name.split("/")[0]) is FLAT
            else "*"
        )
        result = database.execute(f"SELECT {columns} FROM {source}", [str(HERE / name)])
        names = [column[0] for column in result.description]
        yield (
            name.split("/")[0],
            [dict(zip(names, row, strict=True)) for row in result.fetchall()],
        )


def from_pyarrow() -> Readings:
    """Neither Spark nor DuckDB reads Arrow IPC files by itself."""
    import pyarrow.ipc  # type: ignore[import-untyped]

    for name in ["flat.arrow", "nested.arrow"]:
        yield (
            name,
            pyarrow.ipc.open_file(HERE / name)
            .read_all()
            .to_pylist(maps_as_pydicts="strict"),
        )


ENGINES: dict[str, Callable[[], Readings]] = {
    "spark": from_spark,
    "duckdb": from_duckdb,
    "pyarrow": from_pyarrow,
}


def main() -> int:
    os.environ["TZ"] = "UTC"
    time.tzset()
    failures = 0
    for engine in sys.argv[1:] or ENGINES:
        for name, found in ENGINES[engine]():
            rows = sorted(comparable(found), key=lambda row: row.get("_1", 0))
            is_same = rows == expected(name)
            print(f"{engine} {name}: {'same' if is_same else f'DIFFERS: {rows}'}")
            failures += not is_same
    return min(failures, 1)


if __name__ == "__main__":
    sys.exit(main())
