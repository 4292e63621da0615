"""Measures the other kinds of question against a default query in the same run, on one thread.

Needs GNU time and the packages in requirements.txt. A figure that starts with x_ is a time over that of the default
query. Each query is one of a batch, so the start of the process and the reading of a list of ids are spread over it.
`who` takes a process for each question, so it is set against a process that answers one default query.
"""

import statistics
import tempfile
from pathlib import Path

import numpy as np

import workloads
from product import MIB, Figures, Product, common_arguments, report, sample
from workloads import DAY, EPOCH, Records

CHAIN_BUDGET_MIB = 256


def place_of(records: Records, row: int, levels: int) -> str:
    return " > ".join(str(level[row]) for level in records.places[:levels])


def ratios(product: Product, records: Records, entities: int, seed: int, folder: Path) -> Figures:
    among = folder / "among.txt"
    among.write_text("".join(f"e{entity}\n" for entity in sample(entities, entities // 10, seed + 1)))
    # The first record at the busiest venue.
    busy_row = int(np.argmax(records.places[-1] == np.bincount(records.places[-1]).argmax()))
    city, district, venue = (place_of(records, busy_row, levels) for levels in (1, 2, 4))
    # Those who never come to a place would answer at once, so everybody who is asked about has been in the district.
    visitors = np.unique(records.entity[records.places[1] == records.places[1][busy_row]])
    locals_asked = [int(visitors[at]) for at in sample(visitors.size, 1000, seed)]
    anybody = sample(entities, 2000, seed)
    days = int(records.end.max()) // DAY + 1
    middle = EPOCH + days // 2 * DAY
    variants: list[tuple[str, list[int], list[object]]] = [
        ("share", anybody, ["--measure", "share"]),
        ("sri", anybody, ["--measure", "sri"]),
        ("crowd", anybody, ["--measure", "crowd"]),
        ("routine", anybody, ["--measure", "routine"]),
        ("hwi", anybody, ["--measure", "hwi"]),
        ("counts_and_chance", anybody, ["--counts", "--chance", "1d"]),
        ("hours", anybody, ["--hours", "18:00-06:00"]),
        ("two_met", anybody, ["--met", f"..{middle}", "--met", f"{middle}.."]),
        ("tolerance", anybody, ["--tolerance", "2h"]),
        ("among", anybody, ["--among", among]),
        ("place_city", locals_asked, ["--place", city]),
        ("place_district", locals_asked, ["--place", district]),
        ("not_place_district", locals_asked, ["--not-place", district]),
        ("not_place_venue", locals_asked, ["--not-place", venue]),
    ]
    anybody_ms, locals_ms = product.ms(anybody), product.ms(locals_asked)
    figures: Figures = {"query_ms": anybody_ms}
    for name, asked, flags in variants:
        strategies = {answer["stats"]["strategy"] for answer in product.query(asked[:100], *flags, "--stats").answers()}
        if "scan" in strategies:
            figures[f"{name}_strategy"] = "scan"
        figures[f"x_{name}"] = product.ms(asked, *flags) / (anybody_ms if asked is anybody else locals_ms)
    starts = range(EPOCH, EPOCH + days * DAY, period := (days // 4 + 1) * DAY)
    one_by_one = sum(product.ms(anybody, "--from", start, "--to", start + period) for start in starts)
    figures["by_over_its_windows"] = product.ms(anybody, "--from", EPOCH, "--by", f"{period}s") / one_by_one
    return figures


def who(product: Product, records: Records, seed: int) -> Figures:
    """The venue and the day of a random record, so that busy venues are asked about more often."""
    who_seconds, query_seconds = [], []
    for row in sample(records.entity.size, 100, seed):
        day = EPOCH + int(records.start[row]) // DAY * DAY
        window = ["--from", day, "--to", day + DAY]
        found = product.run("who", "--place", place_of(records, row, 4), *window, "--format", "json", "--threads", 1)
        if f"e{records.entity[row]}" not in [present["entity"] for present in found.answers()]:
            raise AssertionError(f"e{records.entity[row]} is missing from {found.output!r}")
        who_seconds.append(found.seconds)
        query_seconds.append(product.query([int(records.entity[row])]).seconds)
    who_ms, query_ms = (1000 * statistics.median(seconds) for seconds in (who_seconds, query_seconds))
    return {"who_process_ms": who_ms, "query_process_ms": query_ms, "x_who": who_ms / query_ms}


def chain(product: Product, entities: int, seed: int) -> Figures:
    given = [f"e{entity}" for entity in sample(entities, 10, seed)]
    resources = ["--threads", 1, "--memory", f"{CHAIN_BUDGET_MIB * MIB}B"]
    followed = product.run("chain", *given, "--depth", "all", "--format", "json", *resources)
    links = followed.answers()
    return {
        "chain_reached": len(links) / entities,
        "chain_depth": max((link["depth"] for link in links), default=0),
        "chain_s": followed.seconds,
        "chain_budget_mib": CHAIN_BUDGET_MIB,
        "chain_peak_mib": followed.peak_mib,
    }


def main() -> None:
    parser = common_arguments(__doc__)
    parser.add_argument("workloads", nargs="+", choices=("commute", "checkins"))
    args = parser.parse_args()
    for name in args.workloads:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            records = workloads.make(name, args.binary, args.entities, args.seed, folder)
            product = Product(args.binary, folder / "index")
            product.build(records.write(folder / "records.csv"))
            report(f"{name} filters", ratios(product, records, args.entities, args.seed, folder))
            report(f"{name} who", who(product, records, args.seed))
            report(f"{name} chain", chain(product, args.entities, args.seed))


if __name__ == "__main__":
    main()
