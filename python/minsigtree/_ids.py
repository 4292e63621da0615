"""Ids as the texts that an index holds."""

from __future__ import annotations

import operator
from collections.abc import Iterable
from typing import Any
from uuid import UUID

from minsigtree._errors import InvalidValueError

# A larger float may stand for several integers.
_LARGEST_EXACT_FLOAT = 2**53


def id_text(value: Any) -> str:
    if isinstance(value, str):
        return checked_text(value)
    if isinstance(value, UUID):
        return str(value)
    # pandas makes floats of a column of integers with a gap.
    if isinstance(value, float) and value.is_integer() and abs(value) <= _LARGEST_EXACT_FLOAT:
        return str(int(value))
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise TypeError(f"an id is a text or an integer, not {value!r}")
    return str(operator.index(value))


def id_texts(ids: Any) -> list[str]:
    """Takes one id, or any collection of them."""
    if isinstance(ids, (str, bytes)) or not isinstance(ids, Iterable):
        return [id_text(ids)]
    if hasattr(type(ids), "columns"):
        raise TypeError("expected ids, got a whole data frame; give one of its columns, or give records as trace=")
    values = ids.to_pylist() if hasattr(ids, "to_pylist") else ids
    return [id_text(value) for value in values]


def checked_text(text: str) -> str:
    if not text.isascii():
        try:
            text.encode()
        except UnicodeEncodeError:
            raise InvalidValueError(f"{text!r} is not valid Unicode") from None
    return text
