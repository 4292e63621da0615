"""Measures questions by distance, on one thread and under 256 MiB. Needs GNU time and the packages in requirements.txt.

race      who was within 50 m in the same minute, against SciPy's k-d tree in memory; both must agree (traffic)
harbour   a tenth of --entities lie within 50 m of each other all day
growth    the fixes of the race, and then ten times as many: the same vehicles for ten times as long (traffic)
"""

from pathlib import Path

import duckdb
import numpy as np
from scipy.spatial import cKDTree  # type: ignore[import-untyped]

import fixes
from fixes import BUILD_FLAGS, WITHIN_METRES
from product import MIB, Figures, Product, Run, run_chosen, sample, timed
from workloads import EPOCH

BUDGET = 256 * MIB
RESOURCES = ("--threads", 1, "--memory", f"{BUDGET}B")
WITHIN = ("--within", WITHIN_METRES)
HALF_DAY_MINUTES = 720


class KdTree:
    """Time is a third axis, on which one minute is further than any distance that is asked about."""

    def __init__(self, csv: Path) -> None:
        with duckdb.connect(config={"threads": 1}) as db:
            table = db.sql(f"select entity[2:]::int as entity, time, x, y from '{csv}'").fetchnumpy()
        self.entity = np.asarray(table["entity"], np.int64)
        self.entities = int(self.entity.max()) + 1
        minute = (np.asarray(table["time"]) - EPOCH) // 60
        self.points = np.column_stack([table["x"], table["y"], minute * 20 * WITHIN_METRES])
        self.tree = cKDTree(self.points, balanced_tree=False, compact_nodes=False)

    def most_minutes(self, entity: int) -> list[int]:
        """The minutes together with each of the ten who have most."""
        near = self.tree.query_ball_point(self.points[entity :: self.entities], WITHIN_METRES, return_sorted=False)
        minutes = np.bincount(self.entity[np.concatenate(near)], minlength=self.entities)
        minutes[entity] = 0
        return [int(count) for count in np.sort(minutes[minutes > 0])[::-1][:10]]

    def pairs(self) -> int:
        one, other = self.entity[self.tree.query_pairs(WITHIN_METRES, output_type="ndarray")].T
        return int(np.unique(np.minimum(one, other) * self.entities + np.maximum(one, other)).size)


def rows(run: Run) -> int:
    return run.output.count(b"\n") - 1


def measure(product: Product, csv: Path, asked: list[int]) -> tuple[dict[str, float], Run]:
    """Builds, asks about some, and joins all. Also gives the answers about those."""
    built = product.run("build", csv, *BUILD_FLAGS, *RESOURCES)
    some = product.query(asked, *WITHIN, memory=BUDGET)
    joined = product.run("query", "--all", "-k", "all", "--format", "csv", *WITHIN, *RESOURCES)
    figures = {
        "csv_mib": csv.stat().st_size / MIB,
        "index_mib": product.bytes() / MIB,
        "build_s": built.seconds,
        "one_ms": 1000 * some.seconds / len(asked),
        "join_s": joined.seconds,
        "pairs": rows(joined) // 2,
        "peak_mib": max(run.peak_mib for run in (built, some, joined)),
    }
    return figures, some


def race(product: Product, entities: int, seed: int, folder: Path) -> Figures:
    csv = fixes.traffic(entities, HALF_DAY_MINUTES, seed).write(folder / "fixes.csv")
    asked = sample(entities, 1000, seed)
    ours, answers = measure(product, csv, asked)

    build_s, peer = timed(lambda: KdTree(csv))
    join_s, pairs = timed(peer.pairs)
    all_s = build_s + join_s
    asked_s, expected = timed(lambda: [peer.most_minutes(entity) for entity in asked])
    one_ms = 1000 * asked_s / len(asked)

    if pairs != ours["pairs"]:
        raise AssertionError(f"the k-d tree finds {pairs} pairs, and minsigtree {ours['pairs']}")
    for answer, minutes in zip(answers.answers(), expected, strict=True):
        if [match["overlap"][0] for match in answer["matches"]] != minutes:
            raise AssertionError(f"the k-d tree gives {minutes}, and minsigtree {answer}")
    return {
        "fixes": entities * HALF_DAY_MINUTES,
        **ours,
        "kd_one_ms": one_ms,
        "kd_all_s": all_s,
        "x_one": one_ms / ours["one_ms"],
        "x_all": all_s / (ours["build_s"] + ours["join_s"]),
    }


def harbour(product: Product, entities: int, seed: int, folder: Path) -> Figures:
    boats, minutes = entities // 10, 2 * HALF_DAY_MINUTES
    csv = fixes.harbour(boats, minutes, seed).write(folder / "fixes.csv")
    figures, _ = measure(product, csv, sample(boats, 50, seed))
    contacts = product.run("contacts", "--all", "--format", "csv", *WITHIN, *RESOURCES)
    if not rows(contacts) == 2 * figures["pairs"] == boats * (boats - 1):
        raise AssertionError(f"{boats} boats have {rows(contacts)} contacts in {figures['pairs']} pairs")
    return {
        "fixes": boats * minutes,
        **figures,
        "join_ns_per_pair_and_minute": 1e9 * figures["join_s"] / (rows(contacts) * minutes),
        "contacts_s": contacts.seconds,
        "contacts_peak_mib": contacts.peak_mib,
    }


def growth(product: Product, entities: int, seed: int, folder: Path) -> Figures:
    def at(minutes: int) -> dict[str, float]:
        csv = fixes.traffic(entities, minutes, seed).write(folder / "fixes.csv")
        return measure(product, csv, sample(entities, 200, seed))[0]

    short, long = at(HALF_DAY_MINUTES), at(10 * HALF_DAY_MINUTES)
    ratios = {f"x_{name}": long[name] / short[name] for name in ("build_s", "one_ms", "join_s", "pairs")}
    return {"fixes": entities * 10 * HALF_DAY_MINUTES, **long, **ratios}


if __name__ == "__main__":
    run_chosen([race, harbour, growth], __doc__, entities=10_000)
