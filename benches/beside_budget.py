"""Measures what is held beside the memory budget. Needs GNU time and the packages in requirements.txt.

Each command runs on one thread under 4 MiB, with some items and with three times as many. A line gives the bytes by
which each further item raises the peak. The last lines give what a query holds whatever its size, in KiB.
"""

import json
import math
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

import workloads
from product import MIB, Product, common_arguments, report, sample
from workloads import EPOCH, HOUR, Ints

SMALL_BUDGET = ["--memory", "4MiB", "--threads", "1"]
Peaks = dict[str, float]


def peak(product: Product, line: str, *more: object) -> float:
    command, *words = line.split()
    return MIB * product.run(command, *words, *more, *SMALL_BUDGET).peak_mib


def build(product: Product, entity: Ints, hour: Ints, columns: dict[str, object], flags: str) -> float:
    file = product.index.with_name("records.csv")
    pyarrow.csv.write_csv(pa.table({"entity": entity, "time": EPOCH + HOUR * hour} | columns), file)
    return peak(product, f"build --force {flags}", file)


def build_at_venues(product: Product, entity: Ints, hour: Ints, venue: Ints) -> float:
    return build(product, entity, hour, {"town": venue * 0, "venue": venue}, "--levels town,venue")


def stays_of_one_entity(product: Product, count: int) -> Peaks:
    step = np.arange(count)
    built = build_at_venues(product, np.where(step < 2, 1, 0), step // 2 * 2 + step % 2, step % 1000)
    questions = ["query 0", "query 0 --measure sri", "query 0 --measure crowd", "contacts 0", "explain 0 1 --html -"]
    return {"build": built} | {line: peak(product, line) for line in questions}


def entities_in_one_place(product: Product, count: int) -> Peaks:
    step, ids = np.arange(count), product.index.with_name("ids")
    build_at_venues(product, step, step * 0, step * 0)
    ids.write_text("".join(f"{number}\n" for number in step))
    questions = ["query 0 -k all", "who --place 0", "chain 0 --depth 1", "groups", "convoys --min-duration 1h"]
    return {"--among": peak(product, "query 0 --among", ids)} | {line: peak(product, line) for line in questions}


def positions_in_one_slot(product: Product, count: int) -> Peaks:
    step = np.arange(count)
    build(product, step, step * 0, {"x": step % 1000 * 100, "y": step // 1000 * 100}, "--grid 100000 --positions")
    return {"groups --within": peak(product, "groups --within 10m")}


def corners_of_an_area(product: Product, count: int) -> Peaks:
    positions_in_one_slot(product, 10)
    turns = [2 * math.pi * (corner % count) / count for corner in range(count + 1)]
    ring = [[round(5000 * math.cos(turn), 3), round(5000 * math.sin(turn), 3)] for turn in turns]
    file = product.index.with_name("area.geojson")
    file.write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    return {"--area": peak(product, "query 0 --within 1km --area", file)}


def places(product: Product, count: int) -> Peaks:
    step, table = np.arange(count), product.index.with_name("hierarchy.csv")
    build_at_venues(product, step % 1000, step // 1000, step)
    # The places of one segment are held, and the small budget has made several.
    product.run("compact", "--memory", "1GiB")
    verified = MIB * product.run("verify", "--memory", "4MiB").peak_mib
    table.write_text("venue,town\n" + "".join(f"{number},{number // 1000}\n" for number in step))
    flags = f"--location venue --hierarchy {table} --levels town"
    return {"verify": verified, "--hierarchy": build(product, step[:9], step[:9], {"venue": step[:9]}, flags)}


def fixed_sizes(product: Product, entities: int, seed: int) -> None:
    product.build(workloads.commute(entities, seed).write(product.index.with_name("records.csv")))
    program = product.run("info").peak_mib
    report("the program", {"kib": 1024 * program})
    for flags in ["--strategy postings", "--to 2024-01-15", "--strategy tree"]:
        asked = product.query(sample(entities, 20, seed), *flags.split(), memory=MIB)
        report(f"a query, {flags}", {"kib": 1024 * (asked.peak_mib - program - 1)})


def main() -> None:
    args = common_arguments(__doc__).parse_args()
    items: list[Callable[[Product, int], Peaks]] = [stays_of_one_entity, entities_in_one_place]
    with tempfile.TemporaryDirectory() as folder:
        product = Product(args.binary, Path(folder) / "index")
        for measure in [*items, positions_in_one_slot, corners_of_an_area, places]:
            fewer, more = (measure(product, count) for count in (300_000, 900_000))
            report(measure.__name__, {name: (more[name] - fewer[name]) / 600_000 for name in more})
        fixed_sizes(product, args.entities, args.seed)


if __name__ == "__main__":
    main()
