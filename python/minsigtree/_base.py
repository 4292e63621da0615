"""What an index in one folder and a sharded one have in common."""

from __future__ import annotations

import json
from abc import abstractmethod
from pathlib import Path
from typing import Any, TypeVar

from minsigtree._changes import Changes
from minsigtree._errors import InvalidValueError
from minsigtree._ids import id_text
from minsigtree._questions import Questions

Self = TypeVar("Self", bound="BaseIndex")


class BaseIndex(Questions, Changes):
    _path: Path

    @property
    def path(self) -> Path:
        """The index's folder.

        >>> index.path.is_dir()
        True
        """
        return self._path

    def info(self) -> dict[str, Any]:
        """The settings and the figures of the index, with the keys and values of `minsigtree info --format json`.

        >>> info = index.info()
        >>> info["entities"], info["levels"], info["slot_seconds"]
        (3, ['room'], 3600)
        """
        info: dict[str, Any] = json.loads(self._info())
        return info

    @abstractmethod
    def verify(self) -> None:
        """Checks every byte of the index, and raises a `DamagedError` that names the file if one is wrong.

        >>> index.verify()
        """

    @abstractmethod
    def refresh(self) -> bool:
        """Moves on to what other writers have committed, and says whether there was anything.

        >>> minsigtree.open(index.path).remove("ann")
        >>> index.refresh(), len(index)
        (True, 2)
        """

    @abstractmethod
    def close(self) -> None:
        """Lets go of the files and the memory, as the end of a `with` block does. A temporary index is removed.

        >>> index.close()
        >>> index.path.exists()
        False
        """

    @abstractmethod
    def __len__(self) -> int: ...

    def __contains__(self, id: object) -> bool:
        try:
            text = id_text(id)
        except (TypeError, InvalidValueError):
            return False
        return self._contains(text)

    def __enter__(self: Self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    @abstractmethod
    def _info(self) -> str: ...

    @abstractmethod
    def _contains(self, id: str) -> bool: ...

    def _closed_error(self) -> InvalidValueError:
        return InvalidValueError(f"the index at {self._path} has been closed")
