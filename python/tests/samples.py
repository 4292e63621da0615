"""Seeded records, and the command line to hold answers against."""

import csv
import io
import random
import subprocess
import sys
from datetime import datetime, timedelta, timezone

import pandas

LEVELS = ["town", "venue"]
START = datetime(2024, 3, 1, tzinfo=timezone.utc)


def stays(seed, entities=40, count=600):
    chance = random.Random(seed)
    ids = ["Zoë", "007", "=1+1"] + [f"p{number}" for number in range(entities)]
    rows = []
    for _ in range(count):
        start = START + timedelta(minutes=chance.randrange(200 * 60))
        end = chance.choice([None, start + timedelta(hours=chance.randrange(9))])
        rows.append((chance.choice(ids), start, end, chance.choice("ab"), chance.choice(["x", "y", "z", None])))
    return pandas.DataFrame(rows, columns=["entity", "start", "end", *LEVELS])


def fixes(seed, entities=12, count=1500):
    chance = random.Random(seed)
    rows = [
        (
            f"b{chance.randrange(entities)}",
            START + timedelta(minutes=chance.randrange(48 * 60)),
            53.8 + chance.random() / 200,
            -1.5 + chance.random() / 200,
        )
        for _ in range(count)
    ]
    return pandas.DataFrame(rows, columns=["id", "time", "lat", "lon"])


def command(*arguments, **options):
    words = [sys.executable, "-m", "minsigtree", *map(str, arguments)]
    return subprocess.run(words, capture_output=True, text=True, **options)


def printed_rows(*arguments):
    return list(csv.DictReader(io.StringIO(command(*arguments, "--raw", check=True).stdout)))


def as_printed(table):
    def text(value):
        if isinstance(value, datetime):
            return value.strftime("%Y-%m-%dT%H:%M:%SZ")
        return "" if value is None else str(value)

    return [{name: text(value) for name, value in row.items()} for row in table]
