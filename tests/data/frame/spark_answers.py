"""Stores what Spark answers for the frames' tests, so that they need no Java.

Run it from this folder, with PySpark 4 installed: python spark_answers.py
"""

import contextlib
import io
import json
from collections.abc import Callable
from pathlib import Path

from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as f

SCHEMA = (
    "id INT, b TINYINT, i INT, l BIGINT, f FLOAT, d DOUBLE, m DECIMAL(10,2), "
    "n DECIMAL(8,3), s STRING, t STRING, day DATE, at TIMESTAMP, ok BOOLEAN"
)

SHOWN = r"""
SELECT * FROM VALUES
  (1L, 'plain', 1.0e16, array(1, NULL), map('k', 1.5e0), named_struct('x', 1, 'y', 'a'), X'00ff'),
  (-20L, '東京タワー', 1.0e-7, array(), map(), NULL, X''),
  (NULL, 'a\tb\nc\rd\u0007\u0008\u000b\u000c', 1234567.5e0, NULL, NULL,
   named_struct('x', 2, 'y', NULL), NULL),
  (4L, 'a text that is longer than twenty', -0.001e0, array(3), map('z', NULL), NULL, X'41')
AS t(id, `名前`, ratio, items, scores, point, bytes)
"""


def load(spark: SparkSession) -> DataFrame:
    """The table, cell by cell, so that no option of a CSV reader has a say."""
    rows = [
        [None if cell == "" else cell.strip('"') for cell in line.split(",")]
        for line in Path("table.csv").read_text().splitlines()[1:]
    ]
    names = [column.split()[0] for column in SCHEMA.split(", ")]
    text = ", ".join(
        "(" + ", ".join("NULL" if cell is None else f"'{cell}'" for cell in row) + ")"
        for row in rows
    )
    casts = ", ".join(
        "CAST({0} AS {1}) AS {0}".format(*column.split())
        for column in SCHEMA.split(", ")
    )
    return spark.sql(f"SELECT {casts} FROM VALUES {text} AS t({', '.join(names)})")


def answer(query: Callable[[], DataFrame]) -> dict[str, object]:
    try:
        frame = query()
        names = [f"c{number}" for number in range(len(frame.columns))]
        texts = frame.toDF(*names).select(
            [f.col(name).cast("string") for name in names]
        )
        types = [field.dataType.simpleString() for field in frame.schema.fields]
        rows = [list(row) for row in texts.collect()]
    except PySparkException as error:
        return {"error": error.getCondition()}
    return {"names": frame.columns, "types": types, "rows": rows}


def queries(table: DataFrame) -> dict[str, Callable[[], DataFrame]]:
    left = table.select("id", "i", "s")
    right = table.select(f.col("id").alias("other"), f.col("l").alias("i")).where(
        "other > 1"
    )
    renamed = right.withColumnRenamed("i", "l")
    small = table.select(f.col("id").alias("other"), f.col("b").alias("key"))
    named: dict[str, Callable[[], DataFrame]] = {
        "sort": lambda: table.sort(f.desc("d"), "id").select("id"),
        "sort nulls": lambda: table.sort(f.asc_nulls_last("s"), f.desc("id")).select(
            "id"
        ),
        "sort computed": lambda: table.sort(f.col("i") % 3, "id").limit(4).select("id"),
        "columns": lambda: (
            left.withColumn("I", f.col("i") / 2)
            .withColumn("new", f.when(f.col("s") == "apple", 1).otherwise(0))
            .withColumnRenamed("s", "text")
            .drop("id")
        ),
        "names": lambda: table.select(
            f.col("I"),
            f.col("b") + 1,
            f.col("s").isNull(),
            f.col("i").cast("double"),
            f.lit("x"),
        ),
        "count": lambda: table.groupBy("d").count(),
        "distinct": lambda: table.select("b", "ok").distinct(),
        "agg": lambda: table.groupBy("s", (f.col("id") > 6).alias("late")).agg(
            f.sum("i"), f.avg("m"), f.min("day"), f.max("f").alias("top"), f.count("ok")
        ),
        "agg of nothing": lambda: table.where("id < 0").agg(
            f.count("*"), f.sum("i"), f.max("s")
        ),
    }
    for how in ["inner", "left", "right", "full", "semi", "anti"]:

        def using(how: str = how) -> DataFrame:
            return left.join(right, ["i"], how)

        def condition(how: str = how) -> DataFrame:
            return left.join(renamed, f.expr("l = i * 10L AND id < other"), how)

        def no_keys(how: str = how) -> DataFrame:
            return left.join(small, f.expr("i < key AND key < 100"), how)

        named |= {
            f"{how} using": using,
            f"{how} on": condition,
            f"{how} no keys": no_keys,
        }
    return named


def printed(action: Callable[[], None]) -> str:
    with contextlib.redirect_stdout(io.StringIO()) as text:
        action()
    return text.getvalue().rstrip("\n") + "\n"


def store(name: str, answers: dict[str, dict[str, object]]) -> None:
    lines = [
        json.dumps({"case": case} | got, ensure_ascii=False)
        for case, got in answers.items()
    ]
    Path(name).write_text("\n".join(lines) + "\n")


def main() -> None:
    spark = (
        SparkSession.builder.master("local[1]")
        .config("spark.ui.enabled", "false")
        .config("spark.sql.session.timeZone", "UTC")
        .config("spark.sql.shuffle.partitions", "1")
        .getOrCreate()
    )
    spark.sparkContext.setLogLevel("OFF")
    table = load(spark)
    expressions = {}
    for text in Path("expressions.txt").read_text().splitlines():

        def select(text: str = text) -> DataFrame:
            return table.select(f.expr(text).alias("value"))

        expressions[text] = answer(select)
        expressions[text].pop("names", None)
    store("expressions.jsonl", expressions)
    store(
        "queries.jsonl", {name: answer(query) for name, query in queries(table).items()}
    )
    shown = spark.sql(SHOWN)
    views: list[Callable[[], None]] = [
        lambda: shown.show(20),
        lambda: shown.show(3, truncate=False),
        lambda: shown.show(1, truncate=3),
        lambda: shown.limit(0).show(),
        lambda: table.show(),
        shown.printSchema,
    ]
    Path("shown.txt").write_text("\n".join(printed(view) for view in views))


if __name__ == "__main__":
    main()
