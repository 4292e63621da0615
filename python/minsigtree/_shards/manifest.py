"""The file that says which shards make the index, and which change they have all taken."""

from __future__ import annotations

import contextlib
import dataclasses
import json
import os
import zlib
from dataclasses import dataclass
from pathlib import Path

from minsigtree._errors import DamagedError, Error, NotFoundError, UnfinishedChangeError
from minsigtree._shards import MANIFEST

NEW_MANIFEST = MANIFEST + ".new"
_VERSION_KEY = "minsigtree_shards"
_VERSION = 1


@dataclass(frozen=True)
class Change:
    """All that is needed to make a change, or to complete it."""

    # Tells it from any other change, and names its folder.
    token: str
    # The method, for messages.
    name: str
    # Routed files in its folder.
    files: list[str] = dataclasses.field(default_factory=list)
    replaces: bool = False
    removes: list[str] = dataclasses.field(default_factory=list)
    # In seconds since 1970.
    expires_before: int | None = None
    compacts: bool = False


@dataclass(frozen=True)
class State:
    """What the manifest holds, and where it is."""

    path: Path
    # The token of the build.
    build: str
    shards: int
    # How many changes all shards have taken since the build.
    changes: int
    # The token of the last of those.
    last: str
    entities: int
    # A change that some shards may have taken.
    pending: Change | None = None

    def folder_of(self, shard: int) -> Path:
        return work_folder(self.path, self.build) / f"shard-{shard}"

    def require_whole(self) -> State:
        if self.pending is not None:
            raise UnfinishedChangeError(self.describe_pending())
        return self

    def describe_pending(self) -> str:
        name = self.pending.name if self.pending else "change"
        return (
            f"a call of {name}() on {self.path} has not reached every shard, so questions are refused; "
            "if it is no longer running, call it again, or make any other change, to complete it"
        )


def work_folder(path: Path, token: str) -> Path:
    """A build's folder holds its shards. A change's folder holds its records until all shards have them."""
    return path / f"data-{token}"


def read(path: Path) -> State:
    file = path / MANIFEST
    try:
        content = file.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        hint = "; minsigtree.open opens an index that is not sharded" if path.is_dir() else ""
        raise NotFoundError(f"there is no sharded index at {path}{hint}") from None
    line = content.partition(b"\n")[0]
    if content != _with_checksum(line):
        raise DamagedError(f"{file} is damaged: its checksum is wrong")
    fields = json.loads(line)
    if fields.pop(_VERSION_KEY) != _VERSION:
        raise Error(f"{file} is in a newer format; upgrade minsigtree to open it")
    pending = fields.pop("pending")
    return State(path=path, pending=pending and Change(**pending), **fields)


def write(state: State) -> None:
    """Replaces the manifest durably, and all at once. The caller holds the lock."""
    fields = {_VERSION_KEY: _VERSION} | dataclasses.asdict(state)
    del fields["path"]
    with (state.path / NEW_MANIFEST).open("wb") as file:
        file.write(_with_checksum(json.dumps(fields).encode()))
        file.flush()
        os.fsync(file.fileno())
    os.replace(state.path / NEW_MANIFEST, state.path / MANIFEST)
    sync_folder(state.path)


def sync_folder(folder: Path) -> None:
    # Some file systems cannot sync a folder. The commit of each shard warns of that.
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _with_checksum(line: bytes) -> bytes:
    return b"%s\n%08x\n" % (line, zlib.crc32(line))
