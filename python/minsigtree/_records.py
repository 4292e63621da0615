"""Tells paths from data frames, and hands either to the extension module."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Iterable, Iterator
from typing import Any

from minsigtree import _duckdb, _pandas, _polars
from minsigtree._paths import path_of_records
from minsigtree._types import ArrowStream


def paths_of(records: Any) -> list[str] | None:
    """The paths that the records are in, or `None` if they are not in files."""
    if isinstance(records, str | os.PathLike):
        return [path_of_records(records)]
    if isinstance(records, io.IOBase):
        raise TypeError("expected a path or a data frame, got an open file; give its path")
    if any(_is_instance(records, library, "Series") for library in ("pandas", "polars", "dask.dataframe")):
        raise TypeError("expected a data frame, got a single column; use its to_frame(), or list() if it holds paths")
    if _is_frame(records) or is_dask_frame(records) or isinstance(records, dict) or not isinstance(records, Iterable):
        return None
    paths = list(records)
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        raise TypeError("a list of records must hold paths; put rows into a data frame, and join several frames first")
    return [path_of_records(path) for path in paths]


def _is_frame(records: Any) -> bool:
    return _is_instance(records, "pandas", "DataFrame") or any(
        hasattr(type(records), method) for method in ("__arrow_c_stream__", "collect_batches", "scanner")
    )


def is_dask_frame(records: Any) -> bool:
    return _is_instance(records, "dask.dataframe", "DataFrame")


def streams_of(frame: Any) -> Iterator[ArrowStream]:
    """A data frame as one Arrow stream, or as several where converting it whole would take memory."""
    if _is_instance(frame, "pandas", "DataFrame"):
        return _pandas.streams_of(frame)
    if _is_instance(frame, "pyarrow.dataset", "Dataset"):
        # By default a scan reads far ahead.
        return iter([frame.scanner(batch_readahead=1, fragment_readahead=1).to_reader()])
    if _is_instance(frame, "polars", "DataFrame") or _is_instance(frame, "polars", "LazyFrame"):
        return _polars.streams_of(frame)
    if _is_instance(frame, "duckdb", "DuckDBPyRelation"):
        return _duckdb.streams_of(frame)
    if hasattr(frame, "__arrow_c_stream__"):
        return iter([frame])
    advice = "; minsigtree.dask.build takes that" if is_dask_frame(frame) else ""
    raise TypeError(f"expected a path, a list of paths or a data frame, got {type(frame).__name__}{advice}")


def native_records(records: Any) -> list[str] | Iterator[ArrowStream]:
    paths = paths_of(records)
    return streams_of(records) if paths is None else paths


def trace_name(trace: Any) -> str:
    """What the column `query` calls a trace."""
    return os.fsdecode(trace) if isinstance(trace, str | os.PathLike) else "trace"


def _is_instance(value: Any, module: str, name: str) -> bool:
    """A library that has not been imported has made no value, so this imports nothing."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))
