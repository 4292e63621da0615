"""Killed workers, steps that run twice, changes that stop half way, and lost shards."""

import shutil
import time

import faults
import numpy as np
import pyarrow as pa
import pytest
from samples import LEVELS, stays

import minsigtree
import minsigtree.dask
from minsigtree._shards import asking, folder, manifest, writing
from minsigtree.dask import _changing, _reading, _tasks
from minsigtree.dask._cluster import Cluster


@pytest.fixture
def build(client, tmp_path):
    client.wait_for_workers(2)
    return lambda: minsigtree.dask.build(stays(1), tmp_path / "sharded", shards=3, client=client, levels=LEVELS)


def answers(index):
    return index.query_all(k=3).to_pylist()


def rebuild(sharded):
    minsigtree.dask.build(stays(2), sharded.path, shards=2, levels=LEVELS, force=True)


def shard_folder(sharded, number):
    return next(sharded.path.glob(f"data-*/shard-{number}"))


@pytest.mark.parametrize(
    ("module", "step", "is_after"),
    [
        (writing, "route", True),
        (writing, "build_shard", False),
        (folder, "publish", True),
        (writing, "change_shard", False),
        (writing, "change_shard", True),
        (asking, "rows", False),
    ],
)
def test_a_killed_worker_costs_only_time(module, step, is_after, build, index, tmp_path, monkeypatch):
    faults.replace(monkeypatch, module, step, faults.killing(tmp_path / "killed", is_after))
    sharded = build()
    for each in (index, sharded):
        each.add(stays(2, count=50), replace=True)
    assert answers(sharded) == answers(index)
    assert (tmp_path / "killed").exists()
    sharded.verify()


def test_every_step_may_run_twice(build, index, tmp_path, monkeypatch):
    for module, steps in [(writing, "route build_shard change_shard"), (folder, "prepare_build publish begin finish")]:
        for step in steps.split():
            faults.replace(monkeypatch, module, step, faults.twice(tmp_path / f"ran-{step}"))
    sharded = build()
    for each in (index, sharded):
        each.add(stays(2))
        each.remove("p1")
    assert len(list(tmp_path.glob("ran-*"))) == 7
    assert answers(sharded) == answers(index)


@pytest.mark.parametrize(
    "change",
    [
        lambda index: index.add(stays(2)),
        lambda index: index.remove([f"p{number}" for number in range(9)]),
        lambda index: index.expire(keep="50h"),
    ],
    ids=["add", "remove", "expire"],
)
def test_a_stopped_change_is_refused_until_it_is_run_again(change, build, index, client, monkeypatch):
    sharded = build()
    with monkeypatch.context() as patch, pytest.raises(minsigtree.FileError, match="disk is full"):
        faults.replace(patch, writing, "change_shard", faults.failing_on_shard_1)
        change(sharded)
    with pytest.warns(minsigtree.DataWarning, match="has not reached every shard"):
        reopened = minsigtree.dask.open(sharded.path, client=client)
    for question in [answers, len, lambda index: index.who("a")]:
        with pytest.raises(minsigtree.UnfinishedChangeError):
            question(reopened)
    change(reopened)
    change(index)
    assert answers(sharded) == answers(index)


def test_an_entity_with_too_many_stays_is_refused_before_any_shard_changes(client, tmp_path):
    def sightings(first, count):
        step = np.arange(first, first + count)
        return pa.table({"entity": pa.repeat("tag", count), "start": 1_000_000_000 + 2 * step, "room": step % 7})

    settings = {"levels": ["room"], "slot": "1s"}
    sharded = minsigtree.dask.build(sightings(0, 1_100_000), tmp_path / "sharded", shards=2, client=client, **settings)
    with pytest.raises(minsigtree.Error, match='the stays of "tag"'):
        sharded.add(sightings(1_100_000, 2_200_000))
    assert len(sharded) == 1
    sharded.add(sightings(1_100_000, 1_100_000))
    with pytest.raises(minsigtree.Error, match='the stays of "tag"'):
        sharded.compact()
    assert len(sharded) == 1


def test_a_missing_shard_is_an_error_though_workers_have_it_open(build):
    sharded = build()
    answers(sharded)
    shutil.rmtree(shard_folder(sharded, 2))
    for call in [answers, lambda index: index.who("a"), lambda index: index.verify(), lambda index: index.compact()]:
        with pytest.raises(minsigtree.DamagedError, match="shard 2 .* is missing"):
            call(sharded)


def test_an_old_or_misplaced_shard_is_an_error(build, tmp_path):
    sharded = build()
    shutil.copytree(shard_folder(sharded, 1), tmp_path / "old")
    sharded.add(stays(2))
    target = shard_folder(sharded, 1)
    for source, words in [(tmp_path / "old", "from another time"), (shard_folder(sharded, 0), "another shard")]:
        shutil.rmtree(target)
        shutil.copytree(source, target)
        with pytest.raises(minsigtree.DamagedError, match=words):
            answers(sharded)


def test_a_damaged_manifest_is_an_error(build):
    sharded = build()
    file = sharded.path / "SHARDS"
    file.write_text(file.read_text().replace('"shards": 3', '"shards": 2'))
    with pytest.raises(minsigtree.DamagedError, match="SHARDS"):
        answers(sharded)


@pytest.mark.parametrize(
    ("write", "module", "step", "is_after"),
    [
        (lambda index: index.add(stays(2)), _reading, "route", False),
        (lambda index: index.add(stays(2)), _reading, "route", True),
        (lambda index: index.remove("p2"), _changing, "whole_state", True),
        (rebuild, _reading, "route", False),
        (rebuild, _reading, "route", True),
    ],
)
def test_an_overtaken_writer_is_told_so(module, step, write, is_after, build, index, client, monkeypatch):
    sharded, real_step = build(), getattr(module, step)

    def overtaken_step(*arguments):
        monkeypatch.undo()
        result = real_step(*arguments) if is_after else None
        minsigtree.dask.open(sharded.path, client=client).remove("p1")
        return result if is_after else real_step(*arguments)

    monkeypatch.setattr(module, step, overtaken_step)
    with pytest.raises(minsigtree.LockedError, match="another writer"):
        write(sharded)
    index.remove("p1")
    assert answers(sharded) == answers(index)


def test_a_change_that_was_abandoned_cannot_begin(build, index):
    """After Ctrl-C, the workers may run these two steps in this order."""
    sharded, token = build(), "0" * 32
    folder.prepare_change(sharded.path, token)
    (manifest.work_folder(sharded.path, token) / "routed-0").touch()
    folder.abandon(sharded.path, token, False)
    with pytest.raises(minsigtree.LockedError):
        folder.begin(manifest.read(sharded.path), manifest.Change(token, "add", files=["routed-0"]))
    assert answers(sharded) == answers(index)


def test_a_step_goes_to_a_new_worker_after_all_were_lost(client, monkeypatch):
    monkeypatch.setattr(_tasks, "_SECONDS_BETWEEN_REMINDERS", 0.2)
    client.wait_for_workers(2)
    cluster = Cluster(client)
    client.cluster.scale(0)
    while client.nthreads():
        time.sleep(0.05)
    task = cluster.submit(len, "abc", shard=0)
    client.cluster.scale(2)
    assert _tasks.result_of(task) == 3


def test_a_reminder_does_not_disturb_a_result_that_is_being_fetched(client, monkeypatch):
    monkeypatch.setattr(_tasks, "_SECONDS_BETWEEN_REMINDERS", 0.05)
    assert _tasks.result_of(Cluster(client).submit(faults.SlowToSend)) == 1


def test_a_task_that_kills_every_worker_is_our_error(build, index, monkeypatch):
    monkeypatch.setattr(_tasks, "_SECONDS_BETWEEN_REMINDERS", 0.2)
    sharded = build()
    with monkeypatch.context() as patch, pytest.raises(minsigtree.Error, match="workers kept dying"):
        faults.replace(patch, asking, "info", faults.always_killing)
        sharded.info()
    assert answers(sharded) == answers(index)
