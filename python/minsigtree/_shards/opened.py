"""Keeps this process's shards open, and holds each against the manifest.

A shard's note has a mark: its build, its number, and how many changes it has taken. The mark is committed with the
change, so it is never wrong.
"""

from __future__ import annotations

import json
import threading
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
    """The shard as the state has it. Any other is an error."""
    with _lock:
        kept = _by_path.get(state.path)
        if kept is None or (kept.build, kept.resources) != (state.build, resources):
            kept = _by_path[state.path] = _OpenShards(state, resources)
    try:
        if number in kept.shards:
            index, _ = kept.shards[number].refreshed()
        else:
            index = _native.Index(state.folder_of(number), resources, kept.pool)
    except NotFoundError as error:
        raise _mismatch(state, number, f"is missing, or lacks a file: {error}") from None
    kept.shards[number] = index
    if changes_taken(state, number, index) != state.changes:
        raise _mismatch(state, number, "is from another time than the other shards")
    return index


def open_alone(state: State, number: int) -> _native.Index:
    """For a look at a shard's note and size, whichever changes it has taken."""
    try:
        return _native.Index(state.folder_of(number), _LEAST_RESOURCES)
    except NotFoundError as error:
        raise _mismatch(state, number, f"is missing, or lacks a file: {error}") from None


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
    return json.dumps(json.loads(note) | {_MARK: {"build": state.build, "number": number, "changes": changes}})


def _mismatch(state: State, number: int, problem: str) -> Exception:
    is_published = (state.path / MANIFEST).exists()
    if is_published and manifest.read(state.path) != state:
        return UnfinishedChangeError(f"another writer has changed {state.path} meanwhile; try again")
    return DamagedError(f"shard {number} at {state.folder_of(number)} {problem}")
