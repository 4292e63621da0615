"""Threads, forks, signals, temporary folders, and the command."""

import gc
import multiprocessing
import os
import pickle
import pty
import select
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy
import pyarrow
import pytest
from samples import LEVELS, command, stays

import minsigtree


def crowded():
    """A scan for each of its entities would take many minutes."""
    chance = numpy.random.default_rng(1)
    users, seconds = chance.integers(0, 100_000, (2, 500_000))
    return pyarrow.table({"user": users, "time": 1_700_000_000 + seconds, "room": seconds % 3})


def interrupt_soon():
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()


@pytest.fixture(autouse=True)
def usual_handler():
    """A shell starts background jobs with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_stops_a_join():
    index = minsigtree.build(crowded())
    with pytest.raises(KeyboardInterrupt):
        interrupt_soon()
        index.query_all(strategy="scan")
    assert len(index.query(index.who("0")[0]["entity"])) == 10


@pytest.mark.parametrize("keywords", [{}, {"where": "room=none"}, {"until_next": "1h"}])
def test_ctrl_c_stops_an_endless_change_and_leaves_the_index(keywords):
    batch = crowded().to_batches()[0].slice(0, 1000)
    index = minsigtree.build(batch.slice(0, 5))
    files = sorted(index.path.iterdir())
    with pytest.raises(KeyboardInterrupt):
        interrupt_soon()
        index.add(pyarrow.RecordBatchReader.from_batches(batch.schema, iter(lambda: batch, None)), **keywords)
    assert (len(index), sorted(index.path.iterdir())) == (5, files)


def test_threads_ask_and_change_at_once(index):
    expected = index.query("p1").to_pylist()

    def work(number):
        index.add(stays(number, count=5).assign(entity=f"new{number}", town="elsewhere"))
        return f"new{number}" in index and index.query("p1").to_pylist() == expected

    with ThreadPoolExecutor(4) as threads:
        assert all(threads.map(work, range(12)))


def best(index):
    return index.query("p1", k=2).to_pylist()


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_forked_beside_a_busy_thread_answers_and_leaves_the_folder(index):
    expected, stop = best(index), threading.Event()

    def keep_busy():
        while not stop.is_set():
            index.query_all()

    def check():
        is_right = best(index) == best(minsigtree.build(stays(1), levels=LEVELS)) == expected
        index.close()
        sys.exit(0 if is_right else 1)

    busy = threading.Thread(target=keep_busy)
    busy.start()
    try:
        for _ in range(5):
            child = multiprocessing.get_context("fork").Process(target=check, daemon=True)
            child.start()
            child.join(60)
            assert child.exitcode == 0
    finally:
        stop.set()
        busy.join()
    index.verify()


def test_a_temporary_index_goes_with_its_last_user():
    index = minsigtree.build(stays(1), levels=LEVELS)
    copy, folder = pickle.loads(pickle.dumps(index)), index.path
    index.close()
    with pytest.raises(ValueError, match="closed"):
        best(index)
    copy.remove("p2")
    del copy
    gc.collect()
    assert not folder.exists()


def test_a_failed_build_leaves_no_folder(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with pytest.raises(ValueError):
        minsigtree.build(stays(1), levels="nowhere")
    assert list(tmp_path.iterdir()) == []


def test_progress_shows_on_a_terminal():
    script = "import minsigtree, test_processes as t; minsigtree.build(t.crowded()).query_all(strategy='scan')"
    ours, theirs = pty.openpty()
    with subprocess.Popen([sys.executable, "-c", script], stderr=theirs, cwd=os.path.dirname(__file__)) as process:
        os.close(theirs)
        shown = b""
        try:
            while b"asking: " not in shown and select.select([ours], [], [], 120)[0]:
                shown += os.read(ours, 1000)
        finally:
            process.kill()
            os.close(ours)
    assert b"asking: " in shown


def test_dask_is_imported_on_first_use():
    script = "import sys, minsigtree; print('distributed' in sys.modules, minsigtree.dask.open.__name__)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False open\n"


def test_the_command_has_the_binarys_statuses():
    assert [command(*words).returncode for words in (["--version"], ["info", "none"], ["nothing"])] == [0, 1, 2]


@pytest.mark.parametrize("ending", ["closed pipe", "ctrl-c"])
def test_the_command_ends_quietly(ending):
    words = [sys.executable, "-m", "minsigtree", "generate", "--entities", "10000000"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        if ending == "closed pipe":
            process.stdout.close()
        else:
            process.send_signal(signal.SIGINT)
        assert (process.wait(60), process.stderr.read()) == (0 if ending == "closed pipe" else -signal.SIGINT, b"")
