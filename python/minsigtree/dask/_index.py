"""A sharded index, as its client sees it."""

from __future__ import annotations

import contextlib
import itertools
import json
import threading
from collections.abc import Iterator
from pathlib import Path

import pyarrow
from distributed import Client

from minsigtree import _native
from minsigtree._base import BaseIndex
from minsigtree._errors import DamagedError, UnfinishedChangeError
from minsigtree._explanation import Explanation
from minsigtree._joins import Joins, JoinsBy
from minsigtree._paths import absolute
from minsigtree._records import trace_name
from minsigtree._settings import Settings
from minsigtree._shards import asking, folder, manifest, merging, parquet
from minsigtree._shards.manifest import Change, State
from minsigtree._stream import Stream
from minsigtree._table import Table
from minsigtree._types import Kind, PathLike, Records
from minsigtree.dask import _chain, _changing
from minsigtree.dask._asking import Asker
from minsigtree.dask._cluster import Cluster, client_or_current, new_token
from minsigtree.dask._reading import Source, with_absolute_paths
from minsigtree.dask._tasks import result_of


class ShardedIndex(BaseIndex):
    """An index in shards, from `minsigtree.dask.build` or `minsigtree.dask.open`.

    It has the methods of a `minsigtree.Index`, and gives the same answers. Each call sees the latest change of any
    writer. It pickles as its path, and then uses the current client.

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
        """Has the workers write the result of `query_all`, `contacts_all` or `export` to a new folder.

        The folder appears once it is whole. Its files, in the order of their names, hold the rows in their order.

        >>> folder = sharded.into_parquet(sharded.path.with_name("edges")).query_all()
        >>> len(pandas.read_parquet(folder))
        4
        """
        target = absolute(path)
        return JoinsBy(lambda kind, settings: self._write_parquet(target, kind, settings))

    def verify(self) -> None:
        asker = self._asker({})
        entities = sum(asker.cluster.results(asker.on_all(asking.verify), "verifying"))
        if entities != asker.state.entities:
            raise DamagedError(
                f"the shards of {self._path} hold {entities} entities, and should hold {asker.state.entities}; "
                "one of them has been changed on its own"
            )

    def refresh(self) -> bool:
        seen = self._last_seen
        return self._state(self._cluster()) != seen

    def close(self) -> None:
        if not self._is_closed and self._client is not None and self._client.status == "running":
            _changing.close_shards(self._cluster(), self._path)
        self._is_closed = True

    def __len__(self) -> int:
        return self._state(self._cluster()).require_whole().entities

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

    def _asker(self, settings: Settings) -> Asker:
        cluster = self._cluster()
        return self._asker_on(cluster, self._state(cluster).require_whole(), settings)

    def _asker_on(self, cluster: Cluster, state: State, settings: Settings) -> Asker:
        return Asker(cluster, asking.Question(state, self._resources, with_absolute_paths(settings)))

    def _checked_asker(self, settings: Settings) -> Asker:
        asker = self._asker(settings)
        asker.check()
        return asker

    def _info(self) -> str:
        asker = self._asker({})
        return json.dumps(json.loads(asker.call_on(0, asking.info)) | {"shards": asker.state.shards})

    def _contains(self, id: str) -> bool:
        return not self._asker({}).unknown([id])

    def _ask(self, kind: Kind, ids: list[str], settings: Settings) -> Table:
        asker = self._checked_asker(settings)
        with asker.naming_unknown(ids):
            return Table(merging.joined(list(asker.tables(kind, asker.batches_of(ids)))))

    def _ask_trace(self, kind: Kind, trace: Records, settings: Settings) -> Table:
        asker = self._checked_asker(settings)
        source = Source(trace)
        frames = asker.cluster.compute(source.partitions)
        subject = asker.call_on(0, asking.subject_of_records, source.paths, frames, trace_name(trace))
        return Table(result_of(asker.rows(kind, [subject])))

    def _join(self, kind: Kind, settings: Settings) -> Table:
        asker = self._checked_asker(settings)
        return Table(merging.joined(list(asker.tables(kind, asker.batches_of_everyone()))))

    def _stream(self, kind: Kind, settings: Settings) -> Stream:
        no_rows = result_of(self._checked_asker(settings).rows(kind, []))

        def tables() -> Iterator[_native.Table]:
            # The shards keep no older state, so each pass takes the latest.
            asker = self._asker(settings)
            return asker.tables(kind, asker.batches_of_everyone())

        def capsule() -> object:
            schema = pyarrow.table(no_rows).schema
            batches = itertools.chain.from_iterable(pyarrow.table(table).to_batches() for table in tables())
            return pyarrow.RecordBatchReader.from_batches(schema, batches).__arrow_c_stream__()

        return Stream(lambda: (Table(table) for table in tables() if len(table)), capsule)

    def _write_parquet(self, target: Path, kind: Kind, settings: Settings) -> Path:
        asker = self._checked_asker(settings)
        cluster = asker.cluster
        unfinished = cluster.call(parquet.prepare, target, new_token())
        with cluster.on_failure(parquet.abandon, unfinished):
            batches, total = asker.batches_of_everyone()
            parts = (
                cluster.submit(parquet.write_part, asker.rows(kind, batch), unfinished, number)
                for number, batch in enumerate(batches)
            )
            list(asker.in_order(parts, total))
            cluster.call(parquet.finish, target, unfinished)
        return target

    def _chain(self, ids: list[str], settings: Settings) -> Table:
        return Table(_chain.follow(self._asker(settings), ids))

    def _who(self, settings: Settings) -> Table:
        asker = self._checked_asker(settings)
        return Table(asker.cluster.call(merging.who, asker.on_all(asking.who)))

    def _explain(self, a: str, b: str, settings: Settings) -> Explanation:
        asker = self._checked_asker(settings)
        with asker.naming_unknown([a, b]):
            subject = asker.batch_of([a], needs_positions=True)
            (home,) = _native.shards_of([b], asker.state.shards)
            return Explanation(asker.call_on(home, asking.explain, subject, asker.crowds(subject), b))

    def _add(self, records: Records, settings: Settings) -> None:
        with self._change(settings) as (cluster, state, _):
            _changing.add(cluster, state, records, self._resources | settings)

    def _remove(self, ids: list[str], settings: Settings) -> None:
        with self._change(settings) as (cluster, state, completed):
            # A removal that stopped half way is completed by calling it again, and its ids are gone by then.
            just_removed = set(completed.removes if completed else [])
            self._asker_on(cluster, state, {}).require_known([id for id in ids if id not in just_removed])
            _changing.make(cluster, state, Change(new_token(), "remove", removes=ids), self._resources | settings)

    def _expire(self, settings: Settings) -> None:
        with self._change(settings) as (cluster, state, _):
            edges = cluster.results(self._asker_on(cluster, state, settings).on_all(asking.expiry), "finding the end")
            edge = max((edge for edge in edges if edge is not None), default=None)
            change = Change(new_token(), "expire", expires_before=edge)
            _changing.make(cluster, state, change, self._resources | settings)

    def _compact(self, settings: Settings) -> bool:
        with self._change(settings) as (cluster, state, _):
            change = Change(new_token(), "compact", compacts=True)
            return _changing.make(cluster, state, change, self._resources | settings)

    @contextlib.contextmanager
    def _change(self, settings: Settings) -> Iterator[tuple[Cluster, State, Change | None]]:
        """Gives the state to start from, and the unfinished change that had to be completed for it."""
        # A wrong value must be refused before the change is decided.
        _native.check_resources(settings)
        with self._change_lock:
            cluster = self._cluster()
            try:
                state, completed = _changing.whole_state(cluster, self._path, self._resources | settings)
                # A missing shard must be found before the change is decided, or the change could never be completed.
                cluster.results(self._asker_on(cluster, state, {}).on_all(asking.entity_count), "opening shards")
                yield cluster, state, completed
            except UnfinishedChangeError as error:
                raise folder.overtaken_error(self._path) from error
            self._state(cluster)
