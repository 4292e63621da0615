"""The questions about every entity, whose results can outgrow the memory."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Generic, TypeVar

from minsigtree._ids import id_texts
from minsigtree._settings import Question, settings_of
from minsigtree._types import (
    Count,
    Distance,
    Duration,
    Hours,
    Ids,
    Lag,
    Measure,
    Numbers,
    Occasions,
    Shapes,
    Strategy,
    Texts,
    When,
    Windows,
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
        counts: bool | None = None,
        chance: Duration | None = None,
        lag: Lag | None = None,
        tolerance: Duration | None = None,
        hours: Hours | None = None,
        days: Texts | None = None,
        area: Shapes | None = None,
        not_area: Shapes | None = None,
        radius: Distance | None = None,
        by: Duration | None = None,
        local_times: bool | None = None,
        met: Windows | None = None,
        seen: Occasions | None = None,
        at_least: int | None = None,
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
        lag: Lag | None = None,
        tolerance: Duration | None = None,
        hours: Hours | None = None,
        days: Texts | None = None,
        area: Shapes | None = None,
        not_area: Shapes | None = None,
        radius: Distance | None = None,
        met: Windows | None = None,
        seen: Occasions | None = None,
        at_least: int | None = None,
        coordinates: bool | None = None,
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

    def groups(
        self,
        ids: Ids | None = None,
        *,
        level: str | None = None,
        within: Distance | None = None,
        min_size: int | None = None,
        max_size: int | None = None,
        min_duration: Duration | None = None,
        since: When | None = None,
        until: When | None = None,
        place: Texts | None = None,
        not_place: Texts | None = None,
        among: Ids | None = None,
        exclude: Ids | None = None,
        hours: Hours | None = None,
        days: Texts | None = None,
        area: Shapes | None = None,
        not_area: Shapes | None = None,
        radius: Distance | None = None,
        seen: Occasions | None = None,
        at_least: int | None = None,
        coordinates: bool | None = None,
        local_times: bool | None = None,
        skip_unknown: bool | None = None,
        threads: int | None = None,
        tz: Zone | None = None,
    ) -> Result:
        """Who was together, as parties that end when somebody comes or goes.

        In one slot, a gathering is everybody in one place, or with `within` everybody whom chains of near neighbours
        connect. A group is a longest run of slots with a gathering of the same members, and by cells in one place.

        Args:
            ids: Only the groups that have one of these ids.
            min_size, max_size: Only gatherings of so many entities count. The least is 2 by default.
            min_duration: A group lasts at least this long.

        The other keywords are those of `contacts`.

        Returns:
            A row for each member: the `group` by its number, `start`, `end`, `seconds`, `size`, the `entity`, and by
            cells the `place`.

        >>> index.groups("ann")
        group  start                 end                   seconds  size  entity  place
            1  2024-03-04T10:00:00Z  2024-03-04T12:00:00Z     7200     2  ann     lab
            1  2024-03-04T10:00:00Z  2024-03-04T12:00:00Z     7200     2  bob     lab
        """
        return self._join(("groups", None if ids is None else id_texts(ids), settings_of(locals())))

    def convoys(
        self,
        ids: Ids | None = None,
        *,
        min_duration: Duration,
        level: str | None = None,
        within: Distance | None = None,
        min_size: int | None = None,
        max_size: int | None = None,
        since: When | None = None,
        until: When | None = None,
        place: Texts | None = None,
        not_place: Texts | None = None,
        among: Ids | None = None,
        exclude: Ids | None = None,
        hours: Hours | None = None,
        days: Texts | None = None,
        area: Shapes | None = None,
        not_area: Shapes | None = None,
        radius: Distance | None = None,
        seen: Occasions | None = None,
        at_least: int | None = None,
        local_times: bool | None = None,
        skip_unknown: bool | None = None,
        threads: int | None = None,
        tz: Zone | None = None,
    ) -> Result:
        """Who stayed in one gathering for at least `min_duration`, wherever that was and whoever else was in it.

        Only those are listed to which no member and no slot can be added. The keywords and the columns are those of
        `groups`, but `min_size` is 3 by default, the first column is `convoy`, and there is no `place`.

        >>> index.convoys(min_duration="2h", min_size=2)["entity"]
        ['ann', 'bob']
        """
        return self._join(("convoys", None if ids is None else id_texts(ids), settings_of(locals())))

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
    """The questions about every entity, with another kind of result than one table."""

    def __init__(self, join: Callable[[Question], Result]) -> None:
        self._run = join

    def _join(self, question: Question) -> Result:
        return self._run(question)
