"""A committed sharded index opens and takes changes. Nothing regenerates it; `tests/format_2.rs` says more."""

import shutil
from pathlib import Path

import minsigtree.dask

FROZEN = Path(__file__).parents[2] / "tests" / "format-2" / "sharded"


def test_the_frozen_shards_answer_and_take_a_change(client, tmp_path):
    sharded = minsigtree.dask.open(shutil.copytree(FROZEN, tmp_path / "sharded"), client=client)
    best = sharded.query("ann", k=3)
    assert best["entity"] == ["bob", "cyd", "fay"]
    assert best["score"] == [0.6191478973274417, 0.34288067908757563, 0.2472240530490549]
    assert len(sharded) == 35 and "dee" not in sharded

    sharded.remove(["bob"])
    assert sharded.query("ann", k=2)["entity"] == ["cyd", "fay"]
    sharded.verify()
