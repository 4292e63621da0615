"""Writes a Python object as the text that the engine makes of the same value in a typed column.

A column of objects has no Arrow type, so it reaches the engine as text. An id must come out the same either way.
"""

from __future__ import annotations

import math
from datetime import date, time
from decimal import Decimal
from typing import Any

from minsigtree._values import is_exact_integer, is_numpy


def text_of(value: Any) -> str:
    if isinstance(value, bytes):
        return _text_of_bytes(value)
    if isinstance(value, Decimal):
        return text_of_decimal(value)
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, float) or is_numpy(value, "float16", "float32"):
        return _text_of_float(value)
    if isinstance(value, bool) or is_numpy(value, "bool", "bool_"):
        return str(value).lower()
    return str(value).encode(errors="backslashreplace").decode()


def text_of_decimal(value: Decimal) -> str:
    """A whole number is written without its fraction. Any other number keeps its trailing zeros."""
    text = f"{value:f}"
    whole, _, fraction = text.partition(".")
    return text if fraction.strip("0") else whole


def _text_of_float(value: Any) -> str:
    if math.isnan(value):
        return ""
    if is_exact_integer(value):
        return str(int(value))
    # `str` gives the fewest digits that tell the value from the others of its type.
    shortest = str(float(value) if is_numpy(value, "float16") else value)
    if math.isinf(value):
        return shortest
    if not float(value).is_integer():
        return f"{Decimal(shortest):f}" if "e" in shortest else shortest
    # A whole number this large may have lost digits. The engine warns of that if it is written with an exponent.
    digits, _, exponent = f"{Decimal(shortest):E}".partition("E")
    return f"{digits.rstrip('0').rstrip('.')}E+{int(exponent):02}"


def _text_of_bytes(value: bytes) -> str:
    try:
        text = value.decode()
    except UnicodeDecodeError:
        return value.hex()
    return text if text.isprintable() else value.hex()
