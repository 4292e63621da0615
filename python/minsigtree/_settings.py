"""Turns the values of keywords into the texts that their flags would have. The library judges those."""

from __future__ import annotations

import json
import numbers
import os
from collections.abc import Callable, Iterable, Mapping
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from typing import Any

from minsigtree import _native
from minsigtree._errors import InvalidValueError
from minsigtree._ids import id_texts
from minsigtree._paths import local_path
from minsigtree._values import checked_text, described, is_numpy

# The texts of each keyword that was given.
Settings = dict[str, list[str]]
# A command, the ids to ask about or `None` for every entity, and the settings.
Question = tuple[str, list[str] | None, Settings]


def settings_of(arguments: Mapping[str, Any]) -> Settings:
    """Takes a method's `locals()`, and keeps the keywords that have a value."""
    # For a count, `None` is no limit, and not the default.
    settings = {keyword: ["all"] for keyword in ("k", "depth") if keyword in arguments}
    for keyword, value in arguments.items():
        if value is not None and keyword in CONVERTERS:
            try:
                settings[keyword] = CONVERTERS[keyword](value)
            except (TypeError, InvalidValueError) as error:
                raise type(error)(f"{keyword}=: {error}") from None
    return settings


def resources_in(settings: Settings) -> Settings:
    """The settings that stay with an open index."""
    return {keyword: settings[keyword] for keyword in ("memory", "threads", "direct_io") if keyword in settings}


def is_on(settings: Settings, switch: str) -> bool:
    return settings.get(switch) == ["true"]


def _plain(value: Any, expected: str = "a text or a number") -> str:
    if isinstance(value, str):
        return checked_text(value)
    if type(value) is int:
        return str(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Number):
        raise TypeError(f"expected {expected}, got {described(value)}")
    return str(value)


def _one(value: Any) -> list[str]:
    return [_plain(value)]


def _several(value: Any) -> list[str]:
    """For a flag that may be repeated."""
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        return _one(value)
    return [_plain(item) for item in value]


def _separated(value: Any) -> list[str]:
    """For a flag whose text has commas between its values."""
    if isinstance(value, set | frozenset):
        raise TypeError("expected a list, since the order counts")
    return _plain(value).split(",") if isinstance(value, str) else _several(value)


def _separated_in_any_order(value: Any) -> list[str]:
    """As `_separated`, but a set will do, since the order does not count."""
    return _separated(value) if isinstance(value, str) else _several(value)


def _switch(value: Any) -> list[str]:
    if isinstance(value, Iterable) or value not in (True, False):
        raise TypeError(f"expected True or False, got {described(value)}")
    return ["true" if value else "false"]


def _duration(value: Any) -> list[str]:
    if is_numpy(value, "timedelta64"):
        if value.dtype.name in ("timedelta64[M]", "timedelta64[Y]"):
            raise InvalidValueError("months and years have no fixed length; give days")
        value = value.astype("timedelta64[us]").item()
    if isinstance(value, timedelta):
        return [f"{value.total_seconds():f}s"]
    return [_plain(value, 'a timedelta, or a text such as "15m"')]


def _time(value: Any) -> list[str]:
    if is_numpy(value, "datetime64"):
        return [str(value.astype("datetime64[us]"))]
    if isinstance(value, datetime) and value.tzinfo is not None:
        try:
            value = value.astimezone(timezone.utc)
        except OverflowError:
            raise InvalidValueError(f"in UTC, {value} lies outside the years 1 to 9999") from None
    if isinstance(value, date):
        return [value.isoformat()]
    return [_plain(value, 'a datetime, a date, or a text such as "2024-01-31"')]


def _zone(value: Any) -> list[str]:
    if not isinstance(value, tzinfo):
        return _one(value)
    # `zoneinfo` calls the name its key, and `pytz` its zone.
    name = getattr(value, "key", None) or getattr(value, "zone", None)
    if name is None and value.utcoffset(None) is None:
        raise TypeError(f'{value!r} does not tell its name; give a name such as "Europe/Paris"')
    return [name or datetime(2000, 1, 1, tzinfo=value).strftime("%z")]


def _path(value: Any) -> list[str]:
    return [checked_text(local_path(value))]


def _items(value: Any) -> list[Any]:
    """The items of a list or a tuple, or else the value alone."""
    return list(value) if isinstance(value, list | tuple) else [value]


def _range(value: Any, end_as_text: Callable[[Any], list[str]], separator: str = "..") -> str:
    if isinstance(value, str):
        return checked_text(value)
    if len(_items(value)) != 2:
        raise TypeError(f'expected a text with "{separator}" in it, or a pair, got {described(value)}')
    return separator.join("" if end is None else end_as_text(end)[0] for end in value)


def _ranges(value: Any, end_as_text: Callable[[Any], list[str]], separator: str) -> list[str]:
    """One range or several. Two values that are no ranges themselves are the ends of one."""
    items = _items(value)
    are_ranges = any(isinstance(item, list | tuple) or (isinstance(item, str) and separator in item) for item in items)
    return [_range(item, end_as_text, separator) for item in (items if are_ranges or not items else [value])]


def _hours(value: Any) -> list[str]:
    if isinstance(value, str):
        return _separated(value)
    return _ranges(value, lambda end: [end.strftime("%H:%M:%S") if isinstance(end, time) else _plain(end)], "-")


def _shape(value: Any) -> str:
    if isinstance(value, os.PathLike):
        return _path(value)[0]
    geometry = value if isinstance(value, Mapping) else getattr(value, "__geo_interface__", None)
    if geometry is None:
        return _plain(value, "WKT, a path, or something with __geo_interface__")
    # GeoPandas knows its coordinate system, and leaves it out of its GeoJSON.
    system = getattr(value, "crs", None)
    named = {"crs": {"type": "name", "properties": {"name": str(system)}}} if system else {}
    return json.dumps({**geometry, **named}, default=str)


def _occasions(value: Any) -> list[str]:
    """One or several. Each is its text, a window and where, or a start, an end and where."""
    items = _items(value)
    are_several = all(isinstance(item, list | tuple) or (isinstance(item, str) and "@" in item) for item in items)
    return [_occasion(item) for item in (items if are_several else [value])]


def _occasion(value: Any) -> str:
    if isinstance(value, str):
        return checked_text(value)
    if len(_items(value)) not in (2, 3):
        raise TypeError(f'expected a text such as "FROM..TO@WHERE", or a window and where, got {described(value)}')
    *window, where = value
    return f"{_range(window[0] if len(window) == 1 else window, _time)}@{_shape(where)}"


# By the kind of value that a setting takes. Any other kind is one text or number.
_CONVERTERS_BY_KIND: dict[str, Callable[[Any], list[str]]] = {
    "Switch": _switch,
    "Duration": _duration,
    "Time": _time,
    "Zone": _zone,
    "Tuple": _separated,
    "List": _separated,
    "Set": _separated_in_any_order,
    "Repeated": _several,
    "Lag": lambda value: [_range(value, _duration)],
    "Windows": lambda value: _ranges(value, _time, ".."),
    "Occasions": _occasions,
    "Hours": _hours,
    "Shapes": lambda value: [_shape(item) for item in _items(value)],
    "Ids": id_texts,
    "File": _path,
}
CONVERTERS = {keyword: _CONVERTERS_BY_KIND.get(kind, _one) for keyword, kind in _native.keywords().items()}
