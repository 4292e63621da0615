"""Races the release binary against SciPy, sparse_dot_topn and DuckDB in one run, and checks that all agree.

Needs GNU time and the packages in requirements.txt. Queries run on one thread and ask for the ten best. The peers
answer from memory that is already loaded; minsigtree is timed as a whole process that reads its index from disk.
"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import workloads
from peers import SelfJoin, SparseProduct, TopProduct
from product import MIB, Figures, Product, common_arguments, report, sample

Peer = Callable[[int], list[float]]


def peer_ms(peer: Peer, entities: list[int], expected: list[list[float]]) -> float:
    peer(entities[0])
    started = time.perf_counter()
    answers = [peer(entity) for entity in entities]
    elapsed = time.perf_counter() - started
    for entity, got, want in zip(entities, answers, expected, strict=True):
        if len(got) != len(want) or not np.allclose(got, want, rtol=0, atol=1e-9):
            raise AssertionError(f"e{entity}: the peer gives {got}, and minsigtree {want}")
    return 1000 * elapsed / len(entities)


def cosines(product: Product, peer: TopProduct, asked: list[int]) -> Figures:
    """sparse_dot_topn can only compute this measure, and only to the precision of f32."""
    times = []
    for _ in range(2):
        started = time.perf_counter()
        found = peer.best_scores(asked)
        times.append(time.perf_counter() - started)
    for got, answer in zip(found, product.query(asked, "--measure", "cosine").answers(), strict=True):
        want = [match["score"] for match in answer["matches"]]
        if len(got) != len(want) or not np.allclose(got, want, rtol=0, atol=1e-3):
            raise AssertionError(f"{answer['query']}: sparse_dot_topn gives {got}, and minsigtree {want}")
    ours, theirs = product.ms(asked, "--measure", "cosine"), 1000 * min(times) / len(asked)
    return {"cosine_ms": ours, "topn_ms": theirs, "x_topn": theirs / ours}


def race(name: str, binary: Path, entities: int, seed: int, with_duckdb: bool, folder: Path) -> Figures:
    records = workloads.make(name, binary, entities, seed, folder)
    csv, product = records.write(folder / "records.csv"), Product(binary, folder / "index")
    built, asked = product.build(csv), sample(entities, 2000, seed)
    scipy = SparseProduct(records, entities)
    scores = [[match["score"] for match in answer["matches"]] for answer in product.query(asked).answers()]
    ours, theirs = product.ms(asked), min(peer_ms(scipy.best_scores, asked, scores) for _ in range(2))
    figures: Figures = {
        "records": records.entity.size,
        "csv_mib": csv.stat().st_size / MIB,
        "index_mib": product.bytes() / MIB,
        "build_s": built.seconds,
        "build_peak_mib": built.peak_mib,
        "query_ms": ours,
        "scipy_ms": theirs,
        "x_scipy": theirs / ours,
    }
    figures |= cosines(product, TopProduct(scipy), asked)
    del scipy, records
    if with_duckdb:
        started = time.perf_counter()
        join = SelfJoin(csv, folder / "peer.duckdb", 4)
        figures |= {
            "duckdb_build_s": time.perf_counter() - started,
            "duckdb_mib": (folder / "peer.duckdb").stat().st_size / MIB,
        }
        join.prepare(asked[:20])
        theirs = peer_ms(join.best_scores, asked[:20], scores[:20])
        figures |= {"duckdb_ms": theirs, "x_duckdb": theirs / ours}
    return figures


def main() -> None:
    parser = common_arguments(__doc__)
    parser.add_argument("workloads", nargs="+", choices=workloads.NAMES)
    parser.add_argument("--no-duckdb", action="store_true", help="leave out the slow peer")
    args = parser.parse_args()
    for name in args.workloads:
        with tempfile.TemporaryDirectory() as folder:
            report(name, race(name, args.binary, args.entities, args.seed, not args.no_duckdb, Path(folder)))


if __name__ == "__main__":
    main()
