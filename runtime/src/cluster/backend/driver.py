"""Drives Spark for the Rust process that started it, whose socket is the standard input.

Each command is a frame of JSON that names a method of `Driver`; see spark.rs.
"""

from __future__ import annotations

import contextlib
import json
import os
import queue
import re
import shutil
import socket
import sys
import threading
import warnings
from pathlib import Path
from typing import Any, NoReturn

import task

FOLDER = Path(__file__).parent
SECONDS_TO_STOP = 30
DEFAULTS = {
    "spark.ui.showConsoleProgress": "false",
    # Tasks are sized by the executors that there are when an action starts.
    "spark.scheduler.minRegisteredResourcesRatio": "0.8",
}
LOOPBACK = {
    "spark.driver.host": "127.0.0.1",
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.ui.enabled": "false",
}


class Refusal(Exception):
    """Something that the user has to put right."""


def check_installation() -> None:
    try:
        import pyspark  # noqa: F401
    except ImportError as error:
        raise Refusal(
            f"PySpark cannot be imported ({error}). Run `{sys.executable} -m pip install pyspark`, "
            "or set PYSPARK_PYTHON to a Python that has it"
        ) from error
    home = os.environ.get("JAVA_HOME")
    if not shutil.which(os.path.join(home, "bin", "java") if home else "java"):
        raise Refusal(
            f"Spark needs Java, which is not {'in JAVA_HOME' if home else 'on the PATH'}. Install "
            "Java 17 or later (on Debian, `apt install default-jre-headless`), or set JAVA_HOME"
        )


def keep_on_this_machine(master: str) -> None:
    from pyspark.find_spark_home import _find_spark_home

    os.environ.setdefault("SPARK_LOCAL_IP", "127.0.0.1")
    os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
    if master.startswith("local-cluster"):
        # Its workers are started without the scripts that would find these.
        os.environ.setdefault("SPARK_HOME", _find_spark_home())
        os.environ.setdefault("SPARK_SCALA_VERSION", "2.13")
        os.environ.setdefault("SPARK_WORKER_DIR", str(FOLDER / "work"))


class Driver:
    def __init__(self, channel: socket.socket) -> None:
        self.channel = channel
        self.context: Any = None
        self.reports: Any = None
        self.received: list[bytes] = []
        self.values: dict[int, Any] = {}
        # Each stage's name and RDD, which is of (shuffle partition, frame).
        self.stages: dict[int, tuple[str, Any]] = {}
        # Stages that divide the same input alike share one shuffle, so Spark runs it once.
        self.shuffles: dict[tuple[int, tuple[tuple[int, int, int], ...]], Any] = {}

    def start(self, master: str, conf: dict[str, str], program: str) -> dict[str, str]:
        check_installation()
        from pyspark import SparkConf, SparkContext
        from pyspark.accumulators import AddingAccumulatorParam

        defaults = {"spark.app.name": Path(program).name, **DEFAULTS}
        if master.startswith("local"):
            keep_on_this_machine(master)
            defaults |= LOOPBACK
        # The copy also stays as it is if the program is built again while it runs.
        built = conf.get("spark.fuseline.program", program)
        try:
            os.chmod(shutil.copyfile(built, FOLDER / task.PROGRAM), 0o755)
        except OSError as error:
            raise Refusal(f"the program cannot be copied for the executors: {error}") from error
        settings = SparkConf().setAll(list({**defaults, **conf}.items())).setMaster(master)
        self.context = SparkContext(conf=settings)
        self.context.addFile(str(FOLDER / task.PROGRAM))
        self.context.addPyFile(task.__file__)
        self.reports = self.context.accumulator([], AddingAccumulatorParam([]))
        return dict(self.context.getConf().getAll())

    def cores(self) -> int:
        return int(self.context.defaultParallelism)

    def publish(self, id: int) -> None:
        frames, self.received = self.received, []
        self.values[id] = self.context.broadcast(b"".join(frames))

    def define(self, stage: dict[str, Any]) -> None:
        from pyspark import StorageLevel

        values = [self.values[id] for id in stage["values"]]
        runner = task.Stage(stage["id"], stage["order"].encode(), values, self.reports)
        output = self.input_of(**stage["shares"]).mapPartitionsWithIndex(runner.run_task)
        if stage["is_kept"]:
            output.persist(StorageLevel.DISK_ONLY)
        self.stages[stage["id"]] = (stage["name"], output)

    def input_of(self, tasks: int, routes: list[dict[str, int]], **_: int) -> Any:
        """An RDD with a partition for each task, of the frames that it needs."""
        key = (
            tasks,
            tuple((route["stage"], route["shuffle_partition"], route["task"]) for route in routes),
        )
        if key not in self.shuffles:
            routers: dict[int, task.Router] = {}
            for stage, shuffle_partition, number in key[1]:
                routers.setdefault(stage, task.Router({})).tasks.setdefault(
                    shuffle_partition, []
                ).append(number)
            routed = [self.stages[id][1].mapPartitions(router) for id, router in routers.items()]
            if routed:
                self.shuffles[key] = self.context.union(routed).partitionBy(tasks, int)
            else:
                self.shuffles[key] = self.context.parallelize([], tasks)
        return self.shuffles[key]

    def run(self, stage: int, tasks: dict[str, int]) -> None:
        name, output = self.stages[stage]
        self.context.setJobDescription(name)
        for _, whole in self.context.runJob(output, iter, range(tasks["start"], tasks["end"])):
            self.channel.sendall(whole)
        reports, self.reports.value = self.reports.value, []
        self.channel.sendall(b"".join(reports))

    def forget(self, ids: list[int]) -> None:
        for id in ids:
            if id in self.values:
                self.values.pop(id).destroy()
            if id in self.stages and (output := self.stages.pop(id)[1]).is_cached:
                output.unpersist()
        self.shuffles = {
            key: shuffle
            for key, shuffle in self.shuffles.items()
            if all(route[0] in self.stages for route in key[1])
        }

    def obey(self, frame: task.Frame) -> None:
        if frame.kind != task.COMMAND:
            self.received.append(frame.whole)
            return
        arguments = json.loads(frame.body)
        try:
            result = getattr(self, arguments.pop("method"))(**arguments)
            answer = task.pack(task.COMMAND, json.dumps(result).encode())
        except Exception as error:  # noqa: BLE001 (every failure is the Rust process's to report)
            answer = task.pack(task.FAILED, failure_of(error))
        self.channel.sendall(answer)

    def listen(self, commands: queue.Queue[task.Frame]) -> NoReturn:
        """Reads on a thread of its own, so that a running job can be cancelled or stopped."""
        try:
            for frame in task.read_frames(self.channel.makefile("rb")):
                if frame.kind != task.CANCEL:
                    commands.put(frame)
                elif self.context:
                    self.context.cancelAllJobs()
        finally:
            self.stop()

    def stop(self) -> NoReturn:
        # The JVM ends when its standard input closes, at the latest as this process does.
        threading.Timer(SECONDS_TO_STOP, os._exit, [1]).start()
        with contextlib.suppress(Exception):
            jvm = self.context._gateway.proc
            self.context.stop()
            jvm.stdin.close()
            jvm.wait()
        shutil.rmtree(FOLDER, ignore_errors=True)
        os._exit(0)


def failure_of(error: Exception) -> bytes:
    """A task's own failure, if Spark's has one inside it, and otherwise the gist of Spark's."""
    text = str(error)
    if found := re.search(f"{task.FAILURE_MARK}([0-9a-f]+)", text):
        return bytes.fromhex(found[1])
    if not isinstance(error, Refusal):
        lines = [line for line in text.splitlines() if not line.startswith("\t")]
        text = "Spark failed: " + "\n".join(lines[: task.QUOTED_LINES])
    return json.dumps({"message": text}).encode()


def main() -> None:
    # PySpark warns of the version of pandas, which is not used here.
    warnings.simplefilter("ignore", FutureWarning)
    driver = Driver(socket.socket(fileno=os.dup(0)))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    commands: queue.Queue[task.Frame] = queue.Queue()
    threading.Thread(target=driver.listen, args=(commands,)).start()
    with contextlib.suppress(ConnectionError):
        while True:
            driver.obey(commands.get())


if __name__ == "__main__":
    main()
