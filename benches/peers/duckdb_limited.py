"""Runs one job of the `memory` suite on DuckDB, and prints its seconds and its peak memory."""

import resource
import sys
import tempfile
import time

import duckdb

JOBS = {
    "group-by": """
        SELECT key, label, max(id) AS id, sum(value) AS value FROM events GROUP BY key, label""",
    "sort": "SELECT * FROM events ORDER BY key, id",
    "join": """
        SELECT l.id, r.key, r.value, l.label FROM events l JOIN events r ON l.key = r.id""",
}


def main() -> None:
    job, events, output, limit, threads = sys.argv[1:]
    with tempfile.TemporaryDirectory() as spill, duckdb.connect() as connection:
        connection.execute(f"SET memory_limit = '{limit}B'")
        connection.execute(f"SET threads = {threads}")
        connection.execute("SET temp_directory = ?", [spill])
        connection.execute("SET enable_progress_bar = false")
        connection.execute("SET preserve_insertion_order = false")
        start = time.perf_counter()
        connection.read_parquet(events).create_view("events")
        connection.sql(JOBS[job]).write_parquet(output, compression="snappy")
        seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    print(seconds, peak)


if __name__ == "__main__":
    main()
