"""Asks every question on awkward shapes of data, at two sizes and under a cap on memory.

Needs GNU time, prlimit and the packages in requirements.txt. A line gives one question's processor seconds at the
larger size, how many times that is of the smaller, and its peak memory under a budget of 64 MiB. A time under a tenth
of a second counts as that. The larger size has ten times the records.
"""

import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from product import Figures, common_arguments, report
from workloads import DAY, EPOCH, HOUR, Ints

CAPS = ["prlimit", f"--as={4 << 30}", "--cpu=30"]
RANDOM = np.random.default_rng(1)


@dataclass
class Shape:
    """Entity 0 is asked about, and is with entity 1 at times."""

    columns: dict[str, object]
    build: list[str]
    # Every question takes these.
    filters: list[str] = field(default_factory=list)
    nearness: list[str] = field(default_factory=list)


def at_venues(entity: Ints, start: Ints, end: Ints, venue: Ints, slot: str = "1h") -> Shape:
    """A venue under zero stands for a record that names only the town."""
    places = {"town": np.zeros(entity.size, np.int64), "venue": pa.array(venue, mask=venue < 0)}
    columns = {"entity": entity, "start": EPOCH + start, "end": EPOCH + end} | places
    return Shape(columns, ["--levels", "town,venue", "--slot", slot])


def long_stays(scale: int) -> Shape:
    """Ten times the size is stays of ten times the slots, among short ones."""
    step = np.arange(2000)
    start = np.where(step < 200, 0, RANDOM.integers(0, 10 * DAY * scale, step.size))
    return at_venues(step % 200, start, start + np.where(step < 200, 10 * DAY * scale, 5), step % 200 // 10, "1s")


def dense_fixes(scale: int) -> Shape:
    fixes = 720 * scale
    walks = [
        np.cumsum(RANDOM.normal(0, 1.6 / scale**0.5, (fixes, 2)), 0) + RANDOM.uniform(0, 200, 2) for _ in range(10)
    ]
    x, y = np.concatenate(walks).T
    times = {"start": EPOCH + np.tile(np.arange(fixes) * 10 // scale, 10)}
    columns: dict[str, object] = {"entity": np.arange(x.size) // fixes, "lon": 10 + x / 71_500, "lat": 50 + y / 111_200}
    return Shape(columns | times, ["--positions"], nearness=["--within", "100m"])


def long_list(scale: int) -> Shape:
    """Ten times the size is ten times the places that are listed."""
    start = RANDOM.integers(0, 7 * DAY, 200_000)
    shape = at_venues(np.arange(start.size) % 2000, start, start, RANDOM.integers(0, 4000, start.size))
    shape.filters = [f"--place={venue + 1}" for venue in range(200 * scale)]
    return shape


def coarse_records(scale: int) -> Shape:
    step = np.arange(12_000 * scale)
    shape = at_venues(step % 3, step // 3 * 2 * HOUR, step // 3 * 2 * HOUR, np.array([1, -1, 2, -1])[step // 3 % 4])
    shape.filters = ["--not-place", "0 > 1"]
    return shape


def huge_entity(scale: int) -> Shape:
    step = np.arange(100_000 * scale)
    hour = np.where(step < 1000, RANDOM.integers(0, step.size, step.size), step)
    return at_venues(np.where(step < 1000, step, 0), hour * HOUR, hour * HOUR, hour * 7919 % 50_000)


def one_place(scale: int) -> Shape:
    step = np.arange(100_000 * scale)
    return at_venues(step // 10, step % 10 * 3 * DAY, step % 10 * 3 * DAY + 2 * DAY, np.zeros(step.size, np.int64))


def halls(scale: int) -> Shape:
    start = RANDOM.integers(0, 7 * DAY, 60_000 * scale)
    return at_venues(np.arange(start.size) // 20, start, start + 2 * HOUR, RANDOM.integers(0, 20, start.size))


def own_places(scale: int) -> Shape:
    step = np.arange(100_000 * scale)
    start = RANDOM.integers(0, 30 * DAY, step.size)
    return at_venues(step % (step.size // 10), start, start, step)


def minutes_of_a_year(scale: int) -> Shape:
    start = RANDOM.integers(0, 365 * DAY, 100_000 * scale)
    end = start + RANDOM.integers(0, 3 * HOUR, start.size)
    return at_venues(np.arange(start.size) // 100, start, end, RANDOM.integers(0, 2000 * scale, start.size), "1m")


def eight_levels(scale: int) -> Shape:
    start, venue = (RANDOM.integers(0, most, 100_000 * scale) for most in (30 * DAY, 1 << 16))
    places = {f"l{level}": venue >> 14 - 2 * level for level in range(8)}
    columns: dict[str, object] = {"entity": np.arange(start.size) // 10, "start": EPOCH + start}
    return Shape(columns | places, ["--levels", ",".join(places)])


MAKERS = [long_stays, dense_fixes, long_list, coarse_records, huge_entity, one_place, halls]
MAKERS += [own_places, minutes_of_a_year, eight_levels]
SHAPES: dict[str, Callable[[int], Shape]] = {make.__name__: make for make in MAKERS}
QUESTIONS = {
    "query": "query 0",
    "sri": "query 0 --measure sri",
    "crowd": "query 0 --measure crowd",
    "routine": "query 0 --measure routine",
    "chance": "query 0 --counts --chance 1d",
    "lag": "query 0 --lag 0..1d",
    "hours": "query 0 --hours 18:00-06:00",
    "met": "query 0 --met 2024-01-01..",
    "contacts": "contacts 0",
    "chain": "chain 0 --depth all",
    "long_chain": "chain 0 --depth all --min-duration 2h",
    "explain": "explain 0 1",
    "page": "explain 0 1 --html -",
    "who": "who --place 0",
    "groups": "groups",
    "convoys": "convoys --min-duration 2h",
}


def measure(binary: Path, command: str, index: Path, words: list[str]) -> tuple[float, float] | str:
    """Processor seconds and peak MiB, or else why it failed."""
    used = index.with_name("used")
    timed = ["time", "-f", "%U %S %M", "-o", str(used), *CAPS, str(binary), command, str(index), *words]
    done = subprocess.run([*timed, "--memory", "64MiB"], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=False)
    if done.returncode != 0:
        return done.stderr.decode().strip()[-200:] or used.read_text().splitlines()[0]
    user, system, kib = map(float, used.read_text().split())
    return max(0.1, user + system), kib / 1024


def ask_all(binary: Path, shape: Shape, folder: Path) -> dict[str, tuple[float, float] | str]:
    pyarrow.csv.write_csv(pa.table(shape.columns), folder / "records.csv")
    results = {
        "build": measure(binary, "build", folder / "index", [str(folder / "records.csv"), *shape.build, "--force"])
    }
    for name, line in QUESTIONS.items():
        command, *words = line.split()
        # Neither is asked by distance.
        if not (shape.nearness and name in ("routine", "who")):
            results[name] = measure(binary, command, folder / "index", [*words, *shape.filters, *shape.nearness])
    return results


def main() -> None:
    parser = common_arguments(__doc__)
    parser.add_argument("--shapes", nargs="+", choices=list(SHAPES), default=list(SHAPES))
    args = parser.parse_args()
    for name in args.shapes:
        with tempfile.TemporaryDirectory() as folder:
            small, large = (ask_all(args.binary, SHAPES[name](scale), Path(folder)) for scale in (1, 10))
        for question, outcome in large.items():
            before = small[question]
            figures: Figures = {"failure": str(outcome)}
            if not isinstance(outcome, str) and not isinstance(before, str):
                figures = {"seconds": outcome[0], "growth": outcome[0] / before[0], "peak_mib": outcome[1]}
            report(f"{name} {question}", figures)


if __name__ == "__main__":
    main()
