"""Stores what Spark answers for a frame's functions, windows and reshaping.

Run it from this folder, with PySpark 4 installed: python spark_verbs.py
"""

from collections.abc import Callable
from pathlib import Path

from py4j.protocol import Py4JJavaError
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as f
from spark_answers import answer, load, store

Query = Callable[[], DataFrame]


def outcome(query: Query) -> dict[str, object]:
    """Some mistakes in a pattern reach Python as Java's own exceptions."""
    try:
        return answer(query)
    except Py4JJavaError as error:
        return {"error": error.java_exception.getClass().getSimpleName()}


def sets(table: DataFrame) -> dict[str, Query]:
    pick = table.selectExpr
    many, few = pick("b", "ok").union(pick("b", "ok")), pick("b", "ok").where("id > 3")
    return {
        "union": lambda: pick("b", "i", "m", "f", "day", "s").union(
            pick("l", "f", "n", "d", "at", "NULL")
        ),
        "union of text and numbers": lambda: pick("t").union(pick("i")),
        "union of arrays": lambda: pick("array(id) AS a").union(pick("array(l, NULL)")),
        "union of other widths": lambda: pick("i").union(pick("i", "l")),
        "union of other types": lambda: pick("i").union(pick("day")),
        "by name": lambda: pick("i", "s").unionByName(pick("t AS S", "l AS i")),
        "by name, missing": lambda: pick("i", "s").unionByName(pick("s", "ok")),
        "by name, filled": lambda: pick("i", "s").unionByName(pick("ok", "s"), True),
        "except": lambda: many.subtract(few),
        "except all": lambda: many.exceptAll(few),
        "intersect": lambda: many.intersect(few),
        "intersect all": lambda: many.intersectAll(few.union(few).union(few)),
        "intersect widened": lambda: pick("f").intersect(pick("d")),
        "drop duplicates": lambda: pick("id", "s", "i").dropDuplicates(["s"]),
        "offset": lambda: pick("id").offset(2).limit(3),
    }


def reshaping(table: DataFrame) -> dict[str, Query]:
    words = table.selectExpr("id", "split(s, 'a') AS words")
    some = table.select("id", "i", "d", "m", "s", "ok")
    odd = table.groupBy((f.col("id") % 2).alias("odd"))
    return {
        "explode": lambda: words.select(f.explode("words"), "id"),
        "explode outer": lambda: words.withColumn("word", f.explode_outer("words")),
        "posexplode": lambda: words.select("id", f.posexplode("words")),
        "posexplode outer": lambda: words.select(
            "id", f.posexplode_outer("words").alias("at", "word")
        ),
        "explode a number": lambda: words.select(f.explode("id")),
        "rollup": lambda: table.rollup("ok", "s").agg(f.sum("i"), f.grouping_id()),
        "cube": lambda: table.cube("ok", "b").agg(
            f.count("*"), f.grouping("ok"), f.grouping("b")
        ),
        "rollup of nothing": lambda: table.where("id < 0").rollup("ok").count(),
        "grouping id alone": lambda: odd.agg(f.grouping_id()),
        "pivot": lambda: odd.pivot("s").sum("i"),
        "pivot count": lambda: odd.pivot("ok").count(),
        "pivot given": lambda: odd.pivot("b", [5, 1, 9]).agg(
            f.avg("m").alias("mean"), f.count_distinct("i").alias("kinds")
        ),
        "pivot dates": lambda: table.groupBy().pivot("day").agg(f.max("s")),
        "pivot ratio": lambda: odd.pivot("ok", [True, False]).agg(
            f.sum("id") / f.count("id"), f.min("id")
        ),
        "unpivot": lambda: table.unpivot("id", ["b", "i", "m"], "name", "amount"),
        "unpivot the rest": lambda: table.select("s", "f", "d").unpivot(
            "s", None, "name", "amount"
        ),
        "unpivot other types": lambda: table.unpivot("id", ["i", "s"], "k", "v"),
        "fill numbers": lambda: some.na.fill(-1),
        "fill text": lambda: some.na.fill("?"),
        "fill some": lambda: some.na.fill(True).na.fill(0.5, ["d", "m"]),
        "drop any": lambda: some.na.drop(),
        "drop all": lambda: some.na.drop("all", subset=["d", "ok"]),
        "drop under": lambda: some.na.drop(thresh=5),
        "describe": lambda: table.select("id", "s", "ok").describe(),
    }


def main() -> None:
    spark = (
        SparkSession.builder.master("local[1]")
        .config("spark.driver.bindAddress", "127.0.0.1")
        .config("spark.driver.host", "127.0.0.1")
        .config("spark.ui.enabled", "false")
        .config("spark.sql.session.timeZone", "UTC")
        .config("spark.sql.shuffle.partitions", "1")
        .config("spark.sql.legacy.timeParserPolicy", "CORRECTED")
        .getOrCreate()
    )
    spark.sparkContext.setLogLevel("OFF")
    table = load(spark)
    functions = {}
    for text in Path("functions.txt").read_text().splitlines():

        def select(text: str = text) -> DataFrame:
            value = f.expr(text).alias("value")
            if " OVER " in text:
                return table.select("id", value).sort("id").drop("id")
            return table.select(value)

        functions[text] = outcome(select)
        functions[text].pop("names", None)
    store("functions.jsonl", functions)
    queries = sets(table) | reshaping(table)
    store("verbs.jsonl", {name: outcome(query) for name, query in queries.items()})


if __name__ == "__main__":
    main()
