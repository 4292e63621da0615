"""Hands the steps of a question to Dask. The library plans them, and calls these methods."""

from __future__ import annotations

from minsigtree._shards import asking
from minsigtree.dask._cluster import Cluster
from minsigtree.dask._tasks import Task, result_of

# Enough subjects that a task's own cost is small beside its work.
BATCH = 512
# The client takes in all that the tasks of a chain find, so this bounds its memory.
_SOURCES_IN_A_TASK = 512
_RECORDS_IN_A_STRETCH = 1_000_000
_MOST_BYTES_IN_A_STEP = 16_384


class Steps:
    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self.threads = cluster.threads
        self.subjects_per_task = BATCH
        self.sources_per_task = _SOURCES_IN_A_TASK
        self.records_per_task = _RECORDS_IN_A_STRETCH

    def keep(self, value: bytes) -> Task | bytes:
        """Makes bytes an input for later steps. Large ones go to the workers once, and not with every step."""
        return value if len(value) <= _MOST_BYTES_IN_A_STEP else self._cluster.submit(bytes, value)

    def submit(self, name: str, step: bytes, shard: int | None, inputs: list[Task | bytes]) -> Task:
        return self._cluster.submit(asking.rows, step, inputs, shard=shard, name=name)

    def result(self, task: Task) -> bytes:
        value: bytes = result_of(task)
        return value
