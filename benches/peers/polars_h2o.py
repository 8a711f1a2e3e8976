"""The ten group-by and five join questions of the H2O db-benchmark, in Polars."""

import polars as pl
from polars import col

from polars_tables import Tables


def g1(db: Tables) -> pl.LazyFrame:
    return db["x"].group_by("id1").agg(pl.sum("v1"))


def g2(db: Tables) -> pl.LazyFrame:
    return db["x"].group_by("id1", "id2").agg(pl.sum("v1"))


def g3(db: Tables) -> pl.LazyFrame:
    return db["x"].group_by("id3").agg(pl.sum("v1"), pl.mean("v3"))


def g4(db: Tables) -> pl.LazyFrame:
    return db["x"].group_by("id4").agg(pl.mean("v1", "v2", "v3"))


def g5(db: Tables) -> pl.LazyFrame:
    return db["x"].group_by("id6").agg(pl.sum("v1", "v2", "v3"))


def g6(db: Tables) -> pl.LazyFrame:
    return db["x"].group_by("id4", "id5").agg(median_v3=pl.median("v3"), sd_v3=pl.std("v3"))


def g7(db: Tables) -> pl.LazyFrame:
    return db["x"].group_by("id3").agg(range_v1_v2=pl.max("v1") - pl.min("v2"))


def g8(db: Tables) -> pl.LazyFrame:
    return db["x"].group_by("id6").agg(col("v3").top_k(2)).explode("v3")


def g9(db: Tables) -> pl.LazyFrame:
    return db["x"].group_by("id2", "id4").agg(r2=pl.corr("v1", "v2") ** 2)


def g10(db: Tables) -> pl.LazyFrame:
    keys = ["id1", "id2", "id3", "id4", "id5", "id6"]
    return db["x"].group_by(keys).agg(pl.sum("v3"), count=pl.len())


def j1(db: Tables) -> pl.LazyFrame:
    return db["x"].join(db["small"], on="id1")


def j2(db: Tables) -> pl.LazyFrame:
    return db["x"].join(db["medium"], on="id2")


def j3(db: Tables) -> pl.LazyFrame:
    return db["x"].join(db["medium"], on="id2", how="left")


def j4(db: Tables) -> pl.LazyFrame:
    return db["x"].join(db["medium"], on="id5")


def j5(db: Tables) -> pl.LazyFrame:
    return db["x"].join(db["big"], on="id3")
