"""A result that is computed as it is read."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from minsigtree._table import Table


class Stream:
    """A result that may be larger than memory. A loop gives it as one `Table` after another.

    Libraries that take Arrow streams read it batch by batch too. Each pass asks the question again.

    >>> [len(table) for table in index.in_batches().query_all()]
    [4]
    """

    def __init__(self, tables: Callable[[], Iterator[Table]], capsule: Callable[[], object]) -> None:
        self._tables = tables
        self._capsule = capsule

    def __iter__(self) -> Iterator[Table]:
        return self._tables()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._capsule()

    def __repr__(self) -> str:
        return "<minsigtree.Stream: loop over it, or give it to a library that reads Arrow streams>"
