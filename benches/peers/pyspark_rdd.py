"""Times one RDD job over cached rows. Prints each key with its total, and then the milliseconds."""

import sys
import time
from operator import add

from pyspark.sql import SparkSession


def split_words(line: object) -> list[str]:
    return str(line).split()


def main() -> None:
    job, threads, folder = sys.argv[1:]
    spark = (
        SparkSession.builder.master(f"local[{threads}]")
        .config("spark.driver.host", "127.0.0.1")
        .config("spark.driver.bindAddress", "127.0.0.1")
        .config("spark.driver.memory", "4g")
        .config("spark.ui.enabled", "false")
        .config("spark.ui.showConsoleProgress", "false")
        .config("spark.log.level", "ERROR")
        .getOrCreate()
    )
    rows = spark.read.parquet(folder).coalesce(int(threads)).rdd
    cached = rows.map(lambda row: row[0] if job == "words" else tuple(row)).cache()
    # This fills the cache, and starts the Python workers.
    cached.count()

    start = time.perf_counter()
    pairs = cached.flatMap(split_words).map(lambda word: (word, 1)) if job == "words" else cached
    totals = pairs.reduceByKey(add).collect()
    milliseconds = (time.perf_counter() - start) * 1e3

    sys.stdout.writelines(f"{key} {total}\n" for key, total in totals)
    print(milliseconds)
    spark.stop()


if __name__ == "__main__":
    main()
