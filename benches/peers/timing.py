"""Times a query in each of the ways that a peer can run it, and keeps the fastest."""

import gc
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

import polars as pl

HOPELESS = 1.5
"""A mode that is this many times slower than another after one run gets no more runs."""


@dataclass
class Mode:
    """One way of running a query, and what came of it."""

    name: str
    run: Callable[[], Any]
    """The timed work, which ends with the whole result in memory."""
    to_frame: Callable[[Any], pl.DataFrame]
    result: Any = None
    seconds: list[float] = field(default_factory=list)

    def sample(self, repeats: int) -> float:
        self.result = None
        gc.disable()
        start = time.perf_counter()
        for _ in range(repeats):
            self.result = self.run()
        elapsed = time.perf_counter() - start
        gc.enable()
        return elapsed / repeats

    def median(self) -> float:
        return statistics.median(self.seconds)


class Peer(Protocol):
    version: str
    threads: int
    queries: list[str]

    def modes(self, query: str) -> list[Mode]: ...


def fastest(modes: list[Mode], runs: int, repeats: int) -> Mode:
    """Gives the mode with the least median over `runs` samples, each after a warm-up."""
    best_cases = []
    for mode in modes:
        warm_up = mode.sample(repeats)
        mode.seconds.append(mode.sample(repeats))
        best_cases.append(min(warm_up, mode.seconds[0]))
    limit = HOPELESS * min(best_cases)
    contenders = [mode for mode, best in zip(modes, best_cases, strict=True) if best <= limit]
    for mode in contenders:
        mode.seconds += [mode.sample(repeats) for _ in range(runs - 1)]
    return min(contenders, key=Mode.median)
