"""Abandons a way of running a query that takes too long, or too much memory.

Neither engine can be stopped at any point, or be made to give its memory back. So the process
starts afresh, and takes along the request that it was answering and what it has abandoned.
"""

import json
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from timing import Mode, Peer

MOST_SECONDS = 60.0
MOST_MEMORY = 0.5
"""As a share of the machine's."""
POLL_SECONDS = 0.05
HANDOVER = "FUSELINE_BENCH_HANDOVER"
"""The environment variable in which a process tells its successor where it was."""


def memory_share() -> float:
    """How much of the machine's memory this process has. Only Linux tells, so elsewhere it is 0."""
    pages = Path("/proc/self/statm")
    return int(pages.read_text().split()[1]) / os.sysconf("SC_PHYS_PAGES") if pages.exists() else 0


class Guard:
    def __init__(self) -> None:
        handover = json.loads(os.environ.pop(HANDOVER, "{}"))
        self.request: str | None = handover.get("request")
        """The line that is being answered. At the start, one that the process before left."""
        self.abandoned: dict[str, str] = handover.get("abandoned", {})
        """The reason for each way of running that request which has been given up."""

    def requests(self) -> Iterator[str]:
        self.request = self.request or sys.stdin.readline()
        while self.request:
            yield self.request
            self.request, self.abandoned = sys.stdin.readline(), {}

    def modes(self, peer: Peer, query: str) -> list[Mode]:
        """Tries each mode of each form of the query once, and gives those within the limits."""
        passed = []
        for form in peer.queries:
            name, _, label = form.partition("__")
            if name != query or form in self.abandoned:
                continue
            with self._watching(form):
                modes = peer.modes(form)
            for mode in modes:
                if (way := f"{form}, {mode.name}") not in self.abandoned:
                    with self._watching(way):
                        mode.run()
                    mode.name = f"{label}, {mode.name}" if label else mode.name
                    passed.append(mode)
        return passed

    @contextmanager
    def _watching(self, way: str) -> Iterator[None]:
        has_ended, deadline = threading.Event(), time.monotonic() + MOST_SECONDS

        def watch() -> None:
            while not has_ended.wait(POLL_SECONDS):
                if time.monotonic() > deadline:
                    self._abandon(way, f"over {MOST_SECONDS:g} s")
                if memory_share() > MOST_MEMORY:
                    self._abandon(way, f"over {MOST_MEMORY:.0%} of memory")

        watcher = threading.Thread(target=watch)
        watcher.start()
        try:
            yield
        finally:
            has_ended.set()
            watcher.join()

    def _abandon(self, way: str, reason: str) -> None:
        print(f"abandoned {way}: {reason}", file=sys.stderr, flush=True)
        handover = {"request": self.request, "abandoned": self.abandoned | {way: reason}}
        os.execve(sys.executable, sys.orig_argv, os.environ | {HANDOVER: json.dumps(handover)})
