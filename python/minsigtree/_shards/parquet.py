"""Writes a result as a folder of Parquet files, which appears only once it is whole."""

from __future__ import annotations

import os
import shutil
import uuid
from pathlib import Path

import pyarrow
import pyarrow.parquet

from minsigtree import _native
from minsigtree._errors import ExistsError


def prepare(target: Path, token: str) -> Path:
    """Gives the folder to write into. It lies beside the target, or beside the folder that the target links to."""
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise ExistsError(f"{target} exists already; choose a new or empty folder for the result")
    real_target = target.resolve()
    unfinished = real_target.with_name(f".{real_target.name}-{token}")
    unfinished.mkdir(parents=True, exist_ok=True)
    return unfinished


def write_part(rows: _native.Table, unfinished: Path, number: int) -> None:
    # Each run of the step writes a file of its own, so that two runs cannot mix.
    own_file = unfinished / f".{uuid.uuid4().hex}"
    pyarrow.parquet.write_table(pyarrow.table(rows), own_file)
    os.replace(own_file, unfinished / f"part-{number:08}.parquet")


def finish(target: Path, unfinished: Path) -> None:
    # A second run of this step finds the folder renamed already.
    if unfinished.exists() or not target.exists():
        for left_by_a_killed_run in unfinished.glob(".*"):
            left_by_a_killed_run.unlink()
        os.replace(unfinished, target.resolve())


def abandon(unfinished: Path) -> None:
    shutil.rmtree(unfinished, ignore_errors=True)
