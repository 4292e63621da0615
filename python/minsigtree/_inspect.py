"""Shows how records would be read."""

from __future__ import annotations

import json
from typing import Any

from minsigtree import _native
from minsigtree._records import native_records
from minsigtree._settings import settings_of
from minsigtree._types import Column, Columns, Duration, Numbers, PathLike, Records, Size, Texts, When, Zone


class Inspection(dict[str, Any]):
    """A dictionary with the keys and values of `minsigtree inspect --format json`. It prints as that command does."""

    def __init__(self, facts: dict[str, Any], text: str) -> None:
        super().__init__(facts)
        self._text = text

    def __repr__(self) -> str:
        return self._text.rstrip() + (f"\n\nA build would stop: {self['error']}" if self.get("error") else "")


def inspect(
    records: Records,
    *,
    entity: Columns | None = None,
    normalize_ids: bool | None = None,
    time: Columns | None = None,
    end: Columns | None = None,
    duration: Column | None = None,
    no_end: bool | None = None,
    levels: Columns | None = None,
    lat: Column | None = None,
    lon: Column | None = None,
    h3: Numbers | None = None,
    x: Column | None = None,
    y: Column | None = None,
    grid: Numbers | None = None,
    location: Column | None = None,
    hierarchy: PathLike | None = None,
    tz: Zone | None = None,
    time_format: str | None = None,
    where: Texts | None = None,
    only_while: Texts | None = None,
    until_next: Duration | None = None,
    interpolate: Duration | None = None,
    missing: Texts | None = None,
    skip_bad_rows: bool | None = None,
    path_pattern: str | None = None,
    skip_lines: int | None = None,
    sheet: str | None = None,
    no_header: bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    slot: Duration | None = None,
    origin: When | None = None,
    dwell: Duration | None = None,
    positions: bool = False,
    hashes: int | None = None,
    no_postings: bool = False,
    memory: Size | None = None,
    threads: int | None = None,
) -> Inspection:
    """Reads records as `minsigtree.build` would with these keywords, and builds nothing.

    The result has the settings that were recognised, the columns that are not used, the first records, the usual gap
    between an entity's records, warnings and advice. Where a build would stop, its "error" says why, and its "columns"
    are still listed.

    >>> seen = minsigtree.inspect(visits.assign(note="late"))
    >>> seen["records"], seen["entities"], seen["unused_columns"], seen["warnings"]
    (4, 3, ['note'], [])
    """
    settings = settings_of(locals())
    facts, text = _native.inspect(native_records(records), settings)
    return Inspection(json.loads(facts), text)
