"""Takes a question to all the shards: each subject's trace goes from its own shard to every one."""

from __future__ import annotations

import contextlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from minsigtree import _native
from minsigtree._errors import UnknownEntityError
from minsigtree._shards import asking, merging
from minsigtree._shards.asking import Entities, Question
from minsigtree._types import Kind
from minsigtree.dask._cluster import Cluster
from minsigtree.dask._tasks import Task

# Enough subjects that a task's own cost is small beside its work.
BATCH = 512
_KEYWORDS_TO_LOOK_UP = ("among", "exclude", "place", "not_place")

# The subjects of one batch, as the tasks that fetch them.
Batch = list[Task]


class Asker:
    """One question, on the state that the index had when it was asked."""

    def __init__(self, cluster: Cluster, question: Question) -> None:
        self.cluster = cluster
        self.state = question.state
        self._settings = question.settings
        self._question: Question | Task = question
        if any(keyword in question.settings for keyword in _KEYWORDS_TO_LOOK_UP):
            self._question = cluster.submit(asking.with_knowledge, question, self.on_all(asking.look_up))

    def check(self) -> tuple[str, int | None]:
        """Raises and warns as one index would. Gives the zone of times, and a chain's most steps."""
        return self.cluster.call(asking.check, self._question, 0, shard=0)

    def on(self, shard: int, step: Callable[..., Any], *arguments: Any) -> Task:
        return self.cluster.submit(step, self._question, shard, *arguments, shard=shard)

    def call_on(self, shard: int, step: Callable[..., Any], *arguments: Any) -> Any:
        return self.cluster.call(step, self._question, shard, *arguments, shard=shard)

    def on_all(self, step: Callable[..., Any], *arguments: Any) -> list[Task]:
        return [self.on(shard, step, *arguments) for shard in range(self.state.shards)]

    def batch_of(self, ids: list[str], needs_positions: bool = False) -> Batch:
        by_shard = self._by_shard(ids)
        return [self.on(shard, asking.subjects, Entities(turns), needs_positions) for shard, turns in by_shard.items()]

    def batches_of(self, ids: list[str]) -> tuple[Iterator[Batch], int]:
        """The batches, and their number. There is at least one batch, so that an empty result has its columns."""
        starts = range(0, max(len(ids), 1), BATCH)
        return (self.batch_of(ids[start : start + BATCH]) for start in starts), len(starts)

    def batches_of_everyone(self) -> tuple[Iterator[Batch], int]:
        """Batches that are ranges of ids, and their number.

        Ids go to shards by their hash, so those of the largest shard are a fair sample, and give the ranges' edges.
        """
        sizes = self.cluster.results(self.on_all(asking.entity_count), "counting")
        step = max(BATCH * max(sizes) // max(sum(sizes), 1), 1)
        edges = self.call_on(sizes.index(max(sizes)), asking.every_nth_id, step)[1:]
        ranges = zip(["", *edges], [*edges, None], strict=True)
        return (self.on_all(asking.subjects_between, first, end) for first, end in ranges), len(edges) + 1

    def crowds(self, batch: Batch) -> Task | list[bytes]:
        if self._settings.get("measure") != ["crowd"]:
            return []
        return self.cluster.submit(asking.merge_crowds, self.on_all(asking.crowds, batch))

    def rows(self, kind: Kind, batch: Batch) -> Task:
        if kind == "export":
            # An export needs only the subjects' own traces, so any one shard can write its rows.
            return self.cluster.submit(asking.rows, self._question, 0, kind, batch, [])
        of_shards = self.on_all(asking.rows, kind, batch, self.crowds(batch))
        if kind == "contacts":
            return self.cluster.submit(merging.contacts, of_shards)
        (k,) = self._settings.get("k", ["all"])
        return self.cluster.submit(merging.matches, of_shards, None if k == "all" else int(k))

    def in_order(self, tasks: Iterable[Task], total: int) -> Iterator[Any]:
        batches_to_fill_the_cluster = self.cluster.threads // self.state.shards + 1
        return self.cluster.in_order(tasks, "asking", total, ahead=4 * batches_to_fill_the_cluster)

    def tables(self, kind: Kind, batches: tuple[Iterator[Batch], int]) -> Iterator[_native.Table]:
        each, total = batches
        return self.in_order((self.rows(kind, batch) for batch in each), total)

    def unknown(self, ids: list[str]) -> list[str]:
        by_shard = self._by_shard(ids)
        asked = [self.on(shard, asking.unknown_turns, Entities(turns)) for shard, turns in by_shard.items()]
        turns = merging.flattened(self.cluster.results(asked, "looking up ids"))
        return [ids[turn] for turn in sorted(turns)]

    def require_known(self, ids: list[str]) -> None:
        error = self._unknown_entity_error(ids)
        if error is not None:
            raise error

    @contextlib.contextmanager
    def naming_unknown(self, ids: list[str]) -> Iterator[None]:
        """Replaces a shard's error about an unknown id with the error that one index would give.

        A shard knows only its own ids, so it can neither name the first unknown one nor suggest all similar ones.
        Looking the ids up after a failure, and not beforehand, saves every other question a round of tasks.
        """
        try:
            yield
        except UnknownEntityError as error:
            raise (self._unknown_entity_error(ids) or error) from None

    def _unknown_entity_error(self, ids: list[str]) -> UnknownEntityError | None:
        """The error about the first unknown id, with suggestions from all shards."""
        unknown = self.unknown(ids)
        if not unknown:
            return None
        similar = self.cluster.results(self.on_all(asking.similar_ids, unknown[0]), "looking up ids")
        return UnknownEntityError(_native.describe_unknown(unknown[0], merging.flattened(similar)))

    def _by_shard(self, ids: list[str]) -> dict[int, list[tuple[int, str]]]:
        by_shard = defaultdict(list)
        for turn, shard in enumerate(_native.shards_of(ids, self.state.shards)):
            by_shard[shard].append((turn, ids[turn]))
        return by_shard
