"""What a worker does for a question."""

from __future__ import annotations

from typing import Any

from minsigtree import _native
from minsigtree._native import info_of_shards as info
from minsigtree._settings import Question
from minsigtree._shards.manifest import State
from minsigtree._shards.writing import records_of

__all__ = ["info", "rows", "trace"]


def rows(step: bytes, inputs: list[bytes]) -> bytes:
    """Takes one of the steps towards a question's rows. The library has planned it."""
    return _native.take_step(step, inputs)


def trace(state: State, question: Question, paths: list[str] | None, frames: list[Any], name: str) -> bytes:
    return _native.trace_for_shards(state, question, records_of(paths, frames), name)
