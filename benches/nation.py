"""Does a query cost by who was near, or by the size of the nation? Needs GNU time and the packages in requirements.txt.

growth   builds 100,000 people and then --entities from a stream, in towns of equal and of very unequal size
moving   adds a day at a time for six weeks and keeps two, while people move and ids come and go

A town has about 25,000 people, so a larger nation has more towns and no more neighbours. Everything has 256 MiB.
"""

import json
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from product import LEVELS, MIB, Figures, Product, common_arguments, report, sample
from workloads import DAY, EPOCH, HOUR, Ints

BUDGET = 256 * MIB
TOWN_PEOPLE = 25_000
# A town has 16 districts of 16 streets of 16 venues.
PER_TOWN, PER_DISTRICT, PER_STREET = 4096, 256, 16
DAYS = 14
AWAY_SHARE = 0.01
NEW_ID_SHARE = 0.03
ROWS_PER_WRITE = 500_000


@dataclass
class Nation:
    """Each person's id, home and desk. An id says nothing of where its owner lives."""

    random: np.random.Generator
    towns: int
    ids: Ints
    home: Ints
    desk: Ints

    @classmethod
    def of(cls, people: int, seed: int, unequal: bool) -> "Nation":
        random, towns = np.random.default_rng(seed), max(people // TOWN_PEOPLE, 1)
        shares = 1 / np.arange(1, towns + 1) if unequal else np.ones(towns)
        town = random.choice(towns, people, p=shares / shares.sum())
        # Two or three share a home.
        home = (town * PER_TOWN + random.integers(0, PER_TOWN, people))[np.arange(people) * 2 // 5]
        desk = home // PER_TOWN * PER_TOWN + random.integers(0, PER_TOWN, people)
        return cls(random, towns, random.permutation(people), home, desk)

    def near(self, venue: Ints, size: int) -> Ints:
        return venue // size * size + self.random.integers(0, size, venue.size)

    def day(self, day: int) -> Iterator[pa.Table]:
        for first in range(0, self.ids.size, ROWS_PER_WRITE):
            ids, home, desk = (column[first : first + ROWS_PER_WRITE] for column in (self.ids, self.home, self.desk))
            hotel = self.random.integers(0, self.towns * PER_TOWN, ids.size)
            is_away = self.random.random(ids.size) < AWAY_SHARE
            bed, work = np.where(is_away, hotel, home), np.where(is_away, self.near(hotel, PER_TOWN), desk)
            hour = np.full(ids.size, 24 * day)
            outing = self.near(bed, PER_DISTRICT)
            for venue, shortest in [(bed, 6), (work, 3), (self.near(work, PER_STREET), 1), (work, 3), (outing, 2)]:
                end = hour + shortest + self.random.integers(0, 2, ids.size)
                seen = (self.random.random(ids.size) < 0.45) | (hour == 0)
                times = {"start": EPOCH + HOUR * hour[seen], "end": EPOCH + HOUR * end[seen]}
                places = [venue[seen] // size for size in (PER_TOWN, PER_DISTRICT, PER_STREET, 1)]
                yield pa.table({"entity": ids[seen]} | times | dict(zip(LEVELS, places, strict=True)))
                hour = end

    def let_a_night_pass(self, moving_share: float) -> None:
        moves = self.random.random(self.ids.size) < moving_share
        self.home[moves] = self.random.integers(0, self.towns * PER_TOWN, int(moves.sum()))
        self.desk[moves] = self.near(self.home[moves], PER_TOWN)
        self.ids[self.random.random(self.ids.size) < NEW_ID_SHARE] += self.ids.size


def pour(product: Product, command: str, tables: Iterable[pa.Table]) -> Figures:
    """The tables are made beside the command, on the same cores."""
    flags = ["--levels", ",".join(LEVELS), "--force"] if command == "build" else []
    words = ["time", "-f", "%M", str(product.binary), command, str(product.index), "-", *flags]
    started = time.perf_counter()
    with subprocess.Popen(words, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        for number, table in enumerate(tables):
            pyarrow.csv.write_csv(table, process.stdin, pyarrow.csv.WriteOptions(include_header=number == 0))
        _, remarks = process.communicate()
    if process.returncode != 0:
        raise RuntimeError(remarks.decode())
    return {"build_s": time.perf_counter() - started, "build_peak_mib": int(remarks.split()[-1]) / 1024}


def ask(product: Product, ids: list[str], *flags: object) -> tuple[float, float]:
    """The milliseconds of a query in a batch, and the share of the entities that it passes over."""
    common = ["--stats", "--format", "json", "--threads", 1, "--memory", f"{BUDGET}B"]
    best = min((product.run("query", *ids, *common, *flags) for _ in range(3)), key=lambda run: run.seconds)
    return 1000 * best.seconds / len(ids), statistics.mean(it["stats"]["passed_over"] for it in best.answers())


def process_ms(product: Product, command: str, each: list[list[object]]) -> float:
    return 1000 * statistics.median(product.run(command, *words, "--threads", 1).seconds for words in each)


def growth_once(product: Product, nation: Nation, seed: int) -> Figures:
    figures = pour(product, "build", (table for day in range(DAYS) for table in nation.day(day)))
    people = sample(nation.ids.size, 2000, seed)
    ids = [str(nation.ids[person]) for person in people]
    figures["index_mib"] = product.bytes() / MIB
    figures["query_ms"], figures["passed_over"] = ask(product, ids)
    figures["week_ms"], _ = ask(product, ids, "--from", EPOCH + 3 * DAY, "--to", EPOCH + 10 * DAY)
    cold = [product.run("query", it, "--direct-io", "--stats", "--format", "json", "--threads", 1) for it in ids[:40]]
    for name, field in [("cold_us", "elapsed_us"), ("cold_pages", "pages_read")]:
        figures[name] = statistics.median(float(run.answers()[0]["stats"][field]) for run in cold)
    venues = [[nation.home[it] // size for size in (PER_TOWN, PER_DISTRICT, PER_STREET, 1)] for it in people[:40]]
    figures["who_ms"] = process_ms(product, "who", [["--place", " > ".join(map(str, it))] for it in venues])
    figures["contacts_ms"] = process_ms(product, "contacts", [[it] for it in ids[:40]])
    return figures


def growth(binary: Path, entities: int, seed: int, folder: Path, kinds: list[str]) -> None:
    for kind in kinds:
        for people in (100_000, entities):
            nation = Nation.of(people, seed, unequal=kind == "unequal")
            report(f"{people} in {kind} towns", growth_once(Product(binary, folder / "index"), nation, seed))


def moving(binary: Path, entities: int, seed: int, folder: Path, moving_share: float) -> None:
    product, nation = Product(binary, folder / "index"), Nation.of(entities, seed, unequal=False)
    first_day = float(pour(product, "build", nation.day(0))["build_s"])
    day_costs, query_ms, shares = [], [], []
    for day in range(1, 3 * DAYS + 1):
        nation.let_a_night_pass(moving_share)
        added = float(pour(product, "add", nation.day(day))["build_s"])
        day_costs.append((added + product.run("expire", "--keep", f"{DAYS}d").seconds) / first_day)
        ids = [str(nation.ids[person]) for person in sample(entities, 1000, seed)]
        if day >= 2 * DAYS and day % 4 == 0:
            milliseconds, share = ask(product, ids, "--skip-unknown")
            query_ms.append(milliseconds)
            shares.append(share)
    segments = json.loads(product.run("info", "--format", "json").output)["segments"]
    product.run("compact")
    compacted_ms, compacted_share = ask(product, ids, "--skip-unknown")
    figures: Figures = {
        "day_median": statistics.median(day_costs),
        "day_mean": statistics.mean(day_costs),
        "segments": segments,
        "passed_over": statistics.mean(shares),
        "passed_over_compacted": compacted_share,
        "query_ms": statistics.mean(query_ms),
        "query_compacted_ms": compacted_ms,
    }
    report("moving", figures)


def main() -> None:
    parser = common_arguments(__doc__)
    parser.set_defaults(entities=2_000_000)
    parser.add_argument("bench", choices=["growth", "moving"])
    parser.add_argument("--towns", nargs="+", choices=["equal", "unequal"], default=["equal", "unequal"])
    parser.add_argument("--moving", type=float, default=0.0003, help="the share of people who change town in a day")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if args.bench == "growth":
            growth(args.binary, args.entities, args.seed, Path(folder), args.towns)
        else:
            moving(args.binary, args.entities, args.seed, Path(folder), args.moving)


if __name__ == "__main__":
    main()
