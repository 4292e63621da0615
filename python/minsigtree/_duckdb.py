"""Has DuckDB write as text the columns whose Arrow form would be misread."""

from __future__ import annotations

from typing import Any

from minsigtree._types import ArrowStream

# In Arrow a large UHUGEINT is negative, a TIMETZ lacks its offset, and the others can be DuckDB's private bytes.
# Older releases call BIGNUM `varint`.
_MISREAD_TYPES = ("uhugeint", "time with time zone", "hugeint", "bignum", "varint", "bit")


def portable(relation: Any) -> ArrowStream:
    """The relation with casts where they are needed. It is still computed only as it is read."""
    stream: ArrowStream = relation
    if any(map(_is_misread, relation.types)):
        columns = []
        for number, (name, kind) in enumerate(zip(relation.columns, relation.types, strict=True), start=1):
            # Two columns may have one name, so each is chosen by its number.
            values = f"CAST(#{number} AS {_portable_type(kind)})" if _is_misread(kind) else f"#{number}"
            columns.append(f"{values} AS {_quoted(name)}")
        stream = relation.project(", ".join(columns))
    return stream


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
