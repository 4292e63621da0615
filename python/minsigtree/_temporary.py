"""The folder of an index that was built without a path."""

from __future__ import annotations

import shutil
import tempfile
import weakref
from multiprocessing.util import Finalize
from pathlib import Path

from minsigtree._errors import FileError

_folders: weakref.WeakValueDictionary[Path, TemporaryFolder] = weakref.WeakValueDictionary()


class TemporaryFolder:
    """A folder that is removed with the last reference to it, or when the process that made it ends."""

    def __init__(self) -> None:
        try:
            self.path = Path(tempfile.mkdtemp(prefix="minsigtree-")).absolute()
        except OSError as error:
            raise FileError(f"cannot make a temporary folder: {error}; give a path") from error
        _folders[self.path] = self
        # Unlike `weakref.finalize`, this does nothing in a forked child, and runs when a worker process ends.
        self.remove = Finalize(self, shutil.rmtree, (self.path,), {"ignore_errors": True}, exitpriority=0)


def temporary_folder_at(path: Path) -> TemporaryFolder | None:
    return _folders.get(path)
