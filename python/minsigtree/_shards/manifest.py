"""The state of a sharded index, and the changes that can be written into it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from minsigtree._native import State, work_folder
from minsigtree._native import read_manifest as read

__all__ = ["Change", "State", "read", "work_folder"]


@dataclass(frozen=True)
class Change:
    """The extension module reads these fields by name, and `src/shards/manifest.rs` describes them."""

    token: str
    name: str
    files: Sequence[str] = ()
    replaces: bool = False
    removes: Sequence[str] = ()
    expires_before: int | None = None
    compacts: bool = False
