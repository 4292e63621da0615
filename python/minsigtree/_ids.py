"""Ids as the texts that an index holds."""

from __future__ import annotations

import operator
from collections.abc import Iterable
from decimal import Decimal
from typing import Any
from uuid import UUID

from minsigtree._texts import text_of_decimal
from minsigtree._values import checked_text, described, is_exact_integer


def id_text(value: Any) -> str:
    if isinstance(value, str):
        return checked_text(value)
    if isinstance(value, UUID):
        return str(value)
    if isinstance(value, Decimal):
        return text_of_decimal(value)
    if hasattr(value, "as_py"):
        return id_text(value.as_py())
    if is_exact_integer(value):
        return str(int(value))
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise TypeError(f"an id is a text or an integer, not {described(value)}")
    return str(operator.index(value))


def id_texts(ids: Any) -> list[str]:
    """Takes one id, or any collection of them."""
    if isinstance(ids, (str, bytes)) or not isinstance(ids, Iterable):
        return [id_text(ids)]
    if hasattr(type(ids), "columns"):
        raise TypeError("expected ids, got a whole data frame; give one of its columns, or give records as trace=")
    values = ids.to_pylist() if hasattr(ids, "to_pylist") else ids
    return [id_text(value) for value in values]
