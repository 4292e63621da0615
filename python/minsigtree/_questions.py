"""The questions that an index answers, whether it is in one folder or in shards."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable

from minsigtree import _native
from minsigtree._explanation import Explanation
from minsigtree._ids import id_text, id_texts
from minsigtree._joins import Joins, JoinsBy
from minsigtree._settings import Question, Settings, settings_of
from minsigtree._stream import Stream
from minsigtree._table import Table
from minsigtree._types import (
    Column,
    Columns,
    Count,
    Distance,
    Duration,
    Hours,
    Id,
    Ids,
    Lag,
    Measure,
    Numbers,
    Occasions,
    PathLike,
    Records,
    Shapes,
    Strategy,
    Texts,
    When,
    Windows,
    Zone,
)


class Questions(Joins[Table]):
    def query(
        self,
        ids: Ids | None = None,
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
        skip_unknown: bool | None = None,
        threads: int | None = None,
        trace: Records | None = None,
        entity: Columns | None = None,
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
    ) -> Table:
        """The entities that were most often in the same places at the same times as this one.

        Args:
            ids: One id or several. The answers come in the order asked.
            k: How many matches, or "all".
            min_score: Only matches with at least this score.
            measure: The similarity at a level. The default is "adm". "share" ranks by time together, "sri" is the
                simple ratio index and "hwi" the half-weight index. With "crowd" a crowded place counts for little, and
                with "routine" the entity's usual places do.
            overlap_exponent: The exponent of "adm".
            level_exponent: The nth level from the coarsest weighs n to this power. The default is 1.
            weights: In place of that, a weight for each level.
            level: Count only this level.
            within: Count the slots in which two were at most this far apart, such as "50m". The index needs positions.
            since, until: Count only this window. A time without a zone is in that of `tz`, or else of the build.
            place, not_place: Count only, or leave out, what lies at or under a path such as "Leeds > library".
            among, exclude: Count only, or leave out, these entities.
            counts: Add the slots together, those in which both are seen, and those in which each is.
            chance: Add a test against chance, which moves the other's trace by whole periods of this length.
            lag: Count those who were there so much later, such as "0s..30m" or a pair of timedeltas.
            tolerance: The same, for up to so much earlier or later.
            hours, days: Count only the slots that start in hours such as "22:00-06:00", or on days such as "Sat,Sun".
            area, not_area: With `within`, count only, or leave out, the positions in these shapes: WKT, a file of WKT
                or GeoJSON, or anything with `__geo_interface__`.
            radius: A point in a shape stands for the circle of this radius.
            by: Answer for each period of this length in turn. The rows then begin with `period`.
            local_times: Give that in the zone of `tz`, or else of the build, and not in UTC.
            met: Count only those who were together with the entity in each of these windows, such as
                "2024-03-04..2024-03-06" or a pair of times.
            seen: Count only those who were there on each of these occasions, such as
                "2024-03-04..2024-03-06@Leeds > library", or a pair of a window and a place or a shape.
            at_least: So many of `met` and `seen` must hold, and not all.
            strategy: How to search. The answer is the same.
            skip_unknown: Answer the ids that the index holds, and warn of the others.
            threads: In place of those that the index was opened with.
            trace: In place of ids, records that make one trace. They are read as at the build, and the keywords
                after this one apply on top of that; see `minsigtree.build`.

        Returns:
            The columns `query`, `rank`, `entity` and `score`, and the number of shared cells at each level.

        >>> index.query("bob", measure="share", since="2024-03-04 12:00")
        query  rank  entity   score  overlap_room
        bob       1  cyd     1.0000             1
        """
        return self._ask_about("query", ids, trace, settings_of(locals()))

    def contacts(
        self,
        ids: Ids | None = None,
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
        skip_unknown: bool | None = None,
        threads: int | None = None,
        trace: Records | None = None,
        entity: Columns | None = None,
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
    ) -> Table:
        """When this entity was together with others. A contact is a longest run of slots together.

        Args:
            ids: One id or several.
            level: Two are together if they share a place at this level. The default is the finest.
            within: In place of that, if they are at most this far apart.
            min_duration: A contact lasts at least this long, gaps left out.
            max_gap: Runs with at most this much time between them are one contact.
            coordinates: With `within`, add where each contact began.
            local_times: Give times in the zone of `tz`, or else of the build, and not in UTC.

        The other keywords are those of `query`.

        Returns:
            The columns `query`, `entity`, `start`, `end` and `seconds`, and the first `place` or the least `distance`.

        >>> index.contacts("bob")
        query  entity  start                 end                   seconds  place
        bob    ann     2024-03-04T10:00:00Z  2024-03-04T12:00:00Z     7200  lab
        bob    cyd     2024-03-04T13:00:00Z  2024-03-04T14:00:00Z     3600  hall
        """
        return self._ask_about("contacts", ids, trace, settings_of(locals()))

    def chain(
        self,
        ids: Ids,
        *,
        depth: Count = 2,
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
        seen: Occasions | None = None,
        at_least: int | None = None,
        local_times: bool | None = None,
        skip_unknown: bool | None = None,
        threads: int | None = None,
        tz: Zone | None = None,
    ) -> Table:
        """Who can be reached from these entities through contacts, forward in time, in at most `depth` steps.

        The other keywords are those of `contacts`.

        Returns:
            Each `entity`, the earliest `time` at which it is reached, the `depth` that takes, and `via` whom.

        >>> index.chain("ann")
        entity  time                  depth  via
        bob     2024-03-04T11:00:00Z      1  ann
        cyd     2024-03-04T14:00:00Z      2  bob
        """
        return self._table(("chain", id_texts(ids), settings_of(locals())))

    def who(
        self,
        place: Texts | None = None,
        *,
        not_place: Texts | None = None,
        since: When | None = None,
        until: When | None = None,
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
        tz: Zone | None = None,
    ) -> Table:
        """Who was at a place such as "Leeds > library", in an `area`, or `seen` on some occasions.

        The keywords are those of `contacts`.

        >>> index.who("hall")
        entity  start                 end                   seconds
        cyd     2024-03-04T13:00:00Z  2024-03-04T15:00:00Z     7200
        bob     2024-03-04T13:00:00Z  2024-03-04T14:00:00Z     3600
        """
        if place is None and area is None and seen is None:
            raise TypeError('place=: say where, such as "Leeds > library", or give area= or seen=')
        return self._table(("who", [], settings_of(locals())))

    def explain(
        self,
        a: Id,
        b: Id,
        *,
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
        counts: bool | None = None,
        chance: Duration | None = None,
        lag: Lag | None = None,
        tolerance: Duration | None = None,
        hours: Hours | None = None,
        days: Texts | None = None,
        area: Shapes | None = None,
        not_area: Shapes | None = None,
        radius: Distance | None = None,
        local_times: bool | None = None,
        tz: Zone | None = None,
    ) -> Explanation:
        """The evidence for the score that a query for `a` gives `b`. The keywords are those of `query`.

        >>> index.explain("bob", "cyd").score
        0.4
        """
        return self._explain(("explain", [id_text(a), id_text(b)], settings_of(locals())))

    def export(
        self,
        ids: Ids | None = None,
        *,
        positions: bool = False,
        since: When | None = None,
        until: When | None = None,
        local_times: bool | None = None,
        skip_unknown: bool | None = None,
        tz: Zone | None = None,
    ) -> Table:
        """The stays of these entities or of all, as records on the edges of slots.

        With `positions` they have their coordinates. The other keywords are those of `contacts`.

        >>> index.export("ann")
        entity  start                 end                   room
        ann     2024-03-04T09:00:00Z  2024-03-04T12:00:00Z  lab
        """
        return self._table(("export", None if ids is None else id_texts(ids), settings_of(locals())))

    def in_batches(self) -> Joins[Stream]:
        """Gives the questions about every entity, such as `query_all`, a result that is computed as it is read.

        >>> sum(len(table) for table in index.in_batches().contacts_all())
        4
        """
        return JoinsBy(lambda question: Stream(self._starter(question)))

    def _ask_about(self, command: str, ids: Ids | None, trace: Records | None, settings: Settings) -> Table:
        if (ids is None) == (trace is None):
            raise TypeError("give either the ids to ask about, or records as trace=")
        if trace is None:
            return self._table((command, id_texts(ids), settings))
        return Table(self._run_with_trace((command, [], settings), trace).rest())

    def _table(self, question: Question) -> Table:
        return Table(self._starter(question)().rest())

    _join = _table

    @abstractmethod
    def _starter(self, question: Question) -> Callable[[], _native.Run]:
        """A function that begins to answer the question, each time anew."""

    @abstractmethod
    def _run_with_trace(self, question: Question, trace: Records) -> _native.Run: ...

    @abstractmethod
    def _explain(self, question: Question) -> Explanation: ...
