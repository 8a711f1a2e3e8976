"""Runs one query once, as a batch job would, and prints the seconds that it took.

The arguments are those of `serve.py`, and then `QUERY MODE ROWS FILE`. MODE and ROWS are what that
replied for the query, and the result is stored in FILE.
"""

import os
import sys
from pathlib import Path


def main() -> None:
    engine, query_set, folder, source, scale, threads, query, name, rows, file = sys.argv[1:]
    # Polars sizes its pool when it is imported.
    os.environ["POLARS_MAX_THREADS"] = threads
    import answers
    from catalog import Catalog
    from duckdb_peer import DuckDbPeer
    from polars_peer import PolarsPeer

    catalog = Catalog(Path(folder), source, float(scale))
    if engine == "duckdb":
        modes = DuckDbPeer(catalog, query_set, int(threads)).modes(query, int(rows))
    else:
        modes = PolarsPeer(catalog, query_set).modes(query)
    mode = next(mode for mode in modes if mode.name == name)
    seconds = mode.sample(repeats=1)
    answers.store(mode.to_frame(mode.result), Path(file))
    print(seconds)


if __name__ == "__main__":
    main()
