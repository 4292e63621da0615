"""Counts, for each measure, the users whose best match is a friend whom they declared.

It takes three tables without headers, as Gowalla's check-ins are published: user, venue and epoch seconds; venue,
latitude and longitude; and user and user. Needs GNU time and the packages in requirements.txt.
"""

import tempfile
from pathlib import Path

from product import Product, common_arguments, report

MEASURES = ("adm", "jaccard", "cosine", "share", "sri", "crowd")


def main() -> None:
    parser = common_arguments(__doc__)
    for name in ("checkins", "venues", "friends"):
        parser.add_argument(name, type=Path)
    args = parser.parse_args()
    friends = {frozenset(line.split()) for line in args.friends.read_text().splitlines()}
    with tempfile.TemporaryDirectory() as folder:
        product = Product(args.binary, Path(folder) / "index")
        columns = ["--no-header", "--entity", 1, "--location", 2, "--time", 3]
        product.run("build", args.checkins, *columns, "--hierarchy", args.venues, "--lat", 2, "--lon", 3)
        for measure in MEASURES:
            answers = product.run("query", "--all", "-k", 1, "--measure", measure, "--format", "json").answers()
            best = [frozenset((answer["query"], match["entity"])) for answer in answers for match in answer["matches"]]
            report(measure, {"users": len(answers), "best_is_friend": sum(pair in friends for pair in best)})


if __name__ == "__main__":
    main()
