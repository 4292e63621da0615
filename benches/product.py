"""Runs the release binary as whole processes, and measures them."""

import argparse
import json
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

Figures = dict[str, float | str]
MIB = 1 << 20
LEVELS = ["l1", "l2", "l3", "l4"]
Result = TypeVar("Result")


def common_arguments(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--binary", type=Path, default=Path(__file__).parents[1] / "target/release/minsigtree")
    parser.add_argument("--entities", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=1)
    return parser


def report(name: str, figures: Figures) -> None:
    rounded = {key: float(f"{value:.4g}") if isinstance(value, float) else value for key, value in figures.items()}
    print(json.dumps({"bench": name} | rounded), flush=True)


def timed(work: Callable[[], Result]) -> tuple[float, Result]:
    """The seconds that some work takes, and its result."""
    started = time.perf_counter()
    result = work()
    return time.perf_counter() - started, result


def sample(entities: int, count: int, seed: int) -> list[int]:
    """Up to `count` different numbers below `entities`, in random order."""
    return [int(n) for n in np.random.default_rng(seed).choice(entities, min(count, entities), replace=False)]


@dataclass
class Run:
    seconds: float
    peak_mib: float
    output: bytes

    def answers(self) -> list[dict[str, Any]]:
        return [json.loads(line) for line in self.output.splitlines()]


@dataclass
class Product:
    """The binary and one index."""

    binary: Path
    index: Path

    def run(self, command: str, *arguments: object) -> Run:
        # Through GNU time, because a child of this process would inherit its peak memory.
        with tempfile.NamedTemporaryFile("r") as peak, tempfile.TemporaryFile() as output:
            words = ["time", "-f", "%M", "-o", peak.name, self.binary, command, self.index, *arguments]
            started = time.perf_counter()
            done = subprocess.run([str(word) for word in words], stdout=output, stderr=subprocess.PIPE, check=False)
            seconds = time.perf_counter() - started
            if done.returncode != 0:
                raise RuntimeError(f"{command} failed: {done.stderr.decode()}")
            output.seek(0)
            return Run(seconds, int(peak.read()) / 1024, output.read())

    def build(self, csv: Path, *flags: object, levels: int = 4) -> Run:
        names = ",".join(f"l{number + 1}" for number in range(levels))
        return self.run(
            "build", csv, "--entity", "entity", "--time", "start", "--end", "end", "--levels", names, "--force", *flags
        )

    def query(
        self, entities: Sequence[int], *flags: object, memory: int = 4096 * MIB, threads: int = 1, tries: int = 1
    ) -> Run:
        """The quickest of some tries."""
        with tempfile.NamedTemporaryFile("w") as ids:
            ids.write("".join(f"e{entity}\n" for entity in entities))
            ids.flush()
            common = ["--entities-from", ids.name, "--format", "json", "--memory", f"{memory}B", "--threads", threads]
            return min((self.run("query", *common, *flags) for _ in range(tries)), key=lambda run: run.seconds)

    def ms(self, entities: Sequence[int], *flags: object, memory: int = 4096 * MIB, tries: int = 3) -> float:
        """Milliseconds for a query on one thread, with the process's start and first reads spread over the batch."""
        return 1000 * self.query(entities, *flags, memory=memory, tries=tries).seconds / len(entities)

    def bytes(self) -> int:
        return sum(file.stat().st_size for file in self.index.iterdir())


def run_chosen(
    benches: Sequence[Callable[[Product, int, int, Path], Figures]], description: str | None, entities: int
) -> None:
    """Runs the benches that the command line names. Each takes a product, the entities, the seed and a new folder."""
    by_name = {bench.__name__: bench for bench in benches}
    parser = common_arguments(description)
    parser.set_defaults(entities=entities)
    parser.add_argument("benches", nargs="+", choices=by_name)
    args = parser.parse_args()
    for name in args.benches:
        with tempfile.TemporaryDirectory() as folder:
            product = Product(args.binary, Path(folder) / "index")
            report(name, by_name[name](product, args.entities, args.seed, Path(folder)))
