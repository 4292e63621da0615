"""Seeded records for the benchmarks, written as CSV in order of time, as logs arrive.

model     the paper's mobility model from `minsigtree generate`: always present, 30 days, many roots
commute   people between home, work and outings in four cities, seen 45% of the time for 30 days
checkins  a year of rare visits to popular venues in the same cities, very unevenly among people
"""

import subprocess
from dataclasses import dataclass
from pathlib import Path

import duckdb
import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]

NAMES = ("model", "commute", "checkins")
EPOCH = 1_704_067_200
HOUR = 3600
DAY = 24 * HOUR
# Four cities of 16 districts of 16 streets of 64 venues.
VENUES, PER_CITY, PER_DISTRICT, PER_STREET = 65_536, 16_384, 1_024, 64


@dataclass
class Records:
    """Columns of equal length. Times are seconds from the start of 2024, and places have one column for each level."""

    entity: Ints
    start: Ints
    end: Ints
    places: list[Ints]

    def take(self, rows: NDArray[np.bool_] | Ints) -> "Records":
        return Records(self.entity[rows], self.start[rows], self.end[rows], [level[rows] for level in self.places])

    def write(self, path: Path) -> Path:
        levels = {f"l{number}": level for number, level in enumerate(self.places, 1)}
        table = {"entity": self.entity, "start": self.start + EPOCH, "end": self.end + EPOCH} | levels
        with duckdb.connect() as db:
            db.register("records", table)
            db.execute(f"copy (select * replace ('e' || entity as entity) from records order by start) to '{path}'")
        return path


def at_venues(entity: Ints, start_hour: Ints, end_hour: Ints, venue: Ints) -> Records:
    places = [venue // size for size in (PER_CITY, PER_DISTRICT, PER_STREET, 1)]
    return Records(entity, start_hour * HOUR, end_hour * HOUR, places)


def commute(entities: int, seed: int, days: int = 30) -> Records:
    random = np.random.default_rng(seed)
    who = np.arange(entities)

    def near(venue: Ints, size: int) -> Ints:
        """A random venue in the same street, district or city, as `size` says."""
        return venue // size * size + random.integers(0, size, venue.size)

    # Two or three share a home.
    home = random.integers(0, VENUES, entities)[who * 2 // 5]
    work = near(home, PER_CITY)
    stays: list[tuple[Ints, ...]] = []
    for day in range(days):
        hour = np.full(entities, 24 * day)
        outing = np.where(
            random.random(entities) < 0.03, random.integers(0, VENUES, entities), near(home, PER_DISTRICT)
        )
        for venue, shortest, longest in [
            (home, 6, 8),
            (work, 3, 4),
            (near(work, PER_STREET), 1, 1),
            (work, 3, 4),
            (outing, 1, 3),
            (home, 2, 4),
        ]:
            end = hour + random.integers(shortest, longest + 1, entities)
            seen = (random.random(entities) < 0.45) | (hour == 0)
            stays.append((who[seen], hour[seen], end[seen], venue[seen]))
            hour = end
    return at_venues(*(np.concatenate(column) for column in zip(*stays, strict=True)))


def checkins(entities: int, seed: int) -> Records:
    random = np.random.default_rng(seed)
    visits = np.minimum(1 + 45 * random.pareto(2.4, entities), 2000).astype(np.int64)
    who = np.repeat(np.arange(entities), visits)
    district = random.integers(0, VENUES // PER_DISTRICT, entities)[who]
    district = np.where(random.random(who.size) < 0.2, random.integers(0, VENUES // PER_DISTRICT, who.size), district)
    # Popularity falls as one over the rank, and the popular venues are scattered over the streets.
    rank = (float(PER_DISTRICT) ** random.random(who.size)).astype(np.int64)
    hour = random.integers(0, 365 * 24, who.size)
    return at_venues(who, hour, hour + 1, district * PER_DISTRICT + random.permutation(PER_DISTRICT)[rank - 1])


def model(binary: Path, entities: int, seed: int, scratch: Path) -> Records:
    with scratch.open("wb") as out:
        subprocess.run([binary, "generate", "--entities", str(entities), "--seed", str(seed)], stdout=out, check=True)
    # A name can recur under other parents, so a unit is numbered by its whole path.
    keys = ("entity", "l1", "l1, l2", "l1, l2, l3", "l1, l2, l3, l4")
    numbered = ", ".join(f"dense_rank() over (order by {key}) - 1" for key in keys)
    with duckdb.connect() as db:
        table = db.sql(f"""select {numbered}, epoch(start)::bigint - {EPOCH}, epoch("end")::bigint - {EPOCH}
                           from '{scratch}'""").fetchnumpy()
    scratch.unlink()
    entity, *places, start, end = (np.asarray(column, np.int64) for column in table.values())
    return Records(entity, start, end, places)


def make(name: str, binary: Path, entities: int, seed: int, folder: Path) -> Records:
    if name == "model":
        return model(binary, entities, seed, folder / "model.csv")
    return commute(entities, seed) if name == "commute" else checkins(entities, seed)
