"""DuckDB: SQL over native tables, plain and compressed, or straight over the files."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
import polars as pl

from catalog import Catalog
from timing import Mode

FEW_ROWS = 1000
"""Up to about here, fetching Python tuples costs less than `materialize`."""


def read_statements(query_set: str, scale: float, label: str) -> dict[str, str]:
    """Gives each statement that follows a line `-- LABEL: NAME`, by its name."""
    text = (Path(__file__).parent / f"{query_set}.sql").read_text().replace("{scale}", str(scale))
    return dict(re.findall(rf"^-- {label}: (\w+)\n(.*?);", text, re.MULTILINE | re.DOTALL))


def read_queries(query_set: str, scale: float) -> dict[str, str]:
    return read_statements(query_set, scale, "name")


def literal(path: Path) -> str:
    return "'" + str(path).replace("'", "''") + "'"


def compressed_database(catalog: Catalog) -> Path:
    """Gives a database file of all the tables, which is kept because compressing them is slow."""
    path = catalog.folder / f"tables-{duckdb.__version__}.duckdb"
    if not path.exists():
        partial = path.with_suffix(f".{os.getpid()}.partial")
        with duckdb.connect() as connection:
            # The default is an old format, without the newer compression methods.
            connection.execute(f"ATTACH {literal(partial)} AS db (STORAGE_VERSION 'latest')")
            for file in catalog.folder.glob("*.parquet"):
                connection.execute(f"CREATE TABLE db.{file.stem} AS FROM {literal(file)}")
        partial.replace(path)
    return path


@contextmanager
def keeping_order(connection: duckdb.DuckDBPyConnection) -> Iterator[None]:
    connection.execute("SET preserve_insertion_order = true")
    yield
    connection.execute("SET preserve_insertion_order = false")


def mode(name: str, connection: duckdb.DuckDBPyConnection, sql: str, rows: int) -> Mode:
    def read_back(result: duckdb.DuckDBPyRelation) -> pl.DataFrame:
        with keeping_order(connection):
            return pl.DataFrame(result)

    if rows > FEW_ROWS:
        return Mode(name, lambda: connection.sql(sql).materialize(), read_back)

    def from_tuples(tuples: list[tuple[object, ...]]) -> pl.DataFrame:
        columns = connection.sql(sql).columns
        return pl.DataFrame(tuples, schema=columns, orient="row", infer_schema_length=None)

    return Mode(name, lambda: connection.execute(sql).fetchall(), from_tuples)


class DuckDbPeer:
    def __init__(self, catalog: Catalog, query_set: str, threads: int) -> None:
        self.version = duckdb.__version__
        self._catalog = catalog
        self._queries = read_queries(query_set, catalog.scale)
        self.queries = list(self._queries)
        self._undefined = {file.stem for file in catalog.folder.glob("*.parquet")}
        self._plain = duckdb.connect()
        self._connections = {"plain" if catalog.source == "memory" else "": self._plain}
        if catalog.source == "memory":
            path = compressed_database(catalog)
            self._connections["compressed"] = duckdb.connect(path, read_only=True)
        for connection in self._connections.values():
            connection.execute(f"SET threads = {threads}")
            connection.execute("SET preserve_insertion_order = false")
            connection.execute("SET enable_progress_bar = false")
        self.threads: int = self._plain.execute("SELECT current_setting('threads')").fetchall()[0][
            0
        ]
        for view, sql in read_statements(query_set, catalog.scale, "view").items():
            self._define_tables_of(sql)
            for connection in self._connections.values():
                # Temporary, because the compressed database is read-only.
                connection.execute(f"CREATE TEMPORARY VIEW {view} AS {sql}")

    def modes(self, query: str, rows: int | None = None) -> list[Mode]:
        """Runs the query to count the rows of its result, unless `rows` gives that."""
        sql = self._queries[query]
        self._define_tables_of(sql)
        if rows is None:
            rows = len(self._plain.sql(sql).materialize())
        return [mode(name, connection, sql, rows) for name, connection in self._connections.items()]

    def _define_tables_of(self, sql: str) -> None:
        for table in self._undefined & set(re.findall(r"\w+", sql)):
            self._define(table)
            self._undefined.remove(table)

    def _define(self, table: str) -> None:
        parquet = f"FROM read_parquet({literal(self._catalog.file(table, 'parquet'))})"
        if self._catalog.source == "parquet":
            self._plain.execute(f"CREATE VIEW {table} AS {parquet}")
        elif self._catalog.source == "csv":
            columns = {
                row[0]: row[1] for row in self._plain.execute(f"DESCRIBE {parquet}").fetchall()
            }
            path = self._catalog.csv(table)
            csv = literal(path / "*.csv" if path.is_dir() else path)
            options = f"header = true, auto_detect = false, columns = {columns}"
            self._plain.execute(f"CREATE VIEW {table} AS FROM read_csv({csv}, {options})")
        else:
            # Every engine gets the rows in the file's order.
            with keeping_order(self._plain):
                self._plain.execute(f"CREATE TABLE {table} AS {parquet}")
