"""A result, in Arrow columns."""

from __future__ import annotations

import importlib.util
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any

from minsigtree import _native
from minsigtree._display import Excerpt
from minsigtree._files import Writable
from minsigtree._zones import Clock, zone_for_pandas, zone_for_polars

if TYPE_CHECKING:
    import pandas
    import polars

_ROWS_AT_A_TIME = 4096
_MOST_ROWS_SHOWN = 20
_LAST_ROWS_SHOWN = 5

_ToTime = Callable[[Clock, int], object]


class Table(Writable):
    """Rows with the columns of the command's CSV. Any library that takes Arrow data takes it without a copy.

    A number gives a row, and a name gives a column. A loop gives each row as a dictionary.

    >>> matches = index.query("bob")
    >>> len(matches), matches["entity"], matches[0]["overlap_room"]
    (2, ['ann', 'cyd'], 2)
    """

    __slots__ = ("_columns",)

    def __init__(self, columns: _native.Table) -> None:
        self._columns = columns

    @property
    def columns(self) -> list[str]:
        """The names of the columns.

        >>> index.who(place="lab").columns
        ['entity', 'start', 'end', 'seconds']
        """
        return [name for name, _, _ in self._columns.columns()]

    def to_pandas(self) -> pandas.DataFrame:
        """The rows as a pandas data frame. That is much faster if PyArrow is installed.

        >>> index.query("bob").to_pandas()["entity"].tolist()
        ['ann', 'cyd']
        """
        if importlib.util.find_spec("pyarrow") is None:
            return self._to_pandas_without_pyarrow()
        import pyarrow

        frame: pandas.DataFrame = pyarrow.table(self._in_known_zone(zone_for_pandas)).to_pandas()
        return frame

    def to_polars(self) -> polars.DataFrame:
        """The rows as a Polars data frame.

        >>> index.query("bob").to_polars().shape
        (2, 5)
        """
        import polars

        return polars.DataFrame(self._in_known_zone(zone_for_polars))

    def to_pylist(self) -> list[dict[str, Any]]:
        """Each row as a dictionary.

        >>> index.query("cyd").to_pylist()
        [{'query': 'cyd', 'rank': 1, 'entity': 'bob', 'score': 0.4, 'overlap_room': 1}]
        """
        return list(self)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._columns.__arrow_c_stream__(requested_schema)

    def __len__(self) -> int:
        return len(self._columns)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        names = self.columns
        for start in range(0, len(self), _ROWS_AT_A_TIME):
            for row in self._rows(start, start + _ROWS_AT_A_TIME):
                yield dict(zip(names, row, strict=True))

    def __getitem__(self, key: int | str) -> Any:
        if isinstance(key, str):
            if key not in self.columns:
                raise KeyError(f"there is no column {key!r}, only {self.columns}")
            return self._values(self.columns.index(key), 0, len(self))
        if isinstance(key, Iterable) or not hasattr(key, "__index__"):
            raise TypeError("a table takes a row's number or a column's name; for more, use to_pandas() or to_polars()")
        if not -len(self) <= key < len(self):
            raise IndexError(f"there is no row {key} in a table of {len(self)} rows")
        row = key % len(self)
        return dict(zip(self.columns, self._rows(row, row + 1)[0], strict=True))

    def __contains__(self, row: object) -> bool:
        # Otherwise `"bob" in matches` would be false whatever the table holds.
        if not isinstance(row, dict):
            raise TypeError('`in` looks for a whole row; look in `table["entity"]` or in `table.columns`')
        return any(row == other for other in self)

    def __reduce__(self) -> tuple[type[Table], tuple[_native.Table]]:
        return Table, (self._columns,)

    def __repr__(self) -> str:
        return self._excerpt().as_text()

    def _repr_html_(self) -> str:
        return self._excerpt().as_html()

    def _batches(self) -> tuple[_native.Table, Iterator[_native.Table]]:
        return self._columns, iter([self._columns])

    def _excerpt(self) -> Excerpt:
        count = len(self)
        last = _LAST_ROWS_SHOWN if count > _MOST_ROWS_SHOWN else 0
        are_numbers = [kind in ("integer", "float") for _, kind, _ in self._columns.columns()]
        first_rows = self._rows(0, _MOST_ROWS_SHOWN - last, Clock.to_show)
        last_rows = self._rows(count - last, count, Clock.to_show)
        return Excerpt(self.columns, are_numbers, first_rows, last_rows, count)

    def _rows(self, start: int, stop: int, to_time: _ToTime = Clock.to_datetime) -> list[tuple[Any, ...]]:
        columns = (self._values(column, start, stop, to_time) for column in range(len(self.columns)))
        return list(zip(*columns, strict=True))

    def _values(self, column: int, start: int, stop: int, to_time: _ToTime = Clock.to_datetime) -> list[Any]:
        values = self._columns.values(column, start, stop)
        _, _, zone_name = self._columns.columns()[column]
        if zone_name is None:
            return values
        clock = Clock(zone_name, self._columns.shown_time)
        return [to_time(clock, value) for value in values]

    def _in_known_zone(self, known_zone: Callable[[str], str]) -> Table | _native.Frame:
        """`known_zone` gives a name that a library takes for the table's zone."""
        zone = next((zone for _, _, zone in self._columns.columns() if zone is not None), "UTC")
        known = known_zone(zone)
        return self if known == zone else self._columns.in_zone(known)

    def _to_pandas_without_pyarrow(self) -> pandas.DataFrame:
        import pandas

        columns = {}
        for number, (name, kind, zone) in enumerate(self._columns.columns()):
            items = self._columns.values(number, 0, len(self))
            integers = "float64" if kind == "integer" and None in items else "int64"
            values = pandas.Series(items, dtype={"integer": integers, "float": "float64", "time": "int64"}.get(kind))
            if zone is not None:
                values = values.astype("datetime64[us]").dt.tz_localize("UTC").dt.tz_convert(zone_for_pandas(zone))
            columns[name] = values
        return pandas.DataFrame(columns)
