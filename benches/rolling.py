"""Measures an index that grows by days and forgets them. Needs GNU time and the packages in requirements.txt.

daily     120 days for everybody, with nothing expired and with 30 days kept (commute)
churn     a year in which a third of the ids are new each day, with 30 days kept
late      a thousand late records into the index of a year
places    ten million distinct places under the default budget
"""

import statistics
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

import workloads
from product import MIB, Figures, Product, common_arguments, report, sample
from workloads import DAY, HOUR, Records

KEPT_DAYS = 30


def days(entities: int, seed: int, count: int) -> Iterator[Records]:
    """A month of commuters, over and over."""
    month = workloads.commute(entities, seed)
    for day in range(count):
        records = month.take(month.start // DAY == day % 30)
        shift = day // 30 * 30 * DAY
        yield replace(records, start=records.start + shift, end=records.end + shift)


def add_day(product: Product, csv: Path, expires: bool) -> tuple[float, float]:
    """The seconds that a day takes, and its peak memory."""
    runs = [product.run("add", csv)]
    if expires:
        runs.append(product.run("expire", "--keep", f"{KEPT_DAYS}d"))
    return sum(run.seconds for run in runs), max(run.peak_mib for run in runs)


def query_ratio(one: Product, other: Product, asked: list[int]) -> float:
    """The best time of one over that of the other. They take turns, so that a slow spell of the machine meets both."""
    turns = [(one.ms(asked, tries=1), other.ms(asked, tries=1)) for _ in range(5)]
    return min(first for first, _ in turns) / min(second for _, second in turns)


def daily_once(binary: Path, entities: int, seed: int, folder: Path, expires: bool) -> Figures:
    grown, alone, fresh = (Product(binary, folder / name) for name in ("grown", "alone", "fresh"))
    files = [records.write(folder / f"{day}.csv") for day, records in enumerate(days(entities, seed, 120))]
    grown.build(files[0])
    costs, peaks = [], []
    for csv in files[1:]:
        seconds, peak = add_day(grown, csv, expires)
        costs.append(seconds / alone.build(csv).seconds)
        peaks.append(peak)
    fresh.build(*files)
    if expires:
        fresh.run("expire", "--keep", f"{KEPT_DAYS}d")
        fresh.run("compact")
    asked = sample(entities, 1000, seed)
    if grown.query(asked).output != fresh.query(asked).output:
        raise AssertionError("the grown index and the fresh one disagree")
    return {
        "day_median": statistics.median(costs),
        "day_mean": statistics.mean(costs),
        "day_worst": max(costs),
        "query_over_fresh": query_ratio(grown, fresh, asked),
        "size_over_fresh": grown.bytes() / fresh.bytes(),
        "peak_mib": max(peaks),
    }


def daily(binary: Path, entities: int, seed: int, folder: Path) -> None:
    report("daily", daily_once(binary, entities, seed, folder, expires=False))
    report("daily, 30 days kept", daily_once(binary, entities, seed, folder, expires=True))


def churn(binary: Path, entities: int, seed: int, folder: Path) -> None:
    product, random = Product(binary, folder / "index"), np.random.default_rng(seed)
    ids = np.arange(entities)
    seconds, sizes, peaks = [], [], []
    for day, records in enumerate(days(entities, seed, 365)):
        ids[random.random(entities) < 1 / 3] += entities
        csv = replace(records, entity=ids[records.entity]).write(folder / "day.csv")
        if day == 0:
            product.build(csv)
            continue
        day_seconds, peak = add_day(product, csv, expires=True)
        seconds.append(day_seconds)
        peaks.append(peak)
        sizes.append(product.bytes() / MIB)
        if day % 91 == 0:
            figures: Figures = {
                "day_mean_s": statistics.mean(seconds[-60:]),
                "mean_mib": statistics.mean(sizes[-60:]),
                "query_ms": product.ms([int(id_) for id_ in ids[np.unique(records.entity)[:500]]]),
                "peak_mib": max(peaks),
            }
            report(f"churn, the 60 days to day {day}", figures)


def late(binary: Path, entities: int, seed: int, folder: Path) -> None:
    product, random = Product(binary, folder / "index"), np.random.default_rng(seed)
    files = [records.write(folder / f"{day}.csv") for day, records in enumerate(days(entities, seed, 365))]
    built = product.build(*files)
    asked = sample(entities, 300, seed)
    query_ms = product.ms(asked)
    hours = random.integers(0, 365 * 24, 1000)
    venues = random.integers(0, workloads.VENUES, 1000)
    records = workloads.at_venues(random.integers(0, entities, 1000), hours, hours + 2, venues)
    added = product.run("add", records.write(folder / "late.csv"))
    figures: Figures = {
        "build_s": built.seconds,
        "add_s": added.seconds,
        "add_over_build": added.seconds / built.seconds,
        "query_after_over_before": product.ms(asked) / query_ms,
    }
    report("late", figures)


def places(binary: Path, entities: int, seed: int, folder: Path) -> None:
    product, random = Product(binary, folder / "index"), np.random.default_rng(seed)
    place = random.permutation(10_000_000)
    start = np.arange(place.size) // entities * HOUR
    levels = [place // 1_000_000, place // 10_000, place // 100, place]
    records = Records(np.arange(place.size) % entities, start, start + HOUR, levels)
    built = product.build(records.write(folder / "places.csv"))
    compacted = product.run("compact")
    figures: Figures = {
        "build_s": built.seconds,
        "build_peak_mib": built.peak_mib,
        "compact_peak_mib": compacted.peak_mib,
        "query_ms": product.ms(sample(entities, 500, seed)),
    }
    report("places", figures)


def main() -> None:
    benches: dict[str, Callable[[Path, int, int, Path], None]] = {
        bench.__name__: bench for bench in (daily, churn, late, places)
    }
    parser = common_arguments(__doc__)
    parser.add_argument("benches", nargs="+", choices=list(benches))
    args = parser.parse_args()
    for bench in args.benches:
        with tempfile.TemporaryDirectory() as folder:
            benches[bench](args.binary, args.entities, args.seed, Path(folder))


if __name__ == "__main__":
    main()
