"""Writes results to files."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator

from minsigtree import _native
from minsigtree._paths import absolute
from minsigtree._reporting import warn
from minsigtree._types import PathLike


class Writable(ABC):
    __slots__ = ()

    def to_parquet(self, path: PathLike) -> None:
        """Writes the rows to a Parquet file, with their types. A file at the path is replaced whole or not at all.

        >>> path = index.path.with_name(index.path.name + ".parquet")
        >>> index.contacts_all().to_parquet(path)
        >>> pandas.read_parquet(path)["seconds"].tolist()
        [7200, 7200, 3600, 3600]
        >>> path.unlink()
        """
        _native.write_tables(absolute(path), "parquet", *self._batches())

    def to_csv(self, path: PathLike, *, raw: bool = False) -> None:
        """Writes the rows as the command's CSV. A file at the path is replaced whole or not at all.

        Text that a spreadsheet would run as a formula gets a leading `'` and a warning, unless `raw` is set.

        >>> path = index.path.with_name(index.path.name + ".csv")
        >>> index.query("cyd").to_csv(path)
        >>> path.read_text().split()
        ['query,rank,entity,score,overlap_room', 'cyd,1,bob,0.4,1']
        >>> path.unlink()
        """
        guarded = _native.write_tables(absolute(path), "raw_csv" if raw else "csv", *self._batches())
        if guarded:
            fields = "1 field" if guarded == 1 else f"{guarded:,} fields"
            warn(f"{fields} that a spreadsheet would run as a formula got a leading '; raw=True turns that off")

    @abstractmethod
    def _batches(self) -> tuple[_native.Table, Iterator[_native.Table]]:
        """A table that has the columns, and the tables that have the rows."""
