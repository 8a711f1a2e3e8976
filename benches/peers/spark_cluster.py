"""Times statements in Spark SQL on a cluster. It prints a line of seconds for each."""

import argparse
import os
import re
import sys
import tempfile
import time
from pathlib import Path

import pyarrow as pa  # type: ignore[import-untyped]
import pyarrow.parquet as pq  # type: ignore[import-untyped]
import pyspark
from pyspark.sql import SparkSession


def start(master: str, settings: list[str], scratch: str) -> SparkSession:
    builder = SparkSession.builder.master(master)
    if master.startswith("local"):
        os.environ.update(
            SPARK_LOCAL_IP="127.0.0.1",
            SPARK_HOME=os.path.dirname(pyspark.__file__),
            SPARK_SCALA_VERSION="2.13",
            SPARK_WORKER_DIR=scratch,
            PYSPARK_PYTHON=sys.executable,
        )
        builder.config("spark.driver.bindAddress", "127.0.0.1")
        # The default of 200 is meant for a larger cluster.
        builder.config("spark.sql.shuffle.partitions", "4")
    builder.config("spark.ui.enabled", "false")
    builder.config("spark.ui.showConsoleProgress", "false")
    builder.config("spark.sql.warehouse.dir", scratch)
    # As much as fuseline may broadcast.
    builder.config("spark.sql.autoBroadcastJoinThreshold", "32m")
    for setting in settings:
        key, _, value = setting.partition("=")
        builder.config(key, value)
    return builder.getOrCreate()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("master")
    parser.add_argument("runs", type=int, help="timed runs, after one that warms up")
    parser.add_argument("tables", type=Path, help="a folder with a Parquet file for each table")
    parser.add_argument("answers", type=Path, help="a folder for the answers")
    parser.add_argument("statements", nargs="+")
    parser.add_argument("--conf", action="append", default=[])
    arguments = parser.parse_args()
    with (
        tempfile.TemporaryDirectory() as scratch,
        start(arguments.master, arguments.conf, scratch) as spark,
    ):
        named = set(re.findall(r"\w+", " ".join(arguments.statements)))
        for file in arguments.tables.glob("*.parquet"):
            if file.stem in named:
                spark.read.parquet(str(file)).createOrReplaceTempView(file.stem)
        for index, sql in enumerate(arguments.statements):
            rows, seconds = spark.sql(sql).collect(), []
            for _ in range(arguments.runs):
                started = time.perf_counter()
                rows = spark.sql(sql).collect()
                seconds.append(time.perf_counter() - started)
            answer = pa.Table.from_pylist([row.asDict() for row in rows])
            pq.write_table(answer, arguments.answers / f"{index}.parquet")
            print(*(f"{run:.3f}" for run in seconds))


if __name__ == "__main__":
    main()
