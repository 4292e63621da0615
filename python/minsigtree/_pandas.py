"""Converts a pandas data frame to Arrow in slices.

Its own `__arrow_c_stream__` converts all of it at once, needs PyArrow, and fails on a column that Arrow cannot hold,
even if that column is not read.
"""

from __future__ import annotations

import importlib.util
import json
import sys
from collections.abc import Iterator
from datetime import date, time
from typing import Any

from minsigtree import _native
from minsigtree._types import ArrowStream

_SLICE_ROWS = 1 << 17
_LARGEST_EXACT_FLOAT = 2**53


def pieces_of(frame: Any) -> Iterator[ArrowStream]:
    has_pyarrow = importlib.util.find_spec("pyarrow") is not None
    for start in range(0, max(len(frame), 1), _SLICE_ROWS):
        columns = _columns(frame.iloc[start : start + _SLICE_ROWS])
        if has_pyarrow:
            yield _arrow_table(columns)
        else:
            yield _native.Table.of_texts([(name, _texts(values)) for name, values in columns])


def _columns(frame: Any) -> list[tuple[str, Any]]:
    """The columns, and after them the levels of the index that have a name or hold times."""
    import pandas

    columns = [(str(name), frame.iloc[:, number]) for number, name in enumerate(frame.columns)]
    for number, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(number)
        holds_times = isinstance(values, pandas.DatetimeIndex | pandas.PeriodIndex)
        if name is None and holds_times and not any(column.dtype.kind == "M" for _, column in columns):
            name = "time"
        if name is not None and all(str(name) != other for other, _ in columns):
            columns.append((str(name), pandas.Series(values)))
    return [(name, _plain(values)) for name, values in columns]


def _plain(values: Any) -> Any:
    """Periods become their starts."""
    import pandas

    if isinstance(values.dtype, pandas.PeriodDtype):
        return values.dt.start_time
    return values


def _is_geometry(values: Any) -> bool:
    return bool(values.dtype.name == "geometry")


def _arrow_table(columns: list[tuple[str, Any]]) -> ArrowStream:
    import pyarrow

    fields, arrays = [], []
    for name, values in columns:
        metadata = None
        if _is_geometry(values):
            system = values.array.crs and values.array.crs.to_json_dict()
            metadata = {"ARROW:extension:name": "geoarrow.wkb", "ARROW:extension:metadata": json.dumps({"crs": system})}
            array = pyarrow.array(sys.modules["geopandas"].GeoSeries(values).to_wkb(), pyarrow.large_binary())
        else:
            array = _arrow_array(values)
        fields.append(pyarrow.field(name, array.type, metadata=metadata))
        arrays.append(array)
    table: ArrowStream = pyarrow.Table.from_arrays(arrays, schema=pyarrow.schema(fields))
    return table


def _arrow_array(values: Any) -> Any:
    import pandas
    import pyarrow

    # PyArrow gives a column of objects the type and the zone of its first value, and bends the others to fit.
    is_mixed = values.dtype == object and pandas.api.types.infer_dtype(values) not in ("string", "bytes", "integer")
    if not is_mixed:
        try:
            return pyarrow.array(values, from_pandas=True)
        except (pyarrow.ArrowException, OverflowError, TypeError, UnicodeError):
            pass
    return pyarrow.array(_texts(values), pyarrow.large_string())


def _texts(values: Any) -> list[str | None]:
    if _is_geometry(values):
        system = values.array.crs and values.array.crs.to_epsg()
        prefix = f"SRID={system};" if system else ""
        return [None if point is None else prefix + point.wkt for point in values]
    return [None if is_missing else _text(value) for value, is_missing in zip(values, values.isna(), strict=True)]


def _text(value: Any) -> str:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, float) and value.is_integer():
        # A larger float has lost digits. With an exponent it gets the warning about that.
        return str(int(value)) if abs(value) <= _LARGEST_EXACT_FLOAT else f"{value:.16E}"
    if isinstance(value, bool):
        return str(value).lower()
    return str(value).encode(errors="backslashreplace").decode()
