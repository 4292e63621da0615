import os

import dask
import pandas
import pytest
from distributed import Client, LocalCluster
from samples import LEVELS, stays

import minsigtree


@pytest.fixture
def visits():
    """The frame of the package's docstring."""
    rows = [
        ("ann", "2024-03-04 09:00", "2024-03-04 12:00", "lab"),
        ("bob", "2024-03-04 10:00", "2024-03-04 12:00", "lab"),
        ("bob", "2024-03-04 13:00", "2024-03-04 14:00", "hall"),
        ("cyd", "2024-03-04 13:00", "2024-03-04 15:00", "hall"),
    ]
    return pandas.DataFrame(rows, columns=["user", "start", "end", "room"])


@pytest.fixture
def index():
    with minsigtree.build(stays(1), levels=LEVELS) as index:
        yield index


@pytest.fixture(scope="session")
def client():
    """Two worker processes that only this machine can reach, and that can import the tests' helpers."""
    os.environ["PYTHONPATH"] = os.path.dirname(__file__)
    addresses = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    # Dask gives a worker up for good if it is away some seconds after it was killed. A later test may kill it then.
    patient = dask.config.set({"distributed.deploy.lost-worker-timeout": "1d"})
    with patient, LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **addresses) as cluster:
        with Client(cluster) as client:
            yield client
