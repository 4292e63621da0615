"""Puts the rows of all shards into the order that one index gives. Arrow sorts text bytewise, as the engine does."""

from __future__ import annotations

from typing import TypeVar

import numpy
import pyarrow

from minsigtree import _native

Item = TypeVar("Item")


def matches(of_shards: list[_native.Table], k: int | None) -> _native.Table:
    rows = _sorted(of_shards, [("turn", "ascending"), ("score", "descending"), ("entity", "ascending")])
    turns = rows["turn"].to_numpy()
    # The turns are sorted, so the search finds the first row of each row's subject.
    ranks = numpy.arange(1, len(rows) + 1) - numpy.searchsorted(turns, turns)
    ranked = rows.set_column(rows.column_names.index("rank"), "rank", pyarrow.array(ranks, pyarrow.int64()))
    best = ranked if k is None else ranked.filter(pyarrow.array(ranks <= min(k, len(rows))))
    return _native.Table.of_stream(best.drop_columns("turn"))


def contacts(of_shards: list[_native.Table]) -> _native.Table:
    rows = _sorted(of_shards, [("turn", "ascending"), ("start", "ascending"), ("entity", "ascending")])
    return _native.Table.of_stream(rows.drop_columns("turn"))


def who(of_shards: list[_native.Table]) -> _native.Table:
    return _native.Table.of_stream(_sorted(of_shards, [("seconds", "descending"), ("entity", "ascending")]))


def chain(links: list[tuple[str, int, int, str]], zone: str) -> _native.Table:
    """Takes each entity with its time in microseconds, its depth, and who passes on to it."""
    types = [pyarrow.string(), pyarrow.timestamp("us", zone), pyarrow.int64(), pyarrow.string()]
    columns = [pyarrow.array([link[column] for link in links], kind) for column, kind in enumerate(types)]
    rows = pyarrow.table(columns, names=["entity", "time", "depth", "via"])
    return _native.Table.of_stream(rows.sort_by([("time", "ascending"), ("entity", "ascending")]))


def flattened(of_shards: list[list[Item]]) -> list[Item]:
    return [item for items in of_shards for item in items]


def joined(tables: list[_native.Table]) -> _native.Table:
    return _native.Table.of_stream(pyarrow.concat_tables(map(pyarrow.table, tables)))


def _sorted(tables: list[_native.Table], keys: list[tuple[str, str]]) -> pyarrow.Table:
    rows = pyarrow.concat_tables(map(pyarrow.table, tables))
    return rows.sort_by(keys)
