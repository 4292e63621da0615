"""Moves a sharded index from one state to the next, under the lock of its folder."""

from __future__ import annotations

import contextlib
import dataclasses
import re
import shutil
from collections.abc import Iterator
from pathlib import Path

import locket

from minsigtree._errors import DamagedError, ExistsError, LockedError, NotFoundError
from minsigtree._shards import MANIFEST, manifest, opened
from minsigtree._shards.manifest import NEW_MANIFEST, Change, State, work_folder

_LOCK = "SHARDS.lock"
_WORK_FOLDER = re.compile("data-[0-9a-f]{32}")


@contextlib.contextmanager
def locked(file: Path) -> Iterator[None]:
    """Waits for the lock. The system takes it from a process that is killed."""
    with locket.lock_file(str(file)):
        yield


def prepare_build(path: Path, token: str, replaces: bool) -> bool:
    """Checks that the path may take a build, and makes its work folder. Says whether the path itself is new."""
    if path.exists() and not path.is_dir():
        raise ExistsError(f"{path} is a file; choose a new or empty folder")
    is_new = not path.exists()
    path.mkdir(parents=True, exist_ok=True)
    _refuse_other_files(path)
    _refuse_existing(path, replaces)
    (path / _LOCK).touch()
    prepare_change(path, token)
    return is_new


def prepare_change(path: Path, token: str) -> None:
    work_folder(path, token).mkdir(exist_ok=True)


def publish(state: State, replaces: bool) -> None:
    """Puts a build in force, and removes whatever it replaces."""
    with locked(state.path / _LOCK):
        if state.build not in _tokens_in_use(state.path):
            _refuse_existing(state.path, replaces)
            # This fails if another writer has finished meanwhile, since that has removed the new shards.
            for shard in range(state.shards):
                opened.open_alone(state, shard)
            for routed in work_folder(state.path, state.build).glob("routed-*"):
                routed.unlink()
            manifest.sync_folder(work_folder(state.path, state.build))
            manifest.write(state)
        _remove_unused(state.path)


def begin(before: State, change: Change) -> State:
    """From here on the change is decided, and questions are refused until all shards have it."""
    with locked(before.path / _LOCK):
        state = manifest.read(before.path)
        if change.token not in _tokens_in_use(before.path):
            # A change that was abandoned or overtaken has lost its records, and so could never be completed.
            folder = work_folder(before.path, change.token)
            if state != before or not all((folder / name).exists() for name in change.files):
                raise overtaken_error(before.path)
            manifest.sync_folder(folder)
            manifest.write(dataclasses.replace(before, pending=change))
    return dataclasses.replace(before, pending=change)


def finish(pending: State, entities: int) -> None:
    """Records in the manifest that every shard has taken the pending change."""
    with locked(pending.path / _LOCK):
        if pending.pending is not None and manifest.read(pending.path) == pending:
            changes, last = pending.changes + 1, pending.pending.token
            manifest.write(dataclasses.replace(pending, changes=changes, last=last, entities=entities, pending=None))
            _remove_unused(pending.path)


def is_overtaken(path: Path, token: str) -> bool:
    """Whether another writer has finished first, and has removed what this one had written."""
    if not (path / MANIFEST).exists():
        return False
    with locked(path / _LOCK):
        return token not in _tokens_in_use(path) and not work_folder(path, token).exists()


def overtaken_error(path: Path) -> LockedError:
    return LockedError(f"another writer has changed {path} meanwhile; try again")


def abandon(path: Path, token: str, is_new_folder: bool) -> None:
    """Removes what a failed build or change has written, unless it has got so far as to be in force."""
    if not work_folder(path, token).is_dir():
        return
    with locked(path / _LOCK):
        if token not in _tokens_in_use(path):
            _remove(work_folder(path, token))
        if [entry.name for entry in path.iterdir()] == [_LOCK]:
            (path / _LOCK).unlink()
            if is_new_folder:
                path.rmdir()


def _refuse_other_files(path: Path) -> None:
    names = sorted(entry.name for entry in path.iterdir())
    # A build makes the lock file first. Without it or a manifest, a name like ours is a coincidence.
    is_ours = _LOCK in names or bool(_tokens_in_use(path))
    for name in names:
        has_our_name = name in (MANIFEST, NEW_MANIFEST, _LOCK) or _WORK_FOLDER.fullmatch(name)
        if not (is_ours and has_our_name):
            raise ExistsError(
                f"{path} holds files that are not a sharded index, such as {name!r}; choose a new or empty folder"
            )


def _refuse_existing(path: Path, replaces: bool) -> None:
    if not replaces and (path / MANIFEST).exists():
        raise ExistsError(f"{path} already holds an index; force=True replaces it, and `add` adds to it")


def _tokens_in_use(path: Path) -> set[str]:
    try:
        state = manifest.read(path)
    except (NotFoundError, DamagedError):
        return set()
    return {state.build, state.last} | ({state.pending.token} if state.pending else set())


def _remove_unused(path: Path) -> None:
    state = manifest.read(path)
    in_use = [work_folder(path, state.build)]
    if state.pending is not None:
        in_use.append(work_folder(path, state.pending.token))
    for entry in path.iterdir():
        if _WORK_FOLDER.fullmatch(entry.name) and entry not in in_use:
            _remove(entry)


def _remove(folder: Path) -> None:
    # A task that is still running can add a file during the first pass. What is left goes with the next change.
    for _ in range(2):
        shutil.rmtree(folder, ignore_errors=True)
