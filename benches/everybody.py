"""Measures questions about everybody, under 256 MiB. Needs GNU time and the packages in requirements.txt.

race      all pairs within 50 m, against a k-d tree and a cell list for each minute, and a grid join in DuckDB; and each
          minute's groups of five or more, against the same trees and lists (traffic, on one thread)
threads   the same two questions and convoys on two threads, over one
growth    the same three on ten times the fixes: the same vehicles for ten times as long

The peers have their coordinates in memory and print nothing. minsigtree is a whole process that writes CSV. Each time
is the best of three, taken in turns, and all must agree.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import duckdb
import numpy as np
import scipy.sparse  # type: ignore[import-untyped]
import vesin  # type: ignore[import-untyped]
from numpy.typing import NDArray
from scipy.spatial import cKDTree  # type: ignore[import-untyped]

import fixes
from fixes import BUILD_FLAGS, WITHIN_METRES
from product import Figures, Product, Run, run_chosen, timed

Points = NDArray[np.float64]
Pairs = NDArray[np.int64]
MINUTES, TURNS, LEAST_SIZE = 720, 3, 5
QUESTIONS = {
    "pairs": ("query", "--all", "-k", "all"),
    "groups": ("groups", "--min-size", str(LEAST_SIZE)),
    "convoys": ("convoys", "--min-size", "2", "--min-duration", "10m"),
}


def ask(product: Product, question: str, threads: int = 1) -> Run:
    flags = ("--within", WITHIN_METRES, "--format", "csv", "--memory", "256MiB", "--threads", threads)
    return product.run(*QUESTIONS[question], *flags)


def count_in(question: str, run: Run) -> int:
    """The pairs, or the minutes that vehicles spend in groups."""
    if question == "pairs":
        return (run.output.count(b"\n") - 1) // 2
    return sum(int(line.split(b",")[3]) for line in run.output.splitlines()[1:]) // 60


def by_tree(points: Points) -> Pairs:
    tree = cKDTree(points, balanced_tree=False, compact_nodes=False)
    return np.asarray(tree.query_pairs(WITHIN_METRES, output_type="ndarray"), np.int64)


def by_cell_list(cells: vesin.NeighborList, points: Points) -> Pairs:
    in_space = np.column_stack([points, np.zeros(len(points))])
    return np.asarray(cells.compute(in_space, np.zeros((3, 3)), False, "P")[0], np.int64)


def count_pairs(minutes: Points, near: Callable[[Points], Pairs]) -> int:
    one, other = np.concatenate([near(points) for points in minutes]).T
    return int(
        np.unique(np.minimum(one, other) * minutes.shape[1] + np.maximum(one, other), return_counts=True)[1].size
    )


def count_members(minutes: Points, near: Callable[[Points], Pairs]) -> int:
    total = 0
    for points in minutes:
        pairs = near(points)
        graph = scipy.sparse.coo_array((np.ones(len(pairs), bool), tuple(pairs.T)), (len(points), len(points)))
        sizes = np.bincount(scipy.sparse.csgraph.connected_components(graph, directed=False)[1])
        total += int(sizes[sizes >= LEAST_SIZE].sum())
    return total


def count_pairs_in_sql(db: duckdb.DuckDBPyConnection) -> int:
    """Each fix meets those of its own square and of four of the eight around it."""
    steps = "(values (0, 0), (1, 0), (-1, 1), (0, 1), (1, 1)) steps(across, up)"
    moved = f"(select entity, time, x, y, i + across as i, j + up as j from fixes, {steps})"
    is_near = f"a.entity != b.entity and (a.x - b.x) ^ 2 + (a.y - b.y) ^ 2 <= {WITHIN_METRES**2}"
    pairs = "distinct least(a.entity, b.entity), greatest(a.entity, b.entity)"
    joined = f"select {pairs} from {moved} a join fixes b using (time, i, j) where {is_near}"
    return int(db.sql(f"select count(*) from ({joined})").fetchall()[0][0])


def race(product: Product, entities: int, seed: int, folder: Path) -> Figures:
    traffic = fixes.traffic(entities, MINUTES, seed)
    csv = traffic.write(folder / "fixes.csv")
    product.run("build", csv, *BUILD_FLAGS)
    minutes = np.stack([traffic.x, traffic.y], 2).astype(np.float64)
    cell_list = partial(by_cell_list, vesin.NeighborList(cutoff=WITHIN_METRES, full_list=False, n_threads=1))
    db = duckdb.connect(config={"threads": 1})
    squares = f"floor(x / {WITHIN_METRES})::int as i, floor(y / {WITHIN_METRES})::int as j"
    db.execute(f"create table fixes as select entity[2:]::int as entity, time, x, y, {squares} from '{csv}'")
    peers: dict[str, dict[str, Callable[[], int]]] = {
        "pairs": {
            "kd": partial(count_pairs, minutes, by_tree),
            "vesin": partial(count_pairs, minutes, cell_list),
            "duckdb": partial(count_pairs_in_sql, db),
        },
        "groups": {"kd": partial(count_members, minutes, by_tree), "vesin": partial(count_members, minutes, cell_list)},
    }
    figures: Figures = {"fixes": entities * MINUTES}
    for question, rivals in peers.items():
        turns = [(ask(product, question), {name: timed(peer) for name, peer in rivals.items()}) for _ in range(TURNS)]
        best = min((run for run, _ in turns), key=lambda run: run.seconds)
        count = count_in(question, best)
        figures |= {question: count, f"{question}_s": best.seconds, f"{question}_peak_mib": best.peak_mib}
        for name in rivals:
            seconds, their_count = min(theirs[name] for _, theirs in turns)
            if their_count != count:
                raise AssertionError(f"for {question}, {name} counts {their_count} and minsigtree {count}")
            figures |= {f"{name}_{question}_s": seconds, f"x_{name}_{question}": seconds / best.seconds}
    return figures


def threads(product: Product, entities: int, seed: int, folder: Path) -> Figures:
    product.run("build", fixes.traffic(entities, MINUTES, seed).write(folder / "fixes.csv"), *BUILD_FLAGS)
    figures: Figures = {}
    for question in QUESTIONS:
        turns = [[ask(product, question, count).seconds for count in (1, 2)] for _ in range(TURNS)]
        one, two = (min(seconds) for seconds in zip(*turns, strict=True))
        figures |= {f"{question}_s": one, f"x_{question}": one / two}
    return figures


def growth(product: Product, entities: int, seed: int, folder: Path) -> Figures:
    def at(minutes: int) -> list[Run]:
        product.run("build", fixes.traffic(entities, minutes, seed).write(folder / "fixes.csv"), *BUILD_FLAGS)
        return [ask(product, question) for question in QUESTIONS]

    figures: Figures = {"fixes": entities * 10 * MINUTES}
    for question, short, long in zip(QUESTIONS, at(MINUTES), at(10 * MINUTES), strict=True):
        figures[f"x_{question}_s"] = long.seconds / short.seconds
        figures[f"x_{question}_bytes"] = len(long.output) / len(short.output)
        figures[f"{question}_peak_mib"] = long.peak_mib
    return figures


if __name__ == "__main__":
    run_chosen([race, threads, growth], __doc__, entities=10_000)
