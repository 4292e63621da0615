"""Checks whom a question is about."""

from __future__ import annotations

from minsigtree._errors import InvalidValueError
from minsigtree._settings import Settings

_KEYWORDS_FOR_READING = frozenset(
    "entity time end no_end levels lat lon h3 x y grid location hierarchy where until_next interpolate missing "
    "skip_bad_rows path_pattern skip_lines sheet no_header separator encoding decimal".split()
)


def check_subjects(ids: object, trace: object, settings: Settings) -> None:
    if (ids is None) == (trace is None):
        raise TypeError("give either the ids to ask about, or records as trace=")
    # If such a keyword were ignored, the caller might think that `levels="town"` had narrowed the question.
    if trace is None and not _KEYWORDS_FOR_READING.isdisjoint(settings):
        keyword = min(_KEYWORDS_FOR_READING.intersection(settings))
        advice = "; level= or weights= chooses among the index's levels" if keyword == "levels" else ""
        raise InvalidValueError(f"{keyword}=: it says how to read the records of trace=, and there are none{advice}")
