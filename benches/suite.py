"""Measures the release binary against itself. Needs GNU time and the packages in requirements.txt.

budget    a pool of a tenth of the index, the bytes that one query reads, and direct I/O
planner   auto against each strategy, with and without postings
threads   two threads against two processes
windows   a tenth of the time span, and --all against a batch
hashes    the number of hashes against build time, the tree's speed, and its pruning of twins
updates   200 daily batches for 1% of the entities, a day for all, and a compaction (commute)
growth    ten times the entities (checkins and commute)
"""

import json
import shutil
import statistics
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import workloads
from product import MIB, Figures, Product, common_arguments, report, sample
from workloads import EPOCH, HOUR, Records


@dataclass
class Case:
    """One workload, built."""

    records: Records
    csv: Path
    product: Product
    entities: int
    asked: list[int]

    def sibling(self, name: str) -> Product:
        return replace(self.product, index=self.product.index.with_name(name))


def budget(case: Case) -> Figures:
    product, asked, size = case.product, case.asked, case.product.bytes()
    tenth = product.query(asked, memory=size // 10, tries=3)
    singles = [product.query([entity], "--stats") for entity in asked[:40]]
    read = [run.answers()[0]["stats"]["bytes_read"] for run in singles]
    return {
        "all_ms": product.ms(asked),
        "tenth_ms": 1000 * tenth.seconds / len(asked),
        "tenth_mib": size / 10 / MIB,
        "tenth_peak_mib": tenth.peak_mib,
        "direct_all_ms": product.ms(asked, "--direct-io", tries=1),
        "direct_tenth_ms": product.ms(asked[:200], "--direct-io", memory=size // 10, tries=1),
        "one_process_ms": 1000 * statistics.median(run.seconds for run in singles),
        "one_read_mib": statistics.mean(read) / MIB,
        "one_read_most_share": max(read) / size,
    }


def strategies_in_turns(
    product: Product, asked: list[int], flags: list[str], strategies: list[str], turns: int
) -> dict[str, float]:
    """The best time of each. They take turns, so that a slow spell of the machine meets them all."""
    rounds = [{how: product.ms(asked, *flags, "--strategy", how, tries=1) for how in strategies} for _ in range(turns)]
    return {how: min(one_round[how] for one_round in rounds) for how in strategies}


def planner(case: Case) -> Figures:
    bare = case.sibling("bare")
    bare.build(case.csv, "--no-postings")
    figures: Figures = {"bare_share": bare.bytes() / case.product.bytes()}
    for name, flags in [
        ("k1", ["-k", "1"]),
        ("k10", ["-k", "10"]),
        ("k1000", ["-k", "1000"]),
        ("high", ["--min-score", "0.9"]),
    ]:
        full_ms = strategies_in_turns(case.product, case.asked[:500], flags, ["auto", "postings"], turns=5)
        bare_ms = strategies_in_turns(bare, case.asked[:8], flags, ["auto", "tree", "scan"], turns=2)
        figures |= {f"{name}_{how}_ms": ms for how, ms in full_ms.items()}
        figures |= {f"{name}_bare_{how}_ms": ms for how, ms in bare_ms.items()}
    return figures


def threads(case: Case) -> Figures:
    asked = sample(case.entities, 6000, 1)

    def two_processes() -> float:
        with ThreadPoolExecutor(2) as pool:
            return max(run.seconds for run in pool.map(case.product.query, [asked[::2], asked[1::2]]))

    together, apart = case.product.query(asked, threads=2, tries=3).seconds, min(two_processes() for _ in range(3))
    return {"two_threads_s": together, "two_processes_s": apart, "ratio": together / apart}


def windows(case: Case) -> Figures:
    tenth = int(case.records.end.max()) // 10
    window = ["--from", EPOCH + 4 * tenth, "--to", EPOCH + 5 * tenth]
    everyone = case.product.run("query", "--all", "--format", "json", "--memory", "4GiB", "--threads", 2)
    batch = case.product.query(sample(case.entities, 20_000, 1), threads=2)
    return {
        "whole_ms": case.product.ms(case.asked),
        "window_ms": case.product.ms(case.asked, *window),
        "window_scan_ms": case.product.ms(case.asked[:20], *window, "--strategy", "scan"),
        "all_two_threads_ms": 1000 * everyone.seconds / case.entities,
        "batch_two_threads_ms": 1000 * batch.seconds / min(20_000, case.entities),
    }


def hashes(case: Case) -> Figures:
    product, asked = case.sibling("hashes"), case.asked[:10]
    originals = case.records.take(np.isin(case.records.entity, asked))
    twins = replace(originals, entity=originals.entity + case.entities).write(case.csv.with_name("twins.csv"))
    figures: Figures = {}
    for count in (4, 16, 64, 256):
        seconds = product.build(case.csv, twins, "--hashes", count, "--no-postings").seconds
        checked = [
            answer["stats"]["entities_checked"]
            for answer in product.query(asked, "-k", 1, "--strategy", "tree", "--stats").answers()
        ]
        figures |= {
            f"{count}_build_s": seconds,
            f"{count}_twin_checked_share": statistics.mean(checked) / case.entities,
            f"{count}_tree_over_scan": product.ms(asked, "--strategy", "tree")
            / product.ms(asked, "--strategy", "scan"),
        }
    return figures


def updates(binary: Path, entities: int, seed: int, folder: Path) -> Figures:
    product, fresh, asked = (
        Product(binary, folder / "index"),
        Product(binary, folder / "fresh"),
        sample(entities, 2000, seed),
    )
    records = workloads.commute(entities, seed, days=31)
    is_old = records.start < 30 * 24 * HOUR
    built, day = product.build(records.take(is_old).write(folder / "base.csv")), records.take(~is_old)
    shutil.copytree(product.index, fresh.index)
    everyone = fresh.run("add", day.write(folder / "day.csv"))
    files, adds, slowdowns, most_segments = [], [], [], 0
    for batch in range(200):
        some = day.take(np.isin(day.entity, sample(entities, entities // 100, seed + batch)))
        shift = batch * 24 * HOUR
        files.append(replace(some, start=some.start + shift, end=some.end + shift).write(folder / f"{batch}.csv"))
        adds.append(product.run("add", files[-1]))
        most_segments = max(most_segments, json.loads(product.run("info", "--format", "json").output)["segments"])
        if batch % 20 == 19:
            slowdowns.append(
                (product.ms(asked[:500], tries=2) / fresh.ms(asked[:500], tries=2), product.bytes() / fresh.bytes())
            )
    fresh.build(folder / "base.csv", *files)
    if product.query(asked).output != fresh.query(asked).output:
        raise AssertionError("the updated index and the fresh one disagree")
    figures: Figures = {
        "build_s": built.seconds,
        "add_median_share": statistics.median(add.seconds for add in adds) / built.seconds,
        "add_mean_share": statistics.mean(add.seconds for add in adds) / built.seconds,
        "add_most_share": max(add.seconds for add in adds) / built.seconds,
        "add_peak_mib": max(add.peak_mib for add in adds),
        "query_over_fresh": product.ms(asked) / fresh.ms(asked),
        "size_over_fresh": product.bytes() / fresh.bytes(),
        "worst_query_on_the_way": max(ms for ms, _ in slowdowns),
        "worst_size_on_the_way": max(size for _, size in slowdowns),
        "most_segments": most_segments,
        "day_for_all_share": everyone.seconds / built.seconds,
        "day_for_all_peak_mib": everyone.peak_mib,
    }
    compacted = product.run("compact")
    return figures | {"compact_share": compacted.seconds / built.seconds, "compact_peak_mib": compacted.peak_mib}


def growth(binary: Path, entities: int, seed: int, folder: Path) -> None:
    for name, smaller in [("checkins", entities), ("commute", entities // 10)]:
        for size in (smaller, 10 * smaller):
            records, product = workloads.make(name, binary, size, seed, folder), Product(binary, folder / "index")
            built = product.build(records.write(folder / "records.csv"))
            asked = product.query(sample(size, 2000, seed), memory=256 * MIB, tries=2)
            report(
                f"growth {name} {size}",
                {
                    "build_ns_per_record": 1e9 * built.seconds / records.entity.size,
                    "build_peak_mib": built.peak_mib,
                    "query_ns_per_entity": 1e9 * asked.seconds / min(size, 2000) / size,
                    "query_peak_mib": asked.peak_mib,
                },
            )


def main() -> None:
    per_workload = {bench.__name__: bench for bench in (budget, planner, threads, windows, hashes)}
    parser = common_arguments(__doc__)
    parser.add_argument("benches", nargs="+", choices=[*per_workload, "updates", "growth"])
    parser.add_argument("--workloads", nargs="+", choices=workloads.NAMES, default=workloads.NAMES)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, chosen = Path(name), [bench for bench in args.benches if bench in per_workload]
        for workload in args.workloads if chosen else []:
            records = workloads.make(workload, args.binary, args.entities, args.seed, folder)
            product, asked = Product(args.binary, folder / "index"), sample(args.entities, 2000, args.seed)
            case = Case(records, records.write(folder / "records.csv"), product, args.entities, asked)
            product.build(case.csv)
            for bench in chosen:
                report(f"{bench} {workload}", per_workload[bench](case))
        if "updates" in args.benches:
            report("updates", updates(args.binary, args.entities, args.seed, folder))
        if "growth" in args.benches:
            growth(args.binary, args.entities, args.seed, folder)


if __name__ == "__main__":
    main()
