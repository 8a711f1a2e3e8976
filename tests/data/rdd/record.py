"""Runs each RDD operation on PySpark over seeded inputs, and stores what it answers.

    pip install pyspark    # needs Java 17
    python tests/data/rdd/record.py

This rewrites the JSON files beside it, which `tests/behaviour/rdd/spark.rs` compares with.
"""

import json
import os
import random
import sys
import tempfile
from collections.abc import Iterable, Iterator
from operator import add
from pathlib import Path
from typing import Any

from pyspark.sql import SparkSession

Pair = tuple[str, int]
WORDS = [
    "",
    "a",
    "b",
    "ab",
    "Fès",
    "Rabat",
    "東京",
    "a key too long to be inlined",
    "a key too",
]
# A seed, and how many rows the left and the right input have.
CASES = {"mixed": (1, 40, 15), "sparse": (2, 2, 9), "empty": (3, 0, 4)}


def make_pairs(rng: random.Random, rows: int, keys: list[str]) -> list[Pair]:
    return [(rng.choice(keys), rng.randint(-4, 6)) for _ in range(rows)]


def numbered(index: int, rows: Iterable[int]) -> Iterator[tuple[int, int]]:
    return ((index, row) for row in rows)


def saved_lines(rdd: Any) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        rdd.saveAsTextFile(f"{folder}/out")
        parts = sorted(Path(folder, "out").glob("part-*"))
        return [line for part in parts for line in part.read_text("utf-8").splitlines()]


def ordered_answers(left: Any, right: Any) -> dict[str, Any]:
    """Answers whose order Spark defines."""
    numbers = left.values()
    placed = left.repartitionAndSortWithinPartitions(3, lambda key: len(key.encode()))
    return {
        "map": numbers.map(lambda n: n * n).collect(),
        "filter": numbers.filter(lambda n: n % 2 == 0).collect(),
        "flat_map": numbers.flatMap(range).collect(),
        "map_partitions": numbers.mapPartitions(lambda rows: [sum(rows)]).collect(),
        "map_partitions_with_index": numbers.mapPartitionsWithIndex(numbered).collect(),
        "union": left.union(right).collect(),
        "pipe": left.keys()
        .pipe("sh -c 'sed s/a/$TO/'", {"TO": "_", "PATH": os.defpath})
        .collect(),
        "glom": numbers.glom().collect(),
        "coalesce": numbers.coalesce(1).glom().collect(),
        "sort_by": left.sortBy(lambda pair: (abs(pair[1]), pair)).collect(),
        "sort_by_desc": left.sortBy(lambda pair: (abs(pair[1]), pair), False).collect(),
        "key_by": numbers.keyBy(abs).collect(),
        "zip_with_index": numbers.zipWithIndex().collect(),
        "map_values": left.mapValues(str).collect(),
        "keys": left.keys().collect(),
        "values": numbers.collect(),
        "sort_by_key": left.sortByKey(True).keys().collect(),
        "sort_by_key_descending": left.sortByKey(False, 4).keys().collect(),
        "repartition_and_sort_within_partitions": placed.keys().glom().collect(),
        "num_partitions": [
            left.repartition(5).getNumPartitions(),
            left.coalesce(2).getNumPartitions(),
            left.coalesce(9).getNumPartitions(),
            left.union(right).getNumPartitions(),
            left.reduceByKey(add).getNumPartitions(),
            left.reduceByKey(add, 7).getNumPartitions(),
            left.groupByKey(2).getNumPartitions(),
            left.distinct(4).getNumPartitions(),
            left.join(right, 6).getNumPartitions(),
            left.cogroup(right, 8).getNumPartitions(),
        ],
        "count": left.count(),
        "count_by_key": sorted(left.countByKey().items()),
        "reduce": None if left.isEmpty() else left.keys().reduce(add),
        "fold": numbers.fold(100, add),
        "aggregate": left.aggregate("z", lambda text, pair: text + pair[0][:1], add),
        "take": left.take(3),
        "take_ordered": left.takeOrdered(4),
        "top": left.top(4),
        "is_empty": left.isEmpty(),
        "to_local_iterator": list(left.toLocalIterator()),
        "save_as_text_file": saved_lines(left.keys()),
        "persist": left.map(lambda pair: pair).cache().collect(),
    }


def unordered_answers(left: Any, right: Any) -> dict[str, list[Any]]:
    """Answers that are bags of rows."""
    by_size = left.values().groupBy(abs)
    both_by_size = left.values().keyBy(abs).cogroup(right.values().keyBy(abs))
    rdds = {
        "distinct": left.distinct(),
        "intersection": left.intersection(right),
        "subtract": left.subtract(right),
        "subtract_by_key": left.subtractByKey(right),
        "cartesian": left.values().filter(lambda n: n > 3).cartesian(right.keys()),
        "repartition": left.repartition(4),
        "sample_all": left.sample(False, 1.0, 7),
        "sample_none": left.sample(True, 0.0, 7),
        "group_by_key": left.groupByKey().mapValues(sorted),
        "reduce_by_key": left.reduceByKey(add),
        "aggregate_by_key": left.aggregateByKey(
            100, lambda total, n: total + n * n, add
        ),
        "combine_by_key": left.combineByKey(lambda n: n * 100, add, add),
        "join": left.join(right),
        "left_outer_join": left.leftOuterJoin(right),
        "right_outer_join": left.rightOuterJoin(right),
        "full_outer_join": left.fullOuterJoin(right),
        "cogroup": left.cogroup(right).mapValues(
            lambda sides: [sorted(side) for side in sides]
        ),
        # PySpark has no typed Dataset, so these are its grouped methods spelled as RDDs.
        "groups_count": by_size.mapValues(len),
        "groups_map_groups": by_size.map(lambda group: group[0] * 1000 + sum(group[1])),
        "groups_flat_map_groups": by_size.flatMap(lambda group: sorted(group[1])[1:]),
        "groups_reduce_groups": by_size.mapValues(
            lambda rows: min(n + 1 for n in rows)
        ),
        "groups_cogroup": both_by_size.map(
            lambda g: (g[0], len(g[1][0]), len(g[1][1]))
        ),
    }
    return {name: sorted(rdd.collect(), key=json.dumps) for name, rdd in rdds.items()}


def record(
    spark: SparkSession, seed: int, left_rows: int, right_rows: int
) -> dict[str, Any]:
    rng = random.Random(seed)
    inputs = (
        make_pairs(rng, left_rows, WORDS[:-1]),
        make_pairs(rng, right_rows, WORDS[2:]),
    )

    def slices(rows: list[Pair], count: int) -> Any:
        # PySpark's own `parallelize` slices batches of rows. This slices rows, as Scala's does.
        ends = [at * len(rows) // count for at in range(count + 1)]
        parts = [rows[ends[at] : ends[at + 1]] for at in range(count)]
        return spark.sparkContext.parallelize(parts, count).flatMap(lambda part: part)

    left, right = slices(inputs[0], 3), slices(inputs[1], 2)
    summary = spark.createDataFrame(inputs[0], "_1 string, _2 long").describe()
    return {
        "spark": spark.version,
        "left": inputs[0],
        "right": inputs[1],
        "describe": [list(row) for row in summary.collect()],
        **ordered_answers(left, right),
        **unordered_answers(left, right),
    }


def main() -> None:
    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    builder = SparkSession.builder.master("local[1]").config(
        "spark.ui.enabled", "false"
    )
    spark = builder.config("spark.sql.ansi.enabled", "false").getOrCreate()
    for name, case in CASES.items():
        lines = [
            f"{json.dumps(key)}: {json.dumps(value, ensure_ascii=False, separators=(',', ':'))}"
            for key, value in record(spark, *case).items()
        ]
        text = "{\n" + ",\n".join(lines) + "\n}\n"
        Path(__file__).with_name(f"{name}.json").write_text(text, "utf-8")
    spark.stop()


if __name__ == "__main__":
    main()
