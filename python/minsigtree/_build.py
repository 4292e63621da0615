"""Makes and opens an index in one folder."""

from __future__ import annotations

import os

from minsigtree import _native
from minsigtree._errors import NotFoundError
from minsigtree._index import Index
from minsigtree._paths import absolute
from minsigtree._records import native_records
from minsigtree._settings import resources_in, settings_of
from minsigtree._shards import MANIFEST
from minsigtree._temporary import TemporaryFolder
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


def build(
    records: Records,
    path: PathLike | None = None,
    *,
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
    threads: int | None = None,
    direct_io: bool = False,
) -> Index:
    """Makes an index of records of who was where and when.

    Columns with usual names are recognised, and the logger "minsigtree" says which were taken. A column is given by
    its name, or by its number from 1.

    Args:
        records: A data frame from pandas, Polars, PyArrow or DuckDB; or files, folders and zip archives of CSV, JSON,
            GeoJSON, GPX, KML, Parquet or xlsx. They may be larger than memory.
        path: The folder to make. Without one the index is temporary, and is removed with its last user.
        entity: The column of ids, or several whose fields are joined by "/".
        normalize_ids: Fold the case and width of ids, and the spellings of a MAC address; in later calls too.
        time, end: The column of the start, and of the end. Each may be two: a date and a time of day.
        duration: In place of an end, the column of how long a record lasts. A bare number is seconds.
        no_end: Read no end, even if a column looks like one.
        levels: The columns that name the place, coarsest first.
        lat, lon, h3: In place of those, columns of degrees, and the H3 resolutions that make levels of them. The
            default is [5, 7, 9].
        x, y, grid: Or columns of projected coordinates, and the sizes of squares, such as [5000, 1000, 50].
        location: The column of one more level below the others, or of the only level.
        hierarchy: A file with the ids of `location` in its first column. Levels and coordinates are then its columns.
        tz: The zone of times that carry none. The default is UTC.
        time_format: A strftime pattern, or "epoch-s", "epoch-ms", "epoch-us", "epoch-ns" or "excel".
        where: Keep only rows that meet conditions such as "kind!=printer" or "signal>=-75".
        only_while: The same, but `until_next` and `interpolate` stop at a row that fails.
        until_next: A record without an end lasts until its entity's next record, and at most this long.
        interpolate: Between fixes at most this far apart, add one at each slot's start.
        missing: Texts that count as an empty field.
        skip_bad_rows: Warn of bad rows, and go on.
        path_pattern: Read only files whose path ends like "{entity}/*.csv". Each name in braces becomes a column.
        skip_lines, sheet, no_header, separator, encoding, decimal: For files whose shape is not recognised.
        slot: The length of a time slot, such as "15m" or a `timedelta`. The default is an hour.
        origin: When slot 0 starts. The default is the start of 1970.
        dwell: How long a record without an end lasts. The default is its one slot.
        positions: Keep the coordinates too, so that `within=` can ask by distance.
        hashes, no_postings: The size of a signature, and whether to do without the lists that make queries fast.
        force: Replace an index at the path. Other files are never replaced.
        memory, threads, direct_io: As for `open`. They hold for the build and for the index that it returns.

    >>> minsigtree.build(visits, entity="user", levels=["room"], slot="30m").query("ann")["overlap_room"]
    [4]
    """
    settings = settings_of(locals())
    if path is not None:
        _native.build(absolute(path), native_records(records), settings)
        return Index(absolute(path), resources_in(settings))
    folder = TemporaryFolder()
    try:
        _native.build(folder.path, native_records(records), settings)
        return Index(folder.path, resources_in(settings))
    except BaseException:
        # A traceback can keep the folder alive for long.
        folder.remove()
        raise


def open(path: PathLike, *, memory: Size | None = None, threads: int | None = None, direct_io: bool = False) -> Index:
    """Opens the index in a folder.

    Args:
        path: The folder.
        memory: The budget, such as "4GiB". The default is 256 MiB.
        threads: How many to use. The default is one for each core.
        direct_io: Read pages past the operating system's cache.

    >>> len(minsigtree.open(index.path, memory="16MiB"))
    3
    """
    settings = settings_of(locals())
    if os.path.isfile(absolute(path) / MANIFEST):
        raise NotFoundError(f"{path} holds a sharded index; minsigtree.dask.open opens it")
    return Index(absolute(path), settings)
