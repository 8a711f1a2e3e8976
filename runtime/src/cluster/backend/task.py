"""What Spark runs on an executor: it starts the user's program, and relays its frames.

The layout of a frame is that of frames.rs. Rows are never looked into here.
"""

from __future__ import annotations

import collections
import functools
import gc
import itertools
import json
import os
import socket
import struct
import subprocess
import sys
import threading
import zipimport
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import IO, Any, NamedTuple

ROWS, END, FAILED, ORDER, TOO_MANY, FAULT, COMMAND, CANCEL = range(8)
HEADER = struct.Struct("<B4IQ")
PROGRAM = "fuseline-program"
# Spark passes on only the text of an exception, so a task's failure travels in it, after this.
FAILURE_MARK = "fuseline-failure:"
QUOTED_LINES = 20


class Frame(NamedTuple):
    kind: int
    shuffle_partition: int
    whole: bytes

    @property
    def body(self) -> bytes:
        return self.whole[HEADER.size :]


def pack(kind: int, body: bytes = b"", address: tuple[int, int, int] = (0, 0, 0)) -> bytes:
    return HEADER.pack(kind, *address, 0, len(body)) + body


def read_frames(stream: IO[bytes]) -> Iterator[Frame]:
    """The frames that arrive whole before the other end closes."""
    try:
        while len(header := stream.read(HEADER.size)) == HEADER.size:
            kind, _, shuffle_partition, _, _, length = HEADER.unpack(header)
            body = stream.read(length)
            if len(body) < length:
                return
            yield Frame(kind, shuffle_partition, header + body)
    except ConnectionError:
        return


def failure(body: bytes) -> RuntimeError:
    return RuntimeError(f"{json.loads(body)['message']}\n{FAILURE_MARK}{body.hex()}")


def failure_saying(message: str) -> RuntimeError:
    return failure(json.dumps({"message": message}).encode())


def copy_to_log(printed: IO[bytes], last_lines: collections.deque[str]) -> None:
    for line in printed:
        last_lines.append(line.decode(errors="replace"))
        sys.stderr.write(last_lines[-1])


@functools.cache
def make_tasks_cheap() -> None:
    """Spares each later task of this Python worker about a quarter of a second.

    Between tasks PySpark reads the index of its own archives again, once for each package in them,
    and has every object looked at for garbage. This application adds no archives as it runs.
    """
    zipimport.zipimporter.invalidate_caches = lambda self: None  # type: ignore[method-assign]
    gc.freeze()


def start_program(theirs: socket.socket, cpus: int) -> subprocess.Popen[bytes]:
    from pyspark import SparkFiles

    environment = {**os.environ, "RAYON_NUM_THREADS": str(cpus)}
    scratch = os.environ.get("SPARK_LOCAL_DIRS", "").split(",")
    environment.setdefault("FUSELINE_SPILL_DIR", scratch[os.getpid() % len(scratch)])
    try:
        return subprocess.Popen(
            [os.path.abspath(SparkFiles.get(PROGRAM)), "--fuseline-task"],
            stdin=theirs.fileno(),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=environment,
        )
    except OSError as error:
        raise failure_saying(
            f"an executor cannot start the program: {error}. Build it for the executors' system, "
            "and name that build in spark.fuseline.program"
        ) from error


@dataclass
class Stage:
    id: int
    order: bytes
    # Spark's broadcasts, each the frames of one value.
    values: list[Any]
    # Spark's accumulator, which takes the last frame of each task to the driver.
    reports: Any

    def run_task(
        self, number: int, fed: Iterable[tuple[int, bytes]]
    ) -> Iterator[tuple[int, bytes]]:
        """Gives each frame of the output with its partition, and fails unless all of it came."""
        from pyspark import TaskContext

        make_tasks_cheap()
        context = TaskContext.get()
        cpus = context.cpus() if context else 1
        ours, theirs = socket.socketpair()
        with theirs:
            program = start_program(theirs, cpus)
        last_lines: collections.deque[str] = collections.deque(maxlen=QUOTED_LINES)
        log = threading.Thread(target=copy_to_log, args=(program.stdout, last_lines), daemon=True)
        log.start()
        try:
            first = [pack(ORDER, self.order, (self.id, number, cpus))]
            first += [value.value for value in self.values]
            for whole in itertools.chain(first, (whole for _, whole in fed), [pack(END)]):
                try:
                    ours.sendall(whole)
                except ConnectionError:
                    break  # Its answer or its status says why it stopped reading.
            with ours.makefile("rb") as answer:
                for frame in read_frames(answer):
                    if frame.kind == FAILED:
                        raise failure(frame.body)
                    if frame.kind != END:
                        yield frame.shuffle_partition, frame.whole
                    elif program.wait() == 0:
                        self.reports.add([frame.whole])
                        log.join(timeout=1)
                        return
            status = program.wait()
            log.join(timeout=1)
            ending = f"signal {-status}" if status < 0 else f"exit status {status}"
            raise failure_saying(
                f"a task's process ended before its work was done ({ending}). "
                f"It last printed:\n{''.join(last_lines) or 'nothing'}"
            )
        finally:
            program.kill()
            program.wait()
            ours.close()


@dataclass
class Router:
    """Sends each frame of one stage to the tasks of the next that need its shuffle partition."""

    tasks: dict[int, list[int]]

    def __call__(self, output: Iterable[tuple[int, bytes]]) -> Iterator[tuple[int, bytes]]:
        make_tasks_cheap()
        for shuffle_partition, whole in output:
            for task in self.tasks.get(shuffle_partition, ()):
                yield task, whole
