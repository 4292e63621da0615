"""A result that is computed as it is read."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from minsigtree import _native
from minsigtree._files import Writable
from minsigtree._reporting import collecting
from minsigtree._table import Table


class Stream(Writable):
    """A result that may be larger than memory. A loop gives it as one `Table` after another.

    Libraries that take Arrow streams read it batch by batch too, as do `to_parquet` and `to_csv`. Each pass asks the
    question again.

    >>> [len(table) for table in index.in_batches().query_all()]
    [4]
    """

    def __init__(self, start: Callable[[], _native.Run]) -> None:
        # The question's errors and warnings come now, and not at each pass.
        start()
        self._start = start

    def __iter__(self) -> Iterator[Table]:
        return map(Table, self._batches()[1])

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._new_pass().capsule()

    def __repr__(self) -> str:
        return "<minsigtree.Stream: loop over it, or give it to a library that reads Arrow streams>"

    def _batches(self) -> tuple[_native.Table, Iterator[_native.Table]]:
        run = self._new_pass()
        return run.no_rows(), iter(run.next_table, None)

    def _new_pass(self) -> _native.Run:
        with collecting():
            return self._start()
