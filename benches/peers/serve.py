"""Runs one peer for the harness, which keeps it alive so that its tables are loaded once.

The first line of output is the peer's version. Each line of input, `QUERY RUNS REPEATS FILE`, is
answered by a line `SECONDS MODE ROWS`, after the result has been stored in FILE. Tabs part the
fields. If the guard has abandoned every way of running the query, the answer is `abandoned REASON`.
"""

import gc
import os
import sys
from pathlib import Path

GUARDED = {"verbs"}
"""The query sets in which an engine may find no good plan."""


def main() -> None:
    engine, query_set, folder, source, scale, threads = sys.argv[1:]
    # Polars sizes its pool when it is imported.
    os.environ["POLARS_MAX_THREADS"] = threads
    import answers
    import timing
    from catalog import Catalog
    from duckdb_peer import DuckDbPeer
    from guard import Guard
    from polars_peer import PolarsPeer
    from timing import Peer

    catalog = Catalog(Path(folder), source, float(scale))
    peer: Peer
    if engine == "duckdb":
        peer = DuckDbPeer(catalog, query_set, int(threads))
    elif engine == "polars":
        peer = PolarsPeer(catalog, query_set)
    else:
        from spark_peer import SparkPeer

        peer = SparkPeer(catalog, query_set, int(threads))
    if peer.threads != int(threads):
        sys.exit(f"{engine} has {peer.threads} threads instead of {threads}")
    guard = Guard()
    if guard.request is None:
        print(peer.version, flush=True)

    for line in guard.requests():
        query, runs, repeats, file = line.rstrip("\n").split("\t", 3)
        modes = guard.modes(peer, query) if query_set in GUARDED else peer.modes(query)
        if not modes:
            print(
                "abandoned",
                " or ".join(sorted(set(guard.abandoned.values()))),
                sep="\t",
                flush=True,
            )
            continue
        best = timing.fastest(modes, int(runs), int(repeats))
        frame = best.to_frame(best.result)
        answers.store(frame, Path(file))
        reply = f"{best.median()}\t{best.name}\t{frame.height}"
        # Free the result now, not while another engine is being timed.
        del best, frame, modes
        gc.collect()
        print(reply, flush=True)


if __name__ == "__main__":
    main()
