"""Converts a pandas data frame to Arrow in slices.

Its own `__arrow_c_stream__` converts all of it at once, needs PyArrow, and fails on a column that Arrow cannot hold,
even if that column is not read.
"""

from __future__ import annotations

import importlib.util
import json
import sys
from collections.abc import Iterator
from typing import Any

from minsigtree import _native
from minsigtree._texts import text_of
from minsigtree._types import ArrowStream

_SLICE_ROWS = 1 << 17


def streams_of(frame: Any) -> Iterator[ArrowStream]:
    has_pyarrow = importlib.util.find_spec("pyarrow") is not None
    metadata = _geo_metadata(frame)
    for start in range(0, max(len(frame), 1), _SLICE_ROWS):
        columns = _columns(frame.iloc[start : start + _SLICE_ROWS])
        if has_pyarrow:
            yield _arrow_table(columns, metadata)
        else:
            yield _native.Frame.of_texts([(name, _texts(values)) for name, values in columns], metadata)


def _geo_metadata(frame: Any) -> dict[str, str]:
    """Names the active geometry of a GeoDataFrame, as GeoParquet would."""
    geopandas = sys.modules.get("geopandas")
    if geopandas is None or not isinstance(frame, geopandas.GeoDataFrame):
        return {}
    try:
        active = str(frame.geometry.name).strip()
    except AttributeError:
        return {}
    geometries = (str(name).strip() for name, kind in frame.dtypes.items() if kind.name == "geometry")
    return {"geo": json.dumps({"primary_column": active, "columns": {name: {} for name in geometries}})}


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
    """Periods become their starts. Categories of periods or of mixed objects become their values."""
    import pandas

    if isinstance(values.dtype, pandas.CategoricalDtype):
        categories = values.dtype.categories
        if isinstance(categories.dtype, pandas.PeriodDtype) or _is_mixed(categories):
            values = values.astype(categories.dtype)
    if isinstance(values.dtype, pandas.PeriodDtype):
        return values.dt.start_time
    return values


def _is_mixed(values: Any) -> bool:
    """PyArrow would give such a column the type and the zone of its first value, and bend the others to fit."""
    import pandas

    return values.dtype == object and pandas.api.types.infer_dtype(values) not in ("string", "bytes", "integer")


def _holds_collections(values: Any) -> bool:
    """A tuple does not count, since it often serves as a name."""
    import numpy

    return any(isinstance(value, (list, set, dict, numpy.ndarray)) for value in values)


def _is_geometry(values: Any) -> bool:
    return bool(values.dtype.name == "geometry")


def _arrow_table(columns: list[tuple[str, Any]], table_metadata: dict[str, str]) -> ArrowStream:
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
    table: ArrowStream = pyarrow.Table.from_arrays(arrays, schema=pyarrow.schema(fields, table_metadata))
    return table


def _arrow_array(values: Any) -> Any:
    import pyarrow

    if not _is_mixed(values):
        try:
            return pyarrow.array(values, from_pandas=True)
        except (pyarrow.ArrowException, OverflowError, TypeError, UnicodeError):
            pass
    elif _holds_collections(values):
        # The engine refuses a column of this type if it has to read it.
        return pyarrow.nulls(len(values), pyarrow.list_(pyarrow.null()))
    return pyarrow.array(_texts(values), pyarrow.large_string())


def _texts(values: Any) -> list[str | None]:
    if _is_geometry(values):
        system = values.array.crs and values.array.crs.to_epsg()
        prefix = f"SRID={system};" if system else ""
        return [None if point is None else prefix + point.wkt for point in values]
    # A loop over the column itself would widen floats of 32 bits, and so change their digits.
    objects = values.to_numpy() if values.dtype.kind == "f" else values
    return [None if is_missing else text_of(value) for value, is_missing in zip(objects, values.isna(), strict=True)]
