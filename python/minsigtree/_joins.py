"""The questions about every entity, whose results can outgrow the memory."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Generic, TypeVar

from minsigtree._settings import Question, settings_of
from minsigtree._types import (
    Count,
    Distance,
    Duration,
    Ids,
    Measure,
    Numbers,
    Strategy,
    Texts,
    When,
    Zone,
)

Result = TypeVar("Result")


class Joins(ABC, Generic[Result]):
    def query_all(
        self,
        *,
        k: Count = 10,
        min_score: float | None = None,
        measure: Measure | None = None,
        overlap_exponent: float | None = None,
        level_exponent: float | None = None,
        weights: Numbers | None = None,
        level: str | None = None,
        within: Distance | None = None,
        since: When | None = None,
        until: When | None = None,
        place: Texts | None = None,
        not_place: Texts | None = None,
        among: Ids | None = None,
        exclude: Ids | None = None,
        strategy: Strategy | None = None,
        once: bool | None = None,
        threads: int | None = None,
        tz: Zone | None = None,
    ) -> Result:
        """The best matches of every entity, in order of id. The keywords are those of `query`.

        With `once`, the rows whose entity sorts before their query are left out.

        >>> index.query_all(k=1)
        query  rank  entity   score  overlap_room
        ann       1  bob     0.6667             2
        bob       1  ann     0.6667             2
        cyd       1  bob     0.4000             1
        """
        return self._join(("query", None, settings_of(locals())))

    def contacts_all(
        self,
        *,
        level: str | None = None,
        within: Distance | None = None,
        min_duration: Duration | None = None,
        max_gap: Duration | None = None,
        since: When | None = None,
        until: When | None = None,
        place: Texts | None = None,
        not_place: Texts | None = None,
        among: Ids | None = None,
        exclude: Ids | None = None,
        local_times: bool | None = None,
        once: bool | None = None,
        threads: int | None = None,
        tz: Zone | None = None,
    ) -> Result:
        """The contacts of every entity, in order of id. Each comes from both sides, or with `once` from one.

        The other keywords are those of `contacts`.

        >>> index.contacts_all(min_duration="2h")["query"]
        ['ann', 'bob']
        """
        return self._join(("contacts", None, settings_of(locals())))

    def export(
        self,
        *,
        positions: bool = False,
        since: When | None = None,
        until: When | None = None,
        local_times: bool | None = None,
        tz: Zone | None = None,
    ) -> Result:
        """The stays of every entity, as records cut to a window. With `positions` they have their coordinates.

        >>> [len(table) for table in index.in_batches().export()]
        [4]
        """
        return self._join(("export", None, settings_of(locals())))

    @abstractmethod
    def _join(self, question: Question) -> Result: ...


class JoinsBy(Joins[Result]):
    """`query_all`, `contacts_all` and `export`, with another kind of result than one table."""

    def __init__(self, join: Callable[[Question], Result]) -> None:
        self._run = join

    def _join(self, question: Question) -> Result:
        return self._run(question)
