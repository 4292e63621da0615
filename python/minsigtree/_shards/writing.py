"""Reads records into routed files, and has one shard take a build or a change."""

from __future__ import annotations

import uuid
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from minsigtree import _native
from minsigtree._native import build_shard as build_shard
from minsigtree._native import change_shard as change_shard
from minsigtree._native import check_change as check_change
from minsigtree._native import doubts as doubts
from minsigtree._native import keep_note as keep_note
from minsigtree._records import streams_of
from minsigtree._settings import Settings
from minsigtree._shards.manifest import State
from minsigtree._types import ArrowStream

# A plan and each of its files as JSON, and whether it fills the gaps between records.
Planned = tuple[str, list[str], bool]


class HeldFrame:
    """A data frame of any library, in a form that can be pickled."""

    def __init__(self, frame: Any) -> None:
        self.tables = [_native.Frame.of_stream(stream) for stream in streams_of(frame)]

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


def _streams(partitions: list[Any]) -> Iterator[ArrowStream]:
    for partition in partitions:
        yield from partition.tables if isinstance(partition, HeldFrame) else streams_of(partition)


def records_of(paths: list[str] | None, partitions: list[Any]) -> list[str] | Iterator[ArrowStream]:
    """The paths, or else the Arrow streams of the partitions."""
    return _streams(partitions) if paths is None else paths


def plan_build(paths: list[str] | None, first_partitions: list[Any], shards: int, settings: Settings) -> Planned:
    return _native.plan_build(records_of(paths, first_partitions), shards, settings)


def plan_addition(paths: list[str] | None, first_partitions: list[Any], state: State, settings: Settings) -> Planned:
    return _native.plan_addition(records_of(paths, first_partitions), state, settings)


def route(job: Job, number: int, part: Any, context: str | None) -> Routed:
    """A part is one of the plan's files, or a partition."""
    file = _new_name()
    records = part if isinstance(part, str) else (number, _streams([part]))
    return Routed(file, _native.route(job.plan, records, context, job.folder / file, job.resources))


def fill_gaps(job: Job, files: list[str], shard: int) -> tuple[str, str]:
    """Gives the new file, and what was done as JSON."""
    file = _new_name()
    routed = [job.folder / name for name in files]
    return file, _native.fill_gaps(job.plan, routed, shard, job.folder / file, job.resources)


def _new_name() -> str:
    """Each run of a step has its own file, so that two runs cannot mix."""
    return f"routed-{uuid.uuid4().hex}"
