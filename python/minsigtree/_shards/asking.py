"""What one shard does for a question.

A subject is an entity or an outside trace that is asked about. Its turn is its place in the order of asking.
"""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any

from minsigtree import _native
from minsigtree._settings import Settings, is_on
from minsigtree._shards import opened
from minsigtree._shards.manifest import State
from minsigtree._shards.writing import records_of
from minsigtree._types import Kind


@dataclass(frozen=True)
class Question:
    state: State
    resources: Settings
    settings: Settings
    # Which of the ids and places in the settings any shard knows.
    knowledge: str | None = None

    def shard(self, number: int) -> _native.Index:
        return opened.shard(self.state, number, self.resources)

    def on(self, shard: int) -> _native.ShardQuestion:
        return _native.ShardQuestion(self.shard(shard), self.resources | self.settings, self.knowledge)

    def needs_positions(self) -> bool:
        return "within" in self.settings or is_on(self.settings, "positions")


def look_up(question: Question, shard: int) -> str:
    return question.on(shard).look_up()


def with_knowledge(question: Question, of_shards: list[str]) -> Question:
    return dataclasses.replace(question, knowledge=_native.merge_knowledge(of_shards))


def check(question: Question, shard: int) -> tuple[str, int | None]:
    return question.on(shard).check()


def similar_ids(question: Question, shard: int, id: str) -> list[str]:
    return question.shard(shard).similar_ids(id)


def entity_count(question: Question, shard: int) -> int:
    return len(question.shard(shard))


def every_nth_id(question: Question, shard: int, step: int) -> list[str]:
    return question.shard(shard).every_nth_id(step)


@dataclass(frozen=True)
class Entities:
    """Some ids of one shard, each with its turn among those that are asked about."""

    turns: list[tuple[int, str]]


def unknown_turns(question: Question, shard: int, entities: Entities) -> list[int]:
    are_known = question.shard(shard).contains([id for _, id in entities.turns])
    return [turn for (turn, _), is_known in zip(entities.turns, are_known, strict=True) if not is_known]


def subjects(question: Question, shard: int, entities: Entities, needs_positions: bool) -> bytes:
    return question.on(shard).subjects(entities.turns, needs_positions or question.needs_positions())


def subjects_between(question: Question, shard: int, first: str, end: str | None) -> bytes:
    return question.on(shard).subjects_between(first, end, question.needs_positions())


def subject_of_records(question: Question, shard: int, paths: list[str] | None, frames: list[Any], name: str) -> bytes:
    return question.on(shard).subject_of_records(records_of(paths, frames), name)


def crowds(question: Question, shard: int, subjects: list[bytes]) -> list[bytes]:
    return question.on(shard).crowds(subjects)


def merge_crowds(of_shards: list[list[bytes]]) -> list[bytes]:
    return _native.merge_crowds(of_shards)


def rows(question: Question, shard: int, kind: Kind, subjects: list[bytes], crowds: list[bytes]) -> _native.Table:
    return question.on(shard).rows(kind, subjects, crowds)


def who(question: Question, shard: int) -> _native.Table:
    return question.on(shard).who()


def passes_on(
    question: Question, shard: int, subjects: list[bytes], reached: list[int | None]
) -> list[tuple[str, int, int, int]]:
    return question.on(shard).passes_on(subjects, reached)


def explain(
    question: Question, shard: int, subjects: list[bytes], crowds: list[bytes], other: str
) -> tuple[float, _native.Table, _native.Table, str]:
    return question.on(shard).explain(subjects, crowds, other, question.state.entities, question.state.path)


def expiry(question: Question, shard: int) -> int | None:
    return question.on(shard).expiry()


def verify(question: Question, shard: int) -> int:
    """Checks every byte of a shard, and gives the number of its entities."""
    # The files on disk may have been replaced since this process opened them.
    opened.forget(question.state.path)
    index = question.shard(shard)
    index.verify()
    return len(index)


def info(question: Question, _shard: int) -> str:
    first, *others = (question.shard(shard) for shard in range(question.state.shards))
    return _native.info_of_shards(first, others)
