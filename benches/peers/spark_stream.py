"""Spark's side of the streaming benchmark: CASE FILES_PER_BATCH INPUT OUTPUT CHECKPOINT.

A throughput case prints its seconds. `delay` keeps the totals current until standard input closes.
"""

import os
import shutil
import sys
import time
from pathlib import Path

from pyspark.sql import DataFrame, GroupedData, SparkSession
from pyspark.sql import functions as f
from pyspark.sql.streaming.readwriter import DataStreamWriter

SCHEMA = "at timestamp, ville string, client string, prix double"


def totals(groups: GroupedData) -> DataFrame:
    return groups.agg(f.sum("prix").alias("total"), f.count("*").alias("orders"))


def replacing(result: DataFrame, output: Path) -> DataStreamWriter:
    """Spark's file sink has no complete mode, so each batch overwrites the folder."""

    def overwrite(rows: DataFrame, _: int) -> None:
        rows.write.csv(str(output), mode="overwrite", header=True)

    return result.writeStream.outputMode("complete").foreachBatch(overwrite)


def replacing_quickly(result: DataFrame, output: Path) -> DataStreamWriter:
    """A few rows are on disk sooner if the driver writes them."""

    def overwrite(rows: DataFrame, _: int) -> None:
        output.mkdir(exist_ok=True)
        lines = [",".join(map(str, row)) + "\n" for row in [rows.columns, *rows.collect()]]
        (output / ".draft").write_text("".join(lines))
        (output / ".draft").replace(output / "part-00000.csv")

    return result.writeStream.outputMode("complete").foreachBatch(overwrite)


def writer(case: str, sales: DataFrame, output: Path) -> DataStreamWriter:
    if case in ("totals", "delay"):
        return replacing_quickly(totals(sales.groupBy(sales.ville.alias("key"))), output)
    if case == "customers":
        return replacing(totals(sales.groupBy(sales.client.alias("key"))), output)
    if case == "windows":
        marked = sales.withWatermark("at", "5 minutes")
        groups = marked.groupBy(f.window("at", "1 minute"), f.col("ville").alias("key"))
        result = totals(groups).select("window.start", "key", "total", "orders")
    else:
        result = sales.filter("prix > 900").selectExpr("client key", "prix total", "1 orders")
    return result.writeStream.format("csv").option("header", True).option("path", str(output))


def main() -> None:
    case, files_per_batch = sys.argv[1:3]
    source, output, checkpoint = map(Path, sys.argv[3:])
    cores = os.cpu_count() or 1
    spark = (
        SparkSession.builder.master(f"local[{cores}]")
        .config("spark.driver.host", "127.0.0.1")
        .config("spark.driver.bindAddress", "127.0.0.1")
        .config("spark.driver.memory", "4g")
        .config("spark.ui.enabled", "false")
        .config("spark.sql.shuffle.partitions", cores)
        .config("spark.sql.session.timeZone", "UTC")
        .getOrCreate()
    )

    def prepared(files: Path) -> DataStreamWriter:
        reader = spark.readStream.schema(SCHEMA).option("maxFilesPerTrigger", files_per_batch)
        sales = reader.csv(str(files), header=True, timestampFormat="yyyy-MM-dd HH:mm:ss")
        return writer(case, sales, output).option("checkpointLocation", str(checkpoint))

    if case == "delay":
        query = prepared(source).start()
        sys.stdin.read()
        query.stop()
        return
    # A third of the files warm the JVM up.
    prepared(source / "sales-000[0-2]*").trigger(availableNow=True).start().awaitTermination()
    shutil.rmtree(output)
    shutil.rmtree(checkpoint)
    started = time.perf_counter()
    prepared(source).trigger(availableNow=True).start().awaitTermination()
    print(time.perf_counter() - started)


if __name__ == "__main__":
    main()
