"""Has the workers read records, and route them to the shards through the shared folder."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dask.delayed import delayed

from minsigtree import _native
from minsigtree._paths import absolute
from minsigtree._records import is_dask_frame, paths_of
from minsigtree._settings import Settings, resources_in
from minsigtree._shards import writing
from minsigtree._shards.running import quietly
from minsigtree._shards.writing import HeldFrame, Job, Planned, Routed
from minsigtree.dask._cluster import Cluster, key_of
from minsigtree.dask._tasks import Task, result_of

# Columns are recognised by so many of a data frame's first rows.
_SAMPLE_ROWS = 200


class Source:
    """Files, or the partitions of a data frame. A frame that is not Dask's is one partition."""

    def __init__(self, records: Any) -> None:
        paths = paths_of(records)
        self.paths = None if paths is None else [path if path == "-" else str(absolute(path)) for path in paths]
        self.partitions: list[Any] = []
        if is_dask_frame(records):
            self.partitions = list(records.to_delayed())
        elif paths is None:
            self.partitions = [delayed(HeldFrame(records), traverse=False)]

    def first_partitions(self, cluster: Cluster) -> list[Task]:
        """As many partitions as it takes to recognise the columns."""
        first: list[Task] = []
        rows = 0
        while rows < _SAMPLE_ROWS and len(first) < len(self.partitions):
            # Each call sends the graph of the whole frame, so one call for each empty partition would be quadratic.
            more = cluster.compute(self.partitions[len(first) : 2 * len(first) + 1])
            for partition, length in zip(more, [cluster.submit(len, partition) for partition in more], strict=True):
                if rows < _SAMPLE_ROWS:
                    first.append(partition)
                    rows += result_of(length)
        return first


@dataclass(frozen=True)
class RoutedRecords:
    job: Job
    files: list[str]
    # The note that the shards are to have.
    note: str
    count: int


def with_absolute_paths(settings: Settings) -> Settings:
    """The workers may have another working folder."""
    if "hierarchy" not in settings:
        return settings
    return settings | {"hierarchy": [str(absolute(path)) for path in settings["hierarchy"]]}


def route(
    cluster: Cluster,
    source: Source,
    make_plan: Callable[[list[Task]], Planned],
    folder: Path,
    shards: int,
    settings: Settings,
) -> RoutedRecords:
    """`make_plan` gets the first partitions. Every error and warning about the records comes from here."""
    first_partitions = source.first_partitions(cluster)
    plan, plan_files, fills_gaps = make_plan(first_partitions)
    job = Job(plan, folder, resources_in(settings))
    parts = source.partitions or plan_files

    def read(contexts: list[tuple[int, str | None]]) -> list[Routed]:
        tasks = [
            delayed(quietly)(writing.route, job, number, parts[number], context, dask_key_name=key_of("route"))
            for number, context in contexts
        ]
        return cluster.results(cluster.compute(tasks), "reading records")

    routed = read([(number, None) for number in range(len(parts))])
    # A part that left something open, such as the order of day and month, is read again with what the others settled.
    again = _native.review(plan, [part.outcome for part in routed])
    for (number, _), part in zip(again, read(list(again)), strict=True):
        routed[number] = part
    # Holding these kept Dask from computing them twice. The workers may free them from here on.
    del first_partitions

    files = [part.file for part in routed]
    filled: list[tuple[str, str]] = []
    if fills_gaps:
        filling = [cluster.submit(writing.fill_gaps, job, files, shard) for shard in range(shards)]
        filled = cluster.results(filling, "filling gaps")
        files = [file for file, _ in filled]
    note, count = _native.conclude(plan, [part.outcome for part in routed], [done for _, done in filled])
    return RoutedRecords(job, files, note, count)
