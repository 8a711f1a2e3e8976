"""Polars: lazy queries, collected by its in-memory engine and by its streaming one."""

import importlib
from collections.abc import Callable

import polars as pl

from catalog import Catalog
from polars_tables import Tables
from timing import Mode


class PolarsPeer:
    def __init__(self, catalog: Catalog, query_set: str) -> None:
        self.version = pl.__version__
        self.threads = pl.thread_pool_size()
        self._tables = Tables(catalog)
        self._queries = importlib.import_module(f"polars_{query_set}")
        self.queries = list(vars(self._queries))

    def modes(self, query: str) -> list[Mode]:
        build: Callable[[Tables], pl.LazyFrame] = getattr(self._queries, query)
        return [
            Mode(
                "in-memory", lambda: build(self._tables).collect(engine="in-memory"), pl.DataFrame
            ),
            Mode(
                "streaming", lambda: build(self._tables).collect(engine="streaming"), pl.DataFrame
            ),
        ]
