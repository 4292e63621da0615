"""Measures the Python package against the binary, in one run.

Needs the package, pandas and PyArrow beside the packages in requirements.txt. A figure that starts with x_ is Python's
time over the binary's. The two take turns, and the best of three counts.
"""

import statistics
import tempfile
from collections.abc import Callable
from pathlib import Path

import pyarrow.csv

import minsigtree
import workloads
from product import LEVELS, Figures, Product, common_arguments, report, sample, timed

TRIES = 3


def seconds(work: Callable[[], object]) -> float:
    return timed(work)[0]


def in_turns(python: Callable[[], object], binary: Callable[[], object]) -> tuple[float, float]:
    times = [(seconds(python), seconds(binary)) for _ in range(TRIES)]
    return min(first for first, _ in times), min(second for _, second in times)


def builds(product: Product, csv: Path) -> Figures:
    """The table has the types that PyArrow infers, and then text and timestamps in place of its integers."""
    inferred = pyarrow.csv.read_csv(csv)
    times = dict.fromkeys(["start", "end"], pyarrow.timestamp("s", "UTC"))
    typed = inferred.cast(
        pyarrow.schema({"entity": pyarrow.string()} | times | dict.fromkeys(LEVELS, pyarrow.string()))
    )

    def ratio(table: pyarrow.Table) -> float:
        def build() -> None:
            minsigtree.build(table, product.index, levels=LEVELS, force=True).close()

        python, binary = in_turns(build, lambda: product.build(csv))
        return python / binary

    return {"x_build_integers": ratio(inferred), "x_build_texts_and_times": ratio(typed)}


def join(product: Product) -> Figures:
    python, binary = in_turns(
        lambda: minsigtree.open(product.index).query_all().to_pandas(),
        lambda: product.run("query", "--all", "--format", "csv"),
    )
    return {"query_all_s": python, "x_query_all": python / binary}


def single_calls(product: Product, entities: int, seed: int) -> Figures:
    """What a call adds: the time of one call for each id, less that of one call for them all."""
    index = minsigtree.open(product.index, threads=1)
    ids = [f"e{entity}" for entity in sample(entities, 1000, seed)]
    index.query(ids)
    rounds = [(seconds(lambda: [index.query(id) for id in ids]), seconds(lambda: index.query(ids))) for _ in range(9)]
    added = statistics.median(one_by_one - together for one_by_one, together in rounds)
    return {"query_us": 1e6 * min(together for _, together in rounds) / len(ids), "added_us": 1e6 * added / len(ids)}


def main() -> None:
    parser = common_arguments(__doc__)
    parser.add_argument("--workload", choices=("commute", "checkins"), default="checkins")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        csv, product = Path(scratch) / "records.csv", Product(args.binary, Path(scratch) / "index")
        workloads.make(args.workload, args.binary, args.entities, args.seed, Path(scratch)).write(csv)
        figures = builds(product, csv) | join(product) | single_calls(product, args.entities, args.seed)
        report(f"{args.workload} from Python", figures)


if __name__ == "__main__":
    main()
