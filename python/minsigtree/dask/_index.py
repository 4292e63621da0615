"""A sharded index, as its client sees it."""

from __future__ import annotations

import contextlib
import json
import threading
from collections.abc import Callable, Iterator
from pathlib import Path

from distributed import Client

from minsigtree import _native
from minsigtree._base import BaseIndex
from minsigtree._errors import UnfinishedChangeError
from minsigtree._explanation import Explanation
from minsigtree._joins import Joins, JoinsBy
from minsigtree._paths import absolute
from minsigtree._records import trace_name
from minsigtree._settings import Question, Settings, is_on
from minsigtree._shards import asking, manifest
from minsigtree._shards.manifest import Change, State
from minsigtree._types import PathLike, Records
from minsigtree.dask import _changing
from minsigtree.dask._asking import Steps
from minsigtree.dask._cluster import Cluster, client_or_current, new_token
from minsigtree.dask._reading import Source, with_absolute_paths


class ShardedIndex(BaseIndex):
    """An index in shards, from `minsigtree.dask.build` or `minsigtree.dask.open`.

    It has the methods of a `minsigtree.Index`, but for `serve`, and gives the same answers. Each call sees the latest
    change of any writer. It pickles as its path, and then uses the current client.

    >>> sharded.query("bob")["entity"]
    ['ann', 'cyd']
    """

    def __init__(self, state: State, resources: Settings, client: Client | None) -> None:
        self._path = state.path
        self._last_seen = state
        self._resources = resources
        self._client = client
        self._is_closed = False
        self._change_lock = threading.RLock()

    @property
    def shards(self) -> int:
        """The number of shards.

        >>> sharded.shards
        2
        """
        return self._last_seen.shards

    def into_parquet(self, path: PathLike) -> Joins[Path]:
        """Has the workers write the result of a question about every entity to a new folder.

        The folder appears once it is whole. Its files, in the order of their names, hold the rows in their order.

        >>> folder = sharded.into_parquet(sharded.path.with_name("edges")).query_all()
        >>> len(pandas.read_parquet(folder))
        4
        """
        target = absolute(path)
        return JoinsBy(lambda question: self._write_parquet(target, question))

    def verify(self) -> None:
        self._shards().verify()

    def refresh(self) -> bool:
        seen = self._last_seen
        return self._state(self._cluster()) != seen

    def close(self) -> None:
        if not self._is_closed and self._client is not None and self._client.status == "running":
            _changing.close_shards(self._cluster(), self._path)
        self._is_closed = True

    def __len__(self) -> int:
        return self._state(self._cluster()).entities()

    def __reduce__(self) -> tuple[type[ShardedIndex], tuple[State, Settings, None]]:
        return ShardedIndex, (self._last_seen, self._resources, None)

    def __repr__(self) -> str:
        contents = "closed" if self._is_closed else f"{self.shards} shards"
        return f"<minsigtree.dask.ShardedIndex at {str(self._path)!r}: {contents}>"

    def _cluster(self) -> Cluster:
        if self._is_closed:
            raise self._closed_error()
        return Cluster(client_or_current(self._client))

    def _state(self, cluster: Cluster) -> State:
        """A worker reads it, since the client need not see the folder."""
        state = self._last_seen = cluster.call(manifest.read, self._path)
        return state

    def _shards(self) -> _native.Sharded:
        """The shards in their latest state."""
        cluster = self._cluster()
        return _native.Sharded(Steps(cluster), self._state(cluster), self._resources)

    def _info(self) -> str:
        cluster = self._cluster()
        state = self._state(cluster)
        info = json.loads(cluster.call(asking.info, state, self._resources, shard=0))
        return json.dumps(info | {"shards": state.shards})

    def _contains(self, id: str) -> bool:
        return self._shards().contains(id)

    def _starter(self, question: Question) -> Callable[[], _native.Run]:
        # The shards keep no older state, so each pass takes the latest.
        return lambda: self._shards().run(question, None)

    def _run_with_trace(self, question: Question, trace: Records) -> _native.Run:
        command, ids, settings = question
        question = (command, ids, with_absolute_paths(self._resources | settings))
        cluster, source, shards = self._cluster(), Source(trace), self._shards()
        records = (source.paths, cluster.compute(source.partitions), trace_name(trace))
        return shards.run(question, cluster.call(asking.trace, self._last_seen, question, *records))

    def _explain(self, question: Question) -> Explanation:
        return Explanation(self._shards().explain(question))

    def _write_parquet(self, target: Path, question: Question) -> Path:
        cluster, shards = self._cluster(), self._shards()
        unfinished = cluster.call(_native.prepare_result, target, new_token())
        with cluster.on_failure(_native.abandon_result, unfinished):
            shards.write_parts(question, unfinished)
            cluster.call(_native.finish_result, target, unfinished)
        return target

    def _add(self, records: Records, settings: Settings) -> None:
        with self._change(settings) as (cluster, state, _, _):
            _changing.add(cluster, state, records, self._resources | settings)

    def _remove(self, ids: list[str], settings: Settings) -> None:
        with self._change(settings) as (cluster, state, shards, just_removed):
            ids = shards.stored_ids(ids)
            # A removal that stopped half way is completed by calling it again, and its ids are gone by then.
            shards.require_known([id for id in ids if id not in just_removed])
            _changing.make(cluster, state, Change(new_token(), "remove", removes=ids), self._resources | settings)

    def _expire(self, settings: Settings) -> tuple[str | None, int, int]:
        if is_on(settings, "dry_run"):
            return self._shards().expiry(settings)[1]
        with self._change(settings) as (cluster, state, shards, _):
            second, foreseen = shards.expiry(settings)
            change = Change(new_token(), "expire", expires_before=second)
            _changing.make(cluster, state, change, self._resources | settings)
        return foreseen[0], foreseen[1], self._last_seen.entities()

    def _compact(self, settings: Settings) -> bool:
        with self._change(settings) as (cluster, state, _, _):
            change = Change(new_token(), "compact", compacts=True)
            return _changing.make(cluster, state, change, self._resources | settings)

    @contextlib.contextmanager
    def _change(self, settings: Settings) -> Iterator[tuple[Cluster, State, _native.Sharded, set[str]]]:
        """Gives the state to start from, its shards, and the ids that an unfinished change had to remove for it."""
        # A wrong value must be refused before the change is decided.
        _native.check_keywords(settings)
        with self._change_lock:
            cluster = self._cluster()
            try:
                state, just_removed = _changing.whole_state(cluster, self._path, self._resources | settings)
                shards = _native.Sharded(Steps(cluster), state, self._resources)
                # A missing shard must be found before the change is decided, or the change could never be completed.
                shards.require_every_shard()
                yield cluster, state, shards, set(just_removed)
            except UnfinishedChangeError as error:
                raise _native.overtaken_error(self._path) from error
            self._state(cluster)
