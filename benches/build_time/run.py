"""Times what fuseline adds to a build. docs/compile-time.md has the method and the figures."""

import argparse
import itertools
import os
import shutil
import statistics
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
FUSELINE = f'fuseline = {{ path = "{(ROOT / "runtime").as_posix()}"'
SERDE = 'serde = { version = "1", features = ["derive"] }'
COLUMN_TYPES = ["i64", "f64", "String", "Option<i32>", "bool", "Option<String>"]
# Both files of jobs have this constant in their first.
EDITED = "price > 100.0"


@dataclass
class Times:
    wall: float
    cpu: float

    def __str__(self) -> str:
        return f"{self.wall:.2f} s | {self.cpu:.2f} s"


@dataclass
class Program:
    """A package of its own, with one source file."""

    name: str
    dependency: str
    source: str
    folder: Path
    target: Path

    def create(self) -> None:
        (self.folder / "src").mkdir(parents=True, exist_ok=True)
        (self.folder / "Cargo.toml").write_text(
            f'[package]\nname = "{self.name}"\nversion = "0.0.0"\nedition = "2024"\n'
            f"[workspace]\n[dependencies]\n{self.dependency}\n"
        )
        shutil.copy(ROOT / "Cargo.lock", self.folder)
        self.write(self.source)

    def write(self, source: str) -> None:
        (self.folder / "src" / "main.rs").write_text(source)

    def cargo(self, *arguments: str) -> str:
        environment = {**os.environ, "CARGO_TARGET_DIR": str(self.target)}
        environment.pop("CARGO_INCREMENTAL", None)
        command = ["cargo", "--quiet", *arguments]
        return subprocess.check_output(
            command, cwd=self.folder, env=environment, text=True
        )

    def timed(self, *arguments: str) -> Times:
        def cpu() -> float:
            return os.times().children_user + os.times().children_system

        before = Times(time.perf_counter(), cpu())
        self.cargo(*arguments)
        return Times(time.perf_counter() - before.wall, cpu() - before.cpu)

    def change_constant(self, run: int) -> None:
        assert EDITED in self.source
        self.write(self.source.replace(EDITED, f"price > {101 + run}.0", 1))

    def add_line(self, run: int) -> None:
        """Moves every job after the first, which makes rustc check most of them again."""
        assert EDITED in self.source
        self.write(self.source.replace(EDITED, EDITED + "\n" * (run + 1), 1))

    def forget(self, _run: int) -> None:
        """Makes rustc check the whole file again."""
        for cache in self.target.glob(f"debug/incremental/{self.name}-*"):
            shutil.rmtree(cache)
        self.write(self.source)

    def crates(self) -> int:
        tree = self.cargo("tree", "--edges=normal,build", "--prefix=none")
        return len({tuple(line.split()[:2]) for line in tree.splitlines()}) - 1


def wide_struct(derives: str) -> str:
    types = zip(range(200), itertools.cycle(COLUMN_TYPES))
    fields = "".join(f"    pub column_{at}: {kind},\n" for at, kind in types)
    return f"#[derive({derives})]\npub struct Wide {{\n{fields}}}\n\nfn main() {{}}\n"


def compare(
    title: str,
    programs: list[Program],
    change: Callable[[Program, int], None],
    command: list[str],
    runs: int,
) -> None:
    """Sets the first program beside each other. They take turns, so that all meet the same load."""
    for program in programs:
        program.create()
        program.cargo(*command)
    samples: list[list[Times]] = [[] for _ in programs]
    for run in range(runs):
        for program, times in zip(programs, samples, strict=True):
            change(program, run)
            times.append(program.timed(*command))
    ours, *others = (statistics.median(run.wall for run in times) for times in samples)
    for program, theirs in zip(programs[1:], others, strict=True):
        cells = f"{ours:.2f} s | {program.name} | {theirs:.2f} s | {ours / theirs:.1f}"
        print(f"| {title} | {cells} |", flush=True)


def main() -> None:
    every_part = ["cold", "derive", "check", "release"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(every_part)}")
    parser.add_argument("--runs", type=int, default=9)
    parser.add_argument("--folder", type=Path, default=ROOT / "target" / "build-time")
    options = parser.parse_args()
    parts, folder = options.parts or every_part, options.folder.resolve()
    if not set(parts) <= set(every_part) or options.runs < 1:
        parser.error(f"the parts are {', '.join(every_part)}, and --runs is at least 1")

    def program(name: str, dependency: str, source: str) -> Program:
        return Program(name, dependency, source, folder / name, folder / "target")

    default, bare = FUSELINE + " }", FUSELINE + ", default-features = false }"
    jobs = (HERE / "pipelines.rs").read_text()
    by_hand = (HERE / "iterators.rs").read_text()
    # No feature changes what the macros write, and without them the first build is shorter.
    all_jobs = [
        program("pipelines", bare, jobs),
        # With the same manifest, only the file differs. With none, Cargo has less to do too.
        program("iterators", bare, by_hand),
        program("iterators_alone", "", by_hand),
    ]

    if "cold" in parts:
        print("| Cold `cargo build` | Crates | Wall | CPU |\n|---|---|---|---|")
        for title, dependency in [("no features", bare), ("default features", default)]:
            cold = Program("cold", dependency, jobs, folder / "cold", folder / "empty")
            cold.create()
            cold.cargo("fetch")
            shutil.rmtree(cold.target, ignore_errors=True)
            print(f"| {title} | {cold.crates()} | {cold.timed('build')} |", flush=True)
            shutil.rmtree(cold.target)
        print()

    if set(parts) != {"cold"}:
        print("| Task | fuseline | Beside | Its time | Ratio |\n|---|---|---|---|---|")
    runs = options.runs
    if "derive" in parts:
        both = "serde::Serialize, serde::Deserialize"
        pair = [
            program("encoder", bare, wide_struct("fuseline::Encoder")),
            program("serde_derives", f"{bare}\n{SERDE}", wide_struct(both)),
        ]
        compare("Check a struct of 200 columns", pair, Program.forget, ["check"], runs)
    if "check" in parts:
        title = "Check 20 jobs after"
        compare(
            f"{title} changing a constant",
            all_jobs,
            Program.change_constant,
            ["check"],
            runs,
        )
        compare(f"{title} adding a line", all_jobs, Program.add_line, ["check"], runs)
    if "release" in parts:
        title, command = "Rebuild them in release", ["build", "--release"]
        compare(title, all_jobs[:2], Program.change_constant, command, min(runs, 3))


if __name__ == "__main__":
    main()
