"""Writes the files in `sales/`, and records in `spark/` what PySpark makes of them, batch by batch.

python tests/data/streaming/record.py [CASE...]
"""

import json
import os
import random
import shutil
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

from pyspark.sql import SparkSession
from pyspark.sql import functions as f

HERE = Path(__file__).parent
CITIES = ["Rabat", "Fes", "Casablanca-Settat"]

# Minutes after nine of each file's rows. The delay is ten minutes, and so is a window. Some rows are
# late by a little or a lot, some lie exactly on the watermark or on a window's end, one file does
# not move the watermark, one is only late rows, and one has no rows.
MINUTES = [
    [0, 1, 1, 4, 9.99, 10, 12],
    [3, 11, 19, 25, 30, None],
    [5, 9, 15, 20, 21, 31],
    [2, 19.99, 20, 21, 22, 22, 29],
    [8, 18, 21, 33, 47, 62.5],
    [],
    [1, 35, 49, 50],
    [45, 52.5, 55, 61, 62.5, 75, 130],
    [59, 70, 119, 121, 125],
]


def write_sales():
    seeded = random.Random(8)
    (HERE / "sales").mkdir(exist_ok=True)
    for number, minutes in enumerate(MINUTES):
        lines = ["at,ville,prix"]
        for minute in minutes:
            at = datetime(2024, 5, 1, 9) + timedelta(seconds=int((minute or 0) * 60))
            for _ in range(seeded.randint(1, 3)):
                time = "" if minute is None else at
                lines.append(
                    f"{time},{seeded.choice(CITIES)},{seeded.randint(1, 2) * 2.5}"
                )
        (HERE / "sales" / f"{number}.csv").write_text("\n".join(lines) + "\n")


def totals(groups):
    return groups.agg(f.sum("prix").alias("total"), f.count("*").alias("orders"))


def marked(sales):
    return sales.withWatermark("at", "10 minutes")


def windows(sales, *lengths):
    counted = totals(sales.groupBy(f.window("at", *lengths), "ville"))
    return counted.select("window.start", "window.end", "ville", "total", "orders")


def regions(sales):
    rows = [("Rabat", "north"), ("Fes", "east")]
    return sales.sparkSession.createDataFrame(rows, "ville string, region string")


QUERIES = {
    "tumbling": lambda s: windows(marked(s), "10 minutes"),
    "sliding": lambda s: windows(marked(s), "10 minutes", "4 minutes", "1 minute"),
    "by_time": lambda s: totals(marked(s).groupBy("at")),
    "by_city": lambda s: totals(s.groupBy("ville")),
    "overall": lambda s: totals(s.groupBy()),
    "best": lambda s: (
        totals(s.groupBy("ville")).orderBy(f.desc("total"), "ville").limit(2)
    ),
    "distinct": lambda s: marked(s).distinct(),
    "distinct_cities": lambda s: s.select("ville", "prix").distinct(),
    "distinct_tumbling": lambda s: windows(marked(s).distinct(), "10 minutes"),
    "joined": lambda s: marked(s.filter("prix > 3")).join(regions(s), "ville", "left"),
}

# With `restarted`, the query is run to its end after each file.
CASES = [
    *(
        f"{q}.{m}"
        for q in ("tumbling", "sliding")
        for m in ("append", "update", "complete")
    ),
    *(f"{q}.{m}" for q in ("by_city", "overall") for m in ("update", "complete")),
    *(f"{q}.append" for q in ("by_time", "distinct", "distinct_tumbling", "joined")),
    "distinct_cities.update",
    "best.complete",
    "tumbling.append.restarted",
    "tumbling.update.restarted",
]


def run(spark, case, folder):
    name, mode, *restarted = case.split(".")
    (folder / "in").mkdir()
    reader = spark.readStream.schema("at timestamp, ville string, prix double")
    reader = reader.option("maxFilesPerTrigger", 1)
    result = QUERIES[name](reader.csv(str(folder / "in"), header=True))
    batches = {}

    def keep(rows, number):
        cells = [
            f.coalesce(f.col(c).cast("string"), f.lit("NULL")) for c in rows.columns
        ]
        lines = rows.select(f.concat_ws("|", *cells)).collect()
        batches[number] = {"rows": sorted(line[0] for line in lines)}

    for number in range(len(MINUTES)):
        path = shutil.copy(HERE / "sales" / f"{number}.csv", folder / "in")
        os.utime(path, (1_700_000_000 + number,) * 2)
        if restarted or number == len(MINUTES) - 1:
            writer = result.writeStream.outputMode(mode).foreachBatch(keep)
            writer = writer.option("checkpointLocation", str(folder / "checkpoint"))
            query = writer.trigger(availableNow=True).start()
            query.awaitTermination()
            for progress in query.recentProgress:
                batches[progress.batchId] |= {
                    "watermark": progress.eventTime.get("watermark"),
                    "state_rows": sum(
                        step.numRowsTotal for step in progress.stateOperators
                    ),
                }
    return [batches[number] for number in range(len(batches))]


def main():
    write_sales()
    spark = (
        SparkSession.builder.master("local[1]")
        .config("spark.driver.host", "127.0.0.1")
        .config("spark.driver.bindAddress", "127.0.0.1")
        .config("spark.ui.enabled", "false")
        .config("spark.sql.shuffle.partitions", "1")
        .config("spark.sql.session.timeZone", "UTC")
        .getOrCreate()
    )
    (HERE / "spark").mkdir(exist_ok=True)
    for case in sys.argv[1:] or CASES:
        with tempfile.TemporaryDirectory() as folder:
            lines = [json.dumps(batch) for batch in run(spark, case, Path(folder))]
        (HERE / "spark" / f"{case}.jsonl").write_text("\n".join(lines) + "\n")
    (HERE / "spark" / "VERSION").write_text(f"PySpark {spark.version}\n")


if __name__ == "__main__":
    main()
