"""Reads records into routed files, and has one shard take a build or a change."""

from __future__ import annotations

import uuid
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from minsigtree import _native
from minsigtree._errors import DamagedError, NotFoundError
from minsigtree._records import streams_of
from minsigtree._settings import Settings
from minsigtree._shards import opened
from minsigtree._shards.folder import locked
from minsigtree._shards.manifest import State, work_folder
from minsigtree._types import ArrowStream

# A plan and each of its files as JSON, and whether it fills the gaps between records.
Planned = tuple[str, list[str], bool]


class HeldFrame:
    """A data frame of any library, in a form that can be pickled."""

    def __init__(self, frame: Any) -> None:
        self.tables = [_native.Table.of_stream(stream) for stream in streams_of(frame)]

    def __len__(self) -> int:
        return sum(map(len, self.tables))


@dataclass(frozen=True)
class Job:
    """What every part of one build or addition is read with."""

    plan: str
    folder: Path
    resources: Settings


@dataclass(frozen=True)
class Routed:
    """One part, after its records have been written to a file in the job's folder, grouped by shard."""

    file: str
    # What was found in reading it, as JSON.
    outcome: str


@dataclass(frozen=True)
class _Commit:
    """What one commit does to one shard. The extension module reads these fields by name."""

    files: list[str]
    plan: str | None = None
    replaces: bool = False
    removes: tuple[str, ...] = ()
    expires_before: int | None = None
    compacts: bool = False


def _streams(partitions: list[Any]) -> Iterator[ArrowStream]:
    for partition in partitions:
        yield from partition.tables if isinstance(partition, HeldFrame) else streams_of(partition)


def records_of(paths: list[str] | None, partitions: list[Any]) -> list[str] | Iterator[ArrowStream]:
    """The paths, or else the Arrow streams of the partitions."""
    return _streams(partitions) if paths is None else paths


def plan_build(paths: list[str] | None, first_partitions: list[Any], shards: int, settings: Settings) -> Planned:
    return _native.plan_build(records_of(paths, first_partitions), shards, settings)


def plan_addition(paths: list[str] | None, first_partitions: list[Any], state: State, settings: Settings) -> Planned:
    records = records_of(paths, first_partitions)
    folders = [state.folder_of(shard) for shard in range(state.shards)]
    return _native.plan_addition(records, opened.open_alone(state, 0), folders, settings)


def route(job: Job, number: int, part: Any, context: str | None) -> Routed:
    """A part is one of the plan's files, or a partition."""
    file = _new_name()
    records = part if isinstance(part, str) else (number, _streams([part]))
    return Routed(file, _native.route(job.plan, records, context, job.folder / file, job.resources))


def fill_gaps(job: Job, files: list[str], shard: int) -> tuple[str, int]:
    """Gives the new file, and how many records were added."""
    file = _new_name()
    routed = [job.folder / name for name in files]
    return file, _native.fill_gaps(job.plan, routed, shard, job.folder / file, job.resources)


def build_shard(job: Job, state: State, shard: int, files: list[str], note: str) -> int:
    """Builds a shard, unless an earlier run of this step has. Gives the number of its entities."""
    opened.forget(state.path)
    with locked(_lock_file_of(state, shard)):
        try:
            return len(_native.Index(state.folder_of(shard), job.resources))
        except NotFoundError:
            commit = _Commit([str(job.folder / name) for name in files], plan=job.plan)
        _native.change_shard(state.folder_of(shard), shard, commit, opened.marked(note, state, shard, 0), job.resources)
        return len(opened.open_alone(state, shard))


def change_shard(state: State, shard: int, resources: Settings) -> tuple[int, bool]:
    """Has a shard take the pending change, unless it has it. Gives its entities, and whether old bytes are erased."""
    opened.forget(state.path)
    change = state.pending
    is_erased = True
    with locked(_lock_file_of(state, shard)):
        index = opened.open_alone(state, shard)
        taken, note = opened.changes_taken(state, shard, index), index.note()
        # While a reader has the old files open, the commit may be unable to erase them.
        del index
        if taken < state.changes:
            raise DamagedError(f"shard {shard} at {state.folder_of(shard)} is older than the other shards")
        if change is not None and taken == state.changes:
            homes = _native.shards_of(change.removes, state.shards)
            commit = _Commit(
                files=[str(work_folder(state.path, change.token) / name) for name in change.files],
                replaces=change.replaces,
                removes=tuple(id for id, home in zip(change.removes, homes, strict=True) if home == shard),
                expires_before=change.expires_before,
                compacts=change.compacts,
            )
            note = opened.marked(note, state, shard, taken + 1)
            is_erased = _native.change_shard(state.folder_of(shard), shard, commit, note, resources)
        return len(opened.open_alone(state, shard)), is_erased


def _lock_file_of(state: State, shard: int) -> Path:
    """A second run of a step waits at this lock for the first, and then finds its work done."""
    return state.folder_of(shard).with_suffix(".lock")


def _new_name() -> str:
    """Each run of a step has its own file, so that two runs cannot mix."""
    return f"routed-{uuid.uuid4().hex}"
