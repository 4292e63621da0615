"""Converts a Polars frame to Arrow streams. Polars writes a few of its types in a way that only it can read."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from minsigtree._texts import text_of
from minsigtree._types import ArrowStream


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

    objects = [name for name, kind in frame.schema.items() if kind == polars.Object]
    texts = [polars.Series(name, [None if it is None else text_of(it) for it in frame[name]]) for name in objects]
    typed = frame.with_columns(texts)
    types = {name: _portable_type(kind) for name, kind in typed.schema.items()}
    portable: ArrowStream = typed.cast({name: kind for name, kind in types.items() if kind != typed.schema[name]})
    return portable


def _portable_type(kind: Any) -> Any:
    import polars

    if isinstance(kind, polars.Struct):
        return polars.Struct({field.name: _portable_type(field.dtype) for field in kind.fields})
    if isinstance(kind, polars.List):
        return polars.List(_portable_type(kind.inner))
    if isinstance(kind, polars.Array):
        return polars.Array(_portable_type(kind.inner), kind.size)
    return polars.String if str(kind) in ("Null", "Int128", "UInt128") else kind
