"""Keeps this process's shards open, and holds each against the manifest.

A shard's note has a mark: its build, its number, and how many changes it has taken. The mark is committed with the
change, so it is never wrong.
"""

from __future__ import annotations

import contextlib
import json
import threading
from collections.abc import Iterator
from pathlib import Path

from minsigtree import _native
from minsigtree._errors import DamagedError, NotFoundError, UnfinishedChangeError
from minsigtree._settings import Settings
from minsigtree._shards import MANIFEST, manifest
from minsigtree._shards.manifest import State

_MARK = "shard"
_LEAST_RESOURCES = {"memory": ["1MiB"], "threads": ["1"]}


class _OpenShards:
    """The shards of one build, on one buffer pool."""

    def __init__(self, state: State, resources: Settings) -> None:
        self.build = state.build
        self.resources = resources
        self.pool = _native.Pool(resources)
        self.shards: dict[int, _native.Index] = {}


_lock = threading.Lock()
_by_path: dict[Path, _OpenShards] = {}


def shard(state: State, number: int, resources: Settings) -> _native.Index:
    """Opens a shard, or takes the open one. It fails unless the shard has taken exactly the state's changes."""
    with _lock:
        kept = _by_path.get(state.path)
        if kept is None or (kept.build, kept.resources) != (state.build, resources):
            kept = _by_path[state.path] = _OpenShards(state, resources)
    with _naming_missing_shard(state, number):
        if number in kept.shards:
            index, _ = kept.shards[number].refreshed()
        else:
            index = _native.Index(state.folder_of(number), resources, kept.pool)
    kept.shards[number] = index
    if changes_taken(state, number, index) != state.changes:
        raise _mismatch(state, number, "is from another time than the other shards")
    return index


def open_alone(state: State, number: int) -> _native.Index:
    """For a look at a shard's note and size, whichever changes it has taken."""
    with _naming_missing_shard(state, number):
        return _native.Index(state.folder_of(number), _LEAST_RESOURCES)


def forget(path: Path) -> None:
    """Closes the shards, which frees their memory and the space of files that have been removed."""
    with _lock:
        _by_path.pop(path, None)


def changes_taken(state: State, number: int, index: _native.Index) -> int:
    try:
        mark = json.loads(index.note())[_MARK]
    except (ValueError, KeyError, TypeError):
        mark = {}
    if (mark.get("build"), mark.get("number")) != (state.build, number):
        raise _mismatch(state, number, "holds another index or another shard")
    return int(mark["changes"])


def marked(note: str, state: State, number: int, changes: int) -> str:
    """The note with the mark of a shard that has taken so many changes."""
    return json.dumps(json.loads(note) | {_MARK: {"build": state.build, "number": number, "changes": changes}})


@contextlib.contextmanager
def _naming_missing_shard(state: State, number: int) -> Iterator[None]:
    try:
        yield
    except NotFoundError as error:
        raise _mismatch(state, number, f"is missing, or lacks a file: {error}") from None


def _mismatch(state: State, number: int, problem: str) -> Exception:
    """The error for a shard that does not fit the state. That is damage, unless the state itself is out of date."""
    is_published = (state.path / MANIFEST).exists()
    if is_published and manifest.read(state.path) != state:
        return UnfinishedChangeError(f"another writer has changed {state.path} meanwhile; try again")
    return DamagedError(f"shard {number} at {state.folder_of(number)} {problem}")
