"""Measures a sharded index on two workers of one thread each, against one process on two threads.

Needs `minsigtree[dask]` beside the packages in requirements.txt. The records are those of `minsigtree generate`, in
eight files. The cluster binds 127.0.0.1 only. A figure that starts with x_ is its time over the one process's.
"""

import collections
import contextlib
import functools
import itertools
import statistics
import subprocess
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path

import pyarrow
from distributed import Client, LocalCluster

import minsigtree
import minsigtree.dask
from minsigtree._shards import asking, manifest
from product import LEVELS, Figures, common_arguments, report, sample, timed

FILES = 8
BUDGET = "256MiB"


def generate(binary: Path, entities: int, seed: int, folder: Path) -> int:
    """Deals the rows out to the files in blocks, and gives their number."""
    folder.mkdir()
    words = [str(word) for word in (binary, "generate", "--entities", entities, "--seed", seed)]
    records = 0
    with subprocess.Popen(words, stdout=subprocess.PIPE) as generator, contextlib.ExitStack() as stack:
        assert generator.stdout is not None
        header = generator.stdout.readline()
        files = [stack.enter_context((folder / f"{number}.csv").open("wb")) for number in range(FILES)]
        for file in files:
            file.write(header)
        for file in itertools.cycle(files):
            block = generator.stdout.read(1 << 20) + generator.stdout.readline()
            if not block:
                break
            records += block.count(b"\n")
            file.write(block)
    return records


@contextlib.contextmanager
def cluster(workers: int) -> Iterator[Client]:
    with (
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
        ) as local,
        Client(local) as client,
    ):
        yield client


def peak_mib() -> float:
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return int(status["VmHWM"].split()[0]) / 1024


@contextlib.contextmanager
def routed_bytes(path: Path) -> Iterator[list[int]]:
    """Samples the size of the routed files, which are written once, read once, and then removed."""
    sizes, has_ended = [0], threading.Event()

    def watch() -> None:
        while not has_ended.wait(0.25):
            with contextlib.suppress(FileNotFoundError):
                sizes.append(sum(file.stat().st_size for file in path.glob("data-*/routed-*")))

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield sizes
    finally:
        has_ended.set()


class CountedSteps:
    """Stands in for a cluster. It takes each step at once, and adds up the bytes that each kind of step gives."""

    threads = 1
    subjects_per_task = sources_per_task = records_per_task = 512

    def __init__(self) -> None:
        self.bytes_given: collections.Counter[str] = collections.Counter()

    def keep(self, value: bytes) -> bytes:
        return value

    def submit(self, name: str, step: bytes, _shard: int | None, inputs: list[bytes]) -> bytes:
        given = asking.rows(step, inputs)
        self.bytes_given[name] += len(given)
        return given

    result = keep


def bytes_for_a_query(path: Path, ids: list[str]) -> Figures:
    """What goes to each shard, and what comes back from it."""
    steps, state = CountedSteps(), manifest.read(path)
    minsigtree._native.Sharded(steps, state, {}).run(("query", ids, {}), None).rest()
    return {
        "bytes_to_a_shard": steps.bytes_given["subjects"] / len(ids),
        "bytes_from_a_shard": steps.bytes_given["rows"] / len(ids) / state.shards,
    }


def on_cluster(
    client: Client, records: Path, path: Path, shards: int, expected: pyarrow.Table, ids: list[str]
) -> dict[str, float]:
    build, sharded = timed(
        lambda: minsigtree.dask.build(
            records, path, shards=shards, client=client, levels=LEVELS, memory=BUDGET, force=True
        )
    )
    batch, found = timed(lambda: pyarrow.table(sharded.query(ids)))
    if not found.equals(expected):
        raise AssertionError("the shards give other answers than one index")
    single = statistics.median(timed(functools.partial(sharded.query, id))[0] for id in ids[:50])
    peak = max(client.run(peak_mib).values())
    return {"build_s": build, "batch_s": batch, "single_ms": 1000 * single, "worker_peak_mib": peak}


def main() -> None:
    parser = common_arguments(__doc__)
    parser.add_argument("--shards", type=int, default=2)
    parser.set_defaults(entities=1_000_000)
    args = parser.parse_args()
    ids = [f"e{entity}" for entity in sample(args.entities, 10_000, args.seed)]
    with tempfile.TemporaryDirectory() as scratch:
        records, path = Path(scratch) / "records", Path(scratch) / "sharded"
        count = generate(args.binary, args.entities, args.seed, records)
        one_build, one = timed(lambda: minsigtree.build(records, levels=LEVELS, memory=BUDGET, threads=2))
        one_batch, expected = timed(lambda: pyarrow.table(one.query(ids)))
        one.close()
        report("one process", {"build_s": one_build, "batch_s": one_batch, "records": float(count)})
        for workers in (2, 1):
            with cluster(workers) as client, routed_bytes(path) as routed:
                figures = on_cluster(client, records, path, args.shards, expected, ids)
            ratios = {"x_build": figures["build_s"] / one_build, "x_batch": figures["batch_s"] / one_batch}
            report(f"{workers} workers", {**figures, **ratios, "bytes_for_a_record": max(routed) / count})
        report("traffic", bytes_for_a_query(path, ids[:1000]))


if __name__ == "__main__":
    main()
