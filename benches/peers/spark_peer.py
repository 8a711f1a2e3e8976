"""Spark SQL in local mode, for scale: DuckDB's SQL, over cached tables or over the files."""

import os
import re

import polars as pl
import pyspark
from pyspark.sql import Row, SparkSession

from catalog import Catalog
from duckdb_peer import read_queries
from timing import Mode


class SparkPeer:
    def __init__(self, catalog: Catalog, query_set: str, threads: int) -> None:
        os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
        self.version: str = pyspark.__version__
        self._spark = (
            SparkSession.builder.master(f"local[{threads}]")
            .config("spark.driver.bindAddress", "127.0.0.1")
            .config("spark.driver.memory", "8g")
            .config("spark.ui.enabled", "false")
            .config("spark.ui.showConsoleProgress", "false")
            # The default of 200 is meant for a cluster.
            .config("spark.sql.shuffle.partitions", str(2 * threads))
            .getOrCreate()
        )
        self._spark.sparkContext.setLogLevel("ERROR")
        self.threads: int = self._spark.sparkContext.defaultParallelism
        self._catalog = catalog
        self._queries = read_queries(query_set, catalog.scale)
        self.queries = list(self._queries)
        self._undefined = {file.stem for file in catalog.folder.glob("*.parquet")}

    def modes(self, query: str) -> list[Mode]:
        sql = self._queries[query].replace(" AS MATERIALIZED ", " AS ")
        for table in self._undefined & set(re.findall(r"\w+", sql)):
            self._define(table)
            self._undefined.remove(table)
        columns = self._spark.sql(sql).columns

        def to_frame(rows: list[Row]) -> pl.DataFrame:
            tuples = [tuple(row) for row in rows]
            return pl.DataFrame(tuples, schema=columns, orient="row", infer_schema_length=None)

        return [Mode("", lambda: self._spark.sql(sql).collect(), to_frame)]

    def _define(self, table: str) -> None:
        frame = self._spark.read.parquet(str(self._catalog.file(table, "parquet")))
        if self._catalog.source == "csv":
            csv = str(self._catalog.file(table, "csv"))
            frame = self._spark.read.csv(csv, schema=frame.schema, header=True)
        elif self._catalog.source == "memory":
            frame.cache().count()
        frame.createOrReplaceTempView(table)
