"""Looks at single values of any library, without importing that library."""

from __future__ import annotations

from typing import Any

from minsigtree._errors import InvalidValueError

# By its type: from this size on, a float may stand for several integers.
_FIRST_INEXACT_INTEGER = {"float16": 2**11, "float32": 2**24, "float64": 2**53, "float": 2**53}
_MOST_LETTERS_SHOWN = 60


def is_numpy(value: Any, *type_names: str) -> bool:
    return type(value).__module__ == "numpy" and type(value).__name__ in type_names


def is_exact_integer(value: Any) -> bool:
    """Whether it is a float that stands for one integer. pandas makes floats of a column of integers with a gap."""
    limit = _FIRST_INEXACT_INTEGER.get(type(value).__name__)
    return limit is not None and abs(value) < limit and value == int(value)


def described(value: Any) -> str:
    """For a message: a short value itself, or else its type."""
    text = repr(value)
    is_short = len(text) <= _MOST_LETTERS_SHOWN and "\n" not in text
    return text if is_short else f"a value of type {type(value).__name__}"


def checked_text(text: str) -> str:
    if not text.isascii():
        try:
            text.encode()
        except UnicodeEncodeError:
            raise InvalidValueError(f"{text!r} is not valid Unicode") from None
    return text
