"""Hands steps to Dask, which schedules them, moves their data, and runs them again when a worker is lost."""

from __future__ import annotations

import contextlib
import uuid
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from distributed import Client, fire_and_forget

from minsigtree._errors import InvalidValueError
from minsigtree._reporting import Progress, Report, replay
from minsigtree._shards.running import quietly, with_reports
from minsigtree.dask._tasks import KEY_PREFIX, Task, result_of

Result = TypeVar("Result")

_SECONDS_FOR_CLEANING = 10


def client_or_current(client: Client | None) -> Client:
    if client is None:
        try:
            client = Client.current()
        except ValueError:
            raise InvalidValueError("client=: give a distributed.Client, since none is running") from None
    if not isinstance(client, Client):
        raise TypeError(f"client=: expected a distributed.Client, got {type(client).__name__}")
    if client.status in ("closing", "closed"):
        raise InvalidValueError("client=: it has been closed; open the index with another")
    return client


def new_token() -> str:
    return uuid.uuid4().hex


def key_of(name: str) -> str:
    """The dashboard groups tasks by what comes before the token."""
    return f"{KEY_PREFIX}{name}-{new_token()}"


class Cluster:
    """The workers as they are at the start of one call."""

    def __init__(self, client: Client) -> None:
        self.client = client
        threads = client.nthreads()
        self._workers = sorted(threads)
        self.threads = max(sum(threads.values()), 1)

    def submit(
        self, step: Callable[..., Any], *arguments: Any, shard: int | None = None, name: str | None = None
    ) -> Task:
        """A shard's steps go to the same worker, whose memory holds its pages, unless that one is busy or gone."""
        return self._submit(quietly, step, arguments, shard, name)

    def submit_reporting(self, step: Callable[..., Any], *arguments: Any, shard: int | None = None) -> Task:
        """As `submit`, but the result comes with its warnings and notes; see `results_with_reports`."""
        return self._submit(with_reports, step, arguments, shard)

    def compute(self, delayed_values: list[Any]) -> list[Task]:
        """Starts to compute partitions, or steps that depend on them."""
        # Without optimising, a partition keeps its key, and is not computed again while a future holds it.
        return list(self.client.compute(delayed_values, optimize_graph=False))

    def call(self, step: Callable[..., Result], *arguments: Any, shard: int | None = None) -> Result:
        """Waits for one step, and gives its warnings here."""
        result: Result
        result, reports = result_of(self.submit_reporting(step, *arguments, shard=shard))
        replay(reports)
        return result

    def results(self, tasks: list[Task], what: str) -> list[Any]:
        """Waits for all the tasks. Of several failures, the first in order is raised."""
        results: list[Any] = []
        with contextlib.closing(Progress()) as progress:
            try:
                for task in tasks:
                    results.append(result_of(task))
                    progress.show(what, len(results), len(tasks))
            finally:
                if len(results) < len(tasks) and self.client.status == "running":
                    self.client.cancel(tasks[len(results) :])
        return results

    def results_with_reports(self, tasks: list[Task], what: str) -> tuple[list[Any], list[Report]]:
        """Also gives the warnings and notes of the steps, each once, for the caller to replay."""
        outcomes = self.results(tasks, what)
        said = dict.fromkeys(report for _, reports in outcomes for report in reports)
        return [result for result, _ in outcomes], list(said)

    @contextlib.contextmanager
    def on_failure(self, cleaning: Callable[..., None], *arguments: Any) -> Iterator[None]:
        """Has a worker clean up if the block fails. That may fail too, and the first failure is the one raised."""
        try:
            yield
        except BaseException:
            with contextlib.suppress(Exception):
                task = self.submit(cleaning, *arguments)
                fire_and_forget(task)
                task.exception(timeout=_SECONDS_FOR_CLEANING)
            raise

    def _submit(
        self,
        runner: Callable[..., Any],
        step: Callable[..., Any],
        arguments: tuple[Any, ...],
        shard: int | None,
        name: str | None = None,
    ) -> Task:
        home = None if shard is None or not self._workers else [self._workers[shard % len(self._workers)]]
        key = key_of(name or step.__name__)
        return self.client.submit(runner, step, *arguments, key=key, workers=home, allow_other_workers=home is not None)
