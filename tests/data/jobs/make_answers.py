"""Stores DuckDB's answer to each query of `answers.sql`, beside this file."""

from pathlib import Path

import duckdb

HERE = Path(__file__).resolve().parent

duckdb.execute(f"SET file_search_path = '{HERE.parents[2] / 'examples' / 'data'}'")
duckdb.execute("SET TimeZone = 'UTC'")
for part in (HERE / "answers.sql").read_text().split("-- name: ")[1:]:
    name, query = part.split("\n", 1)
    duckdb.sql(query).write_csv(str(HERE / f"{name}.csv"), na_rep="NULL")
