"""Builds an index straight from `minsigtree generate`, and asks it warm, on two threads, and cold.

Needs GNU time and the packages in requirements.txt. Ten million entities take 6 GiB of index, and more than that again
of temporary files. Queries have 256 MiB. Cold is the median of fresh processes that read past the system's cache.
"""

import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from product import MIB, Figures, Product, common_arguments, report, sample

BUDGET = 256 * MIB


def build(product: Product, entities: int, seed: int) -> Figures:
    """The generator runs beside the build, on the same cores."""
    generate = [str(word) for word in (product.binary, "generate", "--entities", entities, "--seed", seed)]
    words = [str(word) for word in (product.binary, "build", product.index, "-", "--levels", "l1,l2,l3,l4")]
    started = time.perf_counter()
    with subprocess.Popen(generate, stdout=subprocess.PIPE) as generator:
        built = subprocess.run(["time", "-f", "%M", *words], stdin=generator.stdout, capture_output=True, check=True)
    peak_mib = int(built.stderr.split()[-1]) / 1024
    return {"build_s": time.perf_counter() - started, "build_peak_mib": peak_mib, "index_mib": product.bytes() / MIB}


def warm(product: Product, asked: list[int]) -> Figures:
    batch = product.query(asked, "--stats", memory=BUDGET, tries=3)
    stats = [answer["stats"] for answer in batch.answers()]
    return {
        "query_ms": 1000 * batch.seconds / len(asked),
        "query_peak_mib": batch.peak_mib,
        "pages_used": statistics.mean(float(one["pages_read"] + one["pool_hits"]) for one in stats),
        "pages_read": statistics.mean(float(one["pages_read"]) for one in stats),
    }


def alone(product: Product, entity: int, threads: int, *flags: str) -> dict[str, float]:
    """The id is an argument: a list from a file is taken for a batch, in which each query has one thread."""
    common = ["--stats", "--format", "json", "--memory", f"{BUDGET}B", "--threads", threads]
    stats: dict[str, float] = product.run("query", f"e{entity}", *common, *flags).answers()[0]["stats"]
    return stats


def single(product: Product, asked: list[int]) -> Figures:
    """Each query has a process of its own, so its pool starts empty. The settings take turns."""
    turns = [
        [alone(product, entity, 1), alone(product, entity, 2), alone(product, entity, 1, "--direct-io")]
        for entity in asked
    ]
    one, two, cold = (statistics.median(turn[at]["elapsed_us"] for turn in turns) / 1000 for at in range(3))
    read = statistics.median(turn[2]["bytes_read"] for turn in turns) / MIB
    return {"alone_ms": one, "two_threads_ms": two, "x_two_threads": one / two, "cold_ms": cold, "cold_read_mib": read}


def main() -> None:
    parser = common_arguments(__doc__)
    parser.set_defaults(entities=1_000_000)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        product = Product(args.binary, Path(folder) / "index")
        figures = build(product, args.entities, args.seed)
        asked = sample(args.entities, max(2 * 10**9 // args.entities, 40), args.seed)[:2000]
        report(f"{args.entities} entities", figures | warm(product, asked) | single(product, asked[:40]))


if __name__ == "__main__":
    main()
