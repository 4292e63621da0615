"""Makes and opens a sharded index."""

from __future__ import annotations

import operator
from typing import TYPE_CHECKING

from distributed import Client

from minsigtree import _native
from minsigtree._errors import InvalidValueError
from minsigtree._paths import absolute
from minsigtree._reporting import warn
from minsigtree._settings import resources_in, settings_of
from minsigtree._shards import manifest
from minsigtree._types import (
    Column,
    Columns,
    Duration,
    Numbers,
    PathLike,
    Records,
    Size,
    Texts,
    When,
    Zone,
)
from minsigtree.dask import _changing
from minsigtree.dask._cluster import Cluster, client_or_current
from minsigtree.dask._index import ShardedIndex

if TYPE_CHECKING:
    import dask.dataframe

_MOST_SHARDS = 4096


def build(
    records: Records | dask.dataframe.DataFrame,
    path: PathLike,
    *,
    shards: int = 8,
    client: Client | None = None,
    entity: Columns | None = None,
    normalize_ids: bool | None = None,
    time: Columns | None = None,
    end: Columns | None = None,
    duration: Column | None = None,
    no_end: bool | None = None,
    levels: Columns | None = None,
    lat: Column | None = None,
    lon: Column | None = None,
    h3: Numbers | None = None,
    x: Column | None = None,
    y: Column | None = None,
    grid: Numbers | None = None,
    location: Column | None = None,
    hierarchy: PathLike | None = None,
    tz: Zone | None = None,
    time_format: str | None = None,
    where: Texts | None = None,
    only_while: Texts | None = None,
    until_next: Duration | None = None,
    interpolate: Duration | None = None,
    missing: Texts | None = None,
    skip_bad_rows: bool | None = None,
    path_pattern: str | None = None,
    skip_lines: int | None = None,
    sheet: str | None = None,
    no_header: bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    slot: Duration | None = None,
    origin: When | None = None,
    dwell: Duration | None = None,
    positions: bool = False,
    hashes: int | None = None,
    no_postings: bool = False,
    force: bool = False,
    memory: Size | None = None,
    threads: int = 1,
    direct_io: bool = False,
) -> ShardedIndex:
    """Makes an index in shards. The workers read the records, and each shard takes those of its own entities.

    Args:
        records: Files and folders that all workers see, or a Dask data frame. Each file or partition is one task.
        path: The folder to make. All workers must see it.
        shards: How many, from 1 to 4096. It cannot be changed later.
        client: The default is the current one.
        memory: The budget of each task that reads or writes, and of all the shards that one worker has open.
        threads: Those of one task.

    The other keywords are those of `minsigtree.build`. A build that fails leaves what was at the path as it was.

    >>> minsigtree.dask.build(visits, sharded.path, shards=3, client=client, force=True).info()["shards"]
    3
    """
    settings = settings_of(locals())
    if not 1 <= operator.index(shards) <= _MOST_SHARDS:
        raise InvalidValueError(f"shards=: expected a number from 1 to {_MOST_SHARDS}, got {shards}")
    client = client_or_current(client)
    state = _changing.build(Cluster(client), records, absolute(path), operator.index(shards), settings)
    return ShardedIndex(state, resources_in(settings), client)


def open(
    path: PathLike,
    *,
    client: Client | None = None,
    memory: Size | None = None,
    threads: int = 1,
    direct_io: bool = False,
) -> ShardedIndex:
    """Opens the sharded index in a folder that all workers see. The keywords are those of `build`.

    >>> len(minsigtree.dask.open(sharded.path, client=client))
    3
    """
    settings = settings_of(locals())
    _native.check_keywords(settings)
    client = client_or_current(client)
    state = Cluster(client).call(manifest.read, absolute(path))
    if pending := state.describe_pending():
        warn(pending)
    return ShardedIndex(state, settings, client)
