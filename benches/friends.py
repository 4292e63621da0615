"""Counts, for each measure, how often it finds somebody who is known to be close.

gowalla     the users whose best match is a friend whom they declared. It takes three tables without headers, as the
            check-ins are published: user, venue and epoch seconds; venue, latitude and longitude; and user and user
phalaropes  the nesting birds whose best match is a mate. It takes the sightings and the nests of krietsch/REPH_PAIRS
campus      the people whose friend is among their ten best matches, on a generated campus of 20,000

Needs GNU time and the packages in requirements.txt.
"""

import csv
import tempfile
from pathlib import Path

import numpy as np

from product import Product, common_arguments, report
from workloads import HOUR, Ints, Records

MEASURES = ("adm", "jaccard", "cosine", "share", "sri", "hwi", "crowd", "routine")
PEOPLE, WATCHED, DAYS, EVENINGS_TOGETHER = 20_000, 200, 28, 5
ROOMS_IN_A_BUILDING, HOMES, OFFICES, HAUNTS = 40, 4_000, 1_000, 200

Pairs = set[frozenset[str]]


def gowalla(product: Product, files: list[Path]) -> tuple[Pairs, list[object]]:
    checkins, venues, friends = files
    columns = ["--no-header", "--entity", 1, "--location", 2, "--time", 3]
    product.run("build", checkins, *columns, "--hierarchy", venues, "--lat", 2, "--lon", 3)
    return {frozenset(line.split()) for line in friends.read_text().splitlines()}, ["--all", "-k", 1]


def phalaropes(product: Product, files: list[Path]) -> tuple[Pairs, list[object]]:
    sightings, nests = files
    columns = ["--entity", "ID", "--time", "datetime_", "--lat", "lat", "--lon", "lon", "--missing", "NA"]
    product.run("build", sightings, *columns, "--h3", "8,10,12", "--slot", "10m", "--skip-bad-rows")
    seen = {row["entity"] for row in product.run("export", "--format", "json").answers()}
    with nests.open() as file:
        pairs = {frozenset((nest["male_id"], nest["female_id"])) for nest in csv.DictReader(file, delimiter="\t")}
    mates = {pair for pair in pairs if len(pair & seen) == 2}
    return mates, [*sorted(set().union(*mates)), "-k", 1]


def campus(product: Product, seed: int) -> tuple[Pairs, list[object]]:
    """Everybody has a home and a desk, and goes out on a quarter of the evenings.

    Each watched person has a neighbour with the same home and desk, and a friend who is met on five evenings.
    """
    random, everybody = np.random.default_rng(seed), np.arange(PEOPLE)
    watched, neighbours, friends = everybody[: 3 * WATCHED].reshape(3, WATCHED)
    home, desk = random.integers(0, HOMES, PEOPLE), HOMES + random.integers(0, OFFICES, PEOPLE)
    home[neighbours], desk[neighbours] = home[watched], desk[watched]
    haunt = HOMES + OFFICES + random.integers(0, HAUNTS, (PEOPLE, DAYS))
    goes_out = random.random((PEOPLE, DAYS)) < 0.25
    for one, friend in zip(watched, friends, strict=True):
        evenings = random.choice(DAYS, EVENINGS_TOGETHER, replace=False)
        goes_out[one, evenings] = goes_out[friend, evenings] = True
        haunt[friend, evenings] = haunt[one, evenings]

    stays: list[list[Ints]] = []
    for day in range(DAYS):
        at_work = everybody[random.random(PEOPLE) < (0.9 if day % 7 < 5 else 0.05)]
        for who, first, end, room in [
            (everybody, 0, 8, home),
            (at_work, 9, 17, desk),
            (everybody[goes_out[:, day]], 19, 21, haunt[:, day]),
        ]:
            stays.append([who, *(np.full(who.size, (24 * day + hour) * HOUR) for hour in (first, end)), room[who]])
    entity, start, stop, rooms = (np.concatenate(column) for column in zip(*stays, strict=True))
    records = Records(entity, start, stop, [rooms // ROOMS_IN_A_BUILDING, rooms])
    product.build(records.write(product.index.with_name("campus.csv")), levels=2)
    pairs = {frozenset((f"e{one}", f"e{friend}")) for one, friend in zip(watched, friends, strict=True)}
    return pairs, [*(f"e{one}" for one in watched), "-k", 10]


def main() -> None:
    parser = common_arguments(__doc__)
    parser.add_argument("data", choices=("gowalla", "phalaropes", "campus"))
    parser.add_argument("files", type=Path, nargs="*")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        product = Product(args.binary, Path(folder) / "index")
        if args.data == "campus":
            close, asked = campus(product, args.seed)
        else:
            close, asked = (gowalla if args.data == "gowalla" else phalaropes)(product, args.files)
        for measure in MEASURES:
            answers = product.run("query", *asked, "--measure", measure, "--format", "json").answers()
            found = sum(any({it["query"], match["entity"]} in close for match in it["matches"]) for it in answers)
            report(measure, {"asked": len(answers), "found": found, "percent": 100 * found / len(answers)})


if __name__ == "__main__":
    main()
