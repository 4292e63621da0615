"""Has DuckDB write as text the columns whose Arrow form would be misread, and makes sure that all rows come."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from typing import Any

from minsigtree import _native
from minsigtree._errors import InvalidValueError
from minsigtree._types import ArrowStream

# In Arrow a large UHUGEINT is negative, a TIMETZ lacks its offset, and the others can be DuckDB's private bytes.
# Older releases call BIGNUM `varint`.
_MISREAD_TYPES = ("uhugeint", "time with time zone", "hugeint", "bignum", "varint", "bit")


def streams_of(relation: Any) -> Iterator[ArrowStream]:
    """The relation is still computed only as it is read."""
    if int(sys.modules["duckdb"].__version__.split(".")[0]) >= 2:
        yield relation.project(_columns(relation)) if any(map(_is_misread, relation.types)) else relation
        return
    # Before version 2, a relation goes on from where `fetchone` left it, while a projection of it starts anew. And its
    # stream ends without an error when the connection is used meanwhile, so the last row is marked.
    stream = _native.MarkedStream(relation.project(f"{_columns(relation)}, lead(false, 1, true) OVER ()"))
    yield stream
    is_empty = stream.last_mark() is None and not relation.project("true").limit(1).fetchall()
    if not (stream.last_mark() or is_empty):
        raise InvalidValueError(
            "DuckDB gave only a part of the relation, since its connection was used meanwhile; "
            "give other threads a cursor() of their own"
        )


def _columns(relation: Any) -> str:
    """The columns in SQL, with casts where they are needed."""
    columns = []
    for number, (name, kind) in enumerate(zip(relation.columns, relation.types, strict=True), start=1):
        # Two columns may have one name, so each is chosen by its number.
        values = f"CAST(#{number} AS {_portable_type(kind)})" if _is_misread(kind) else f"#{number}"
        columns.append(f"{values} AS {_quoted(name)}")
    return ", ".join(columns)


def _is_misread(kind: Any) -> bool:
    if kind.id == "struct":
        # A struct whose fields have no names cannot be spelled in a cast.
        return any(name and _is_misread(field) for name, field in kind.children)
    return kind.id in _MISREAD_TYPES


def _portable_type(kind: Any) -> str:
    """The type to cast to, in SQL."""
    if not _is_misread(kind):
        return str(kind)
    if kind.id != "struct":
        return "VARCHAR"
    fields = (f"{_quoted(name)} {_portable_type(field)}" for name, field in kind.children)
    return f"STRUCT({', '.join(fields)})"


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
