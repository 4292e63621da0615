"""Converts a Polars frame to Arrow streams. Polars writes a few of its types in a way that only it can read."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from minsigtree._texts import text_of
from minsigtree._types import ArrowStream

_PRIVATE_TYPES = ("Null", "Int128", "UInt128")


def streams_of(frame: Any) -> Iterator[ArrowStream]:
    import polars

    if not isinstance(frame, polars.LazyFrame):
        yield _portable(frame)
        return
    # The empty frame gives the columns, even if there is no row.
    yield _portable(frame.clear().collect())
    batches = frame.collect_batches() if hasattr(frame, "collect_batches") else [frame.collect()]
    yield from map(_portable, batches)


def _portable(frame: Any) -> ArrowStream:
    import polars

    columns: dict[str, Any] = {}
    for column in frame.get_columns():
        for name, values in _plain_columns(column.name, column):
            # Polars allows no name twice. The engine drops the spaces again, and refuses that name only if it is used.
            while name in columns:
                name += " "
            columns[name] = values
    portable: ArrowStream = polars.DataFrame(columns)
    return portable


def _plain_columns(name: str, values: Any) -> Iterator[tuple[str, Any]]:
    """A struct becomes its fields, under the names that the engine would give them."""
    import polars

    kind = values.dtype
    if hasattr(kind, "ext_name") and not kind.ext_name().startswith(("arrow.", "geoarrow.", "ogc.")):
        yield from _plain_columns(name, values.ext.storage())
    elif hasattr(kind, "ext_name"):
        yield name, values
    elif isinstance(kind, polars.Struct):
        for field in values.struct.unnest().get_columns():
            yield from _plain_columns(f"{name.strip()}.{field.name.strip()}", field)
    elif kind.is_nested():
        # The engine refuses a list or a map if it has to read it, so what that holds need not be passed on.
        yield name, polars.Series(dtype=polars.List(polars.Boolean)).clear(len(values))
    elif kind == polars.Object:
        yield name, polars.Series([None if it is None else text_of(it) for it in values], dtype=polars.String)
    else:
        yield name, values.cast(polars.String) if str(kind) in _PRIVATE_TYPES else values
