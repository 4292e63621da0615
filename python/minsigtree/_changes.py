"""The changes that an index takes, whether it is in one folder or in shards."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

from minsigtree._errors import FileError
from minsigtree._ids import id_texts
from minsigtree._settings import Settings, settings_of
from minsigtree._types import (
    Column,
    Columns,
    Duration,
    Ids,
    Numbers,
    PathLike,
    Records,
    Size,
    Texts,
    When,
    Zone,
)


class Changes(ABC):
    def add(
        self,
        records: Records,
        *,
        replace: bool = False,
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
        memory: Size | None = None,
        threads: int | None = None,
    ) -> None:
        """Merges records into the index. With `replace`, each entity among them loses its earlier records.

        They are read as those of the build were. The other keywords apply on top of that, this once; see
        `minsigtree.build`. After a bad row the index is as it was.

        >>> index.add(visits.assign(user="dan"))
        >>> len(index)
        4
        """
        self._add(records, settings_of(locals()))

    def remove(self, ids: Ids, *, memory: Size | None = None, threads: int | None = None) -> None:
        """Forgets entities. If one is unknown, none is removed. Their bytes stay on disk until `compact`.

        >>> index.remove(["ann"])
        >>> "ann" in index
        False
        """
        self._remove(id_texts(ids), settings_of(locals()))

    def expire(
        self,
        *,
        before: When | None = None,
        keep: Duration | None = None,
        tz: Zone | None = None,
        dry_run: bool = False,
        force: bool = False,
        memory: Size | None = None,
        threads: int | None = None,
    ) -> dict[str, Any]:
        """Forgets old slots, and says what it did. An entity with nothing left is gone.

        Args:
            before: Forget the slots before the one that holds this time.
            keep: In place of that, keep this much time, counted back from the end of the index's last slot.
            tz: The zone of `before`, if it has none. The default is that of the build.
            dry_run: Only say what would go.
            force: Go on though `keep` would leave almost nobody, as after a record from a clock that runs ahead.

        Returns:
            "before" is the start of the first slot that is kept, or `None` if the index has nothing before that.

        >>> index.expire(keep="2h")
        {'before': '2024-03-04T13:00:00Z', 'entities_expired': 1, 'entities': 2, 'dry_run': False}
        >>> index.export()["entity"]
        ['bob', 'cyd']
        """
        if (before is None) == (keep is None):
            raise TypeError("give either before= or keep=")
        edge, earlier, left = self._expire(settings_of(locals()))
        return {"before": edge, "entities_expired": earlier - left, "entities": left, "dry_run": bool(dry_run)}

    def compact(self, *, memory: Size | None = None, threads: int | None = None) -> None:
        """Writes the index anew, without a byte of what was removed or has expired.

        >>> index.remove("cyd")
        >>> index.compact()
        >>> index.info()["dead_traces"]
        0
        """
        if not self._compact(settings_of(locals())):
            raise FileError("the index is compacted, but what was removed from it is not yet erased")

    @abstractmethod
    def _add(self, records: Records, settings: Settings) -> None: ...

    @abstractmethod
    def _remove(self, ids: list[str], settings: Settings) -> None: ...

    @abstractmethod
    def _expire(self, settings: Settings) -> tuple[str | None, int, int]:
        """Gives the time before which slots have expired, and the number of entities before and after."""

    @abstractmethod
    def _compact(self, settings: Settings) -> bool:
        """Says whether the old bytes are erased."""
