"""Shows times in a result's zone, which the engine knows and Python or a library of data frames may not."""

from __future__ import annotations

from collections.abc import Callable
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from minsigtree._errors import InvalidValueError
from minsigtree._reporting import warn

_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
# Polars takes an offset only in whole hours. These zones have had one of the others, all year round, since 1990.
_ZONES_BY_OFFSET = {
    "+04:30": "Asia/Kabul",
    "+05:30": "Asia/Kolkata",
    "+05:45": "Asia/Kathmandu",
    "+06:30": "Asia/Yangon",
    "+09:30": "Australia/Darwin",
    "-09:30": "Pacific/Marquesas",
}


class Clock:
    """Makes a `datetime` of microseconds since 1970. `shown_time` gives such a time by the engine's rules."""

    def __init__(self, zone_name: str, shown_time: Callable[[int], str]) -> None:
        self._zone = _rules_of(zone_name)
        self._shown_time = shown_time

    def to_datetime(self, microseconds: int) -> datetime:
        try:
            instant = _EPOCH + timedelta(microseconds=microseconds)
            return instant.astimezone(self._zone or self._offset_at(instant, microseconds))
        except (OverflowError, ValueError):
            raise InvalidValueError("a time lies outside the years that a datetime holds; use to_polars()") from None

    def to_show(self, microseconds: int) -> object:
        try:
            return self.to_datetime(microseconds)
        except InvalidValueError:
            return "before the year 1" if microseconds < 0 else "after the year 9999"

    def _offset_at(self, instant: datetime, microseconds: int) -> tzinfo | None:
        whole_seconds = self._shown_time(microseconds - instant.microsecond)
        return datetime.strptime(whole_seconds, "%Y-%m-%dT%H:%M:%S%z").tzinfo


def _rules_of(name: str) -> tzinfo | None:
    """`None` on a system that has no database of zones."""
    if name == "UTC":
        return timezone.utc
    try:
        return datetime.strptime(name, "%z").tzinfo if name[0] in "+-" else ZoneInfo(name)
    except ZoneInfoNotFoundError:
        return None


def zone_for_pandas(name: str) -> str:
    if _rules_of(name) is not None:
        return name
    warn(f"this system has no rules for the zone {name}, so the frame has the same times in UTC; install tzdata")
    return "UTC"


def zone_for_polars(name: str) -> str:
    if name[0] not in "+-" or name[3:] == ":00":
        return name
    if name not in _ZONES_BY_OFFSET:
        warn(f"Polars has no zone for the offset {name}, so the frame has the same times in UTC")
    return _ZONES_BY_OFFSET.get(name, "UTC")
