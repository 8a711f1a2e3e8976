"""Checks that Spark reads `layouts.parquet`, which fuseline wrote, and can query its enums.

Run it with pyspark installed.
"""

import os
from pathlib import Path

from pyspark.sql import SparkSession

os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
builder = SparkSession.builder.master("local[1]").config("spark.ui.enabled", "false")
spark = builder.getOrCreate()
rows = spark.read.parquet(str(Path(__file__).with_name("layouts.parquet")))
rows.show(truncate=False)
shapes = rows.selectExpr("size", "shape._type", "shape.Circle.radius", "shape.Label._1")
assert [tuple(row) for row in shapes.collect()] == [
    ("Small", "Circle", 2.0, None),
    ("Large", "Point", None, None),
    ("Small", "Label", None, "é"),
]
spark.stop()
