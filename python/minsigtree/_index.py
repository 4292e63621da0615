"""An index in one folder."""

from __future__ import annotations

import contextlib
import functools
import os
import threading
import weakref
from collections.abc import Callable, Iterator
from pathlib import Path

from minsigtree import _native
from minsigtree._base import BaseIndex
from minsigtree._errors import Error
from minsigtree._explanation import Explanation
from minsigtree._records import native_records, trace_name
from minsigtree._server import Server, keep_running, stop_servers
from minsigtree._settings import Question, Settings, settings_of
from minsigtree._temporary import temporary_folder_at
from minsigtree._types import Duration, Records

_open_indexes: weakref.WeakSet[Index] = weakref.WeakSet()


class Index(BaseIndex):
    """An open index, from `minsigtree.build` or `minsigtree.open`.

    It sees its own changes at once, and those of others after `refresh`. Threads can share it, it pickles as its path,
    and it works after `fork`.

    >>> len(index), "ann" in index
    (3, True)
    """

    def __init__(self, path: Path, resources: Settings) -> None:
        self._path = path
        self._resources = resources
        # This reference keeps a temporary folder from being removed.
        self._temporary = temporary_folder_at(path)
        self._snapshot: _native.Index | None = _native.Index(path, resources)
        self._is_closed = False
        # Changes from several threads wait for each other. Questions wait for nothing.
        self._changing = threading.RLock()
        _open_indexes.add(self)

    def verify(self) -> None:
        self._engine().verify()

    def refresh(self) -> bool:
        with self._changing:
            self._snapshot, has_changed = self._engine().refreshed()
        return has_changed

    def serve(
        self,
        *,
        port: int | None = None,
        host: str | None = None,
        timeout: Duration | None = None,
        basemap: str | os.PathLike[str] | None = None,
    ) -> Server:
        """Starts the explorer and the API in the background, and gives their address. They share this index's memory.

        Whoever has the address can see all the records. The keywords are the flags of `minsigtree serve`. If the
        index was opened with `threads`, that is how many questions run at once.

        >>> import urllib.request
        >>> address = index.serve()
        >>> headers = {"Authorization": f"Bearer {address.token}"}
        >>> request = urllib.request.Request(f"{address.root}api/v1/entities", headers=headers)
        >>> urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request).read()
        b'["ann","bob","cyd"]\\n'
        >>> address.stop()
        """
        settings = self._resources | settings_of(locals())
        return keep_running(self._engine().serve(None if self._temporary else self._path, settings), self)

    def close(self) -> None:
        stop_servers(self)
        with self._changing:
            self._is_closed = True
            self._snapshot = None
            self._temporary = None

    def __len__(self) -> int:
        return len(self._engine())

    def __reduce__(self) -> tuple[Callable[[Path, Settings], Index], tuple[Path, Settings]]:
        return Index, (self._path, self._resources)

    def __repr__(self) -> str:
        contents = "closed" if self._is_closed else f"{len(self):,} entities, levels {self._engine().levels()}"
        return f"<minsigtree.Index at {str(self._path)!r}: {contents}>"

    def _engine(self) -> _native.Index:
        """The snapshot to ask. After a fork that abandoned it, the index is opened again."""
        # It is read before the flag, so that a `close` on another thread cannot make this reopen the index.
        snapshot = self._snapshot
        if self._is_closed:
            raise self._closed_error()
        if snapshot is None:
            snapshot = self._snapshot = _native.Index(self._path, self._resources)
        return snapshot

    def _info(self) -> str:
        return self._engine().info()

    def _contains(self, id: str) -> bool:
        return self._engine().contains(id)

    def _starter(self, question: Question) -> Callable[[], _native.Run]:
        # Every pass is on the snapshot of this moment.
        return functools.partial(self._engine().run, question)

    def _run_with_trace(self, question: Question, trace: Records) -> _native.Run:
        command, ids, settings = question
        with_resources = (command, ids, self._resources | settings)
        return self._engine().run_with_trace(with_resources, native_records(trace), trace_name(trace))

    def _explain(self, question: Question) -> Explanation:
        return Explanation(self._engine().explain(question, None if self._temporary else self._path))

    def _add(self, records: Records, settings: Settings) -> None:
        with self._change():
            _native.add(self._path, native_records(records), self._resources | settings)

    def _remove(self, ids: list[str], settings: Settings) -> None:
        with self._change():
            _native.remove(self._path, ids, self._resources | settings)

    def _expire(self, settings: Settings) -> tuple[str | None, int, int]:
        with self._change():
            return _native.expire(self._path, self._resources | settings)

    def _compact(self, settings: Settings) -> bool:
        with self._change():
            return _native.compact(self._path, self._resources | settings)

    @contextlib.contextmanager
    def _change(self) -> Iterator[None]:
        with self._changing:
            if self._is_closed:
                raise self._closed_error()
            try:
                yield
            except BaseException:
                # Ctrl-C, or a warning that is an error, may have come after the commit.
                with contextlib.suppress(Error):
                    self.refresh()
                raise
            self.refresh()


# A thread that was lost in a fork may have held locks inside these, so they are never used or freed.
_abandoned: list[_native.Index | None] = []


def _after_fork() -> None:
    was_busy = _native.take_running_calls()
    for index in _open_indexes:
        index._changing = threading.RLock()
        if was_busy:
            _abandoned.append(index._snapshot)
            index._snapshot = None


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
