"""Waits for a task, and gives Dask's own failures as errors of this package."""

from __future__ import annotations

import contextlib
import threading
from concurrent.futures import CancelledError
from typing import Any, TypeAlias

from distributed import Future, KilledWorker, Scheduler

from minsigtree._errors import Error

# In quotes, since older releases of Dask take no type there.
Task: TypeAlias = "Future[Any]"

KEY_PREFIX = "minsigtree_"
_SECONDS_BETWEEN_REMINDERS = 5


def result_of(task: Task) -> Any:
    try:
        return _wait_for(task)
    except KilledWorker as error:
        raise Error(
            f"workers kept dying while they ran {error.task}; if they lack memory, lower memory= or their threads"
        ) from error
    except CancelledError as error:
        raise Error(f"Dask has cancelled the work: {error}") from error


def _wait_for(task: Task) -> Any:
    """It sets no timeout, since one that strikes just as a fetch begins breaks all the client's later fetches."""
    has_ended = threading.Event()

    def remind() -> None:
        while not has_ended.wait(_SECONDS_BETWEEN_REMINDERS):
            # A reminder that fails must not end work that is going well.
            with contextlib.suppress(Exception):
                task.client.run_on_scheduler(_remind_of_waiting_tasks)

    threading.Thread(target=remind, daemon=True).start()
    try:
        return task.result()
    finally:
        has_ended.set()


def _remind_of_waiting_tasks(dask_scheduler: Scheduler) -> None:
    """While no worker runs, Dask sets tasks aside. It then waits for the very worker that a task prefers.

    That worker may never return. This has the scheduler choose again, among the workers that it has now.
    """
    preferring = [task for task in dask_scheduler.unrunnable if task.loose_restrictions]
    keys = [task.key for task in preferring if str(task.key).startswith(KEY_PREFIX)]
    dask_scheduler.transitions({key: "processing" for key in keys}, stimulus_id="minsigtree-reminder")
