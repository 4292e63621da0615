"""Takes a build or a change through all the shards."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from minsigtree import _native
from minsigtree._errors import DamagedError, FileError, UnfinishedChangeError
from minsigtree._reporting import replay
from minsigtree._settings import Settings, is_on, resources_in
from minsigtree._shards import folder, manifest, writing
from minsigtree._shards.manifest import Change, State, work_folder
from minsigtree.dask import _reading
from minsigtree.dask._cluster import Cluster, new_token


def build(cluster: Cluster, records: Any, path: Path, shards: int, settings: Settings) -> State:
    source = _reading.Source(records)
    token = new_token()
    replaces = is_on(settings, "force")
    settings = _reading.with_absolute_paths(settings)
    is_new_folder = cluster.call(folder.prepare_build, path, token, replaces)
    with _writing(cluster, path, token, is_new_folder):

        def plan(first_partitions: list[Any]) -> writing.Planned:
            return cluster.call(writing.plan_build, source.paths, first_partitions, shards, settings)

        routed = _reading.route(cluster, source, plan, work_folder(path, token), shards, settings)
        empty = State.of_build(path, token, shards)
        contents = (routed.job.plan, routed.files, routed.note, routed.job.resources)
        building = [cluster.submit_reporting(writing.build_shard, empty, shard, *contents) for shard in range(shards)]
        entities, reports = cluster.results_with_reports(building, "building shards")
        replay(reports)
        cluster.call(writing.doubts, empty, routed.job.plan, routed.count, routed.job.resources)
        state = cluster.call(folder.publish, empty, sum(entities), replaces)
    close_shards(cluster, path)
    return state


def add(cluster: Cluster, state: State, records: Any, settings: Settings) -> None:
    source = _reading.Source(records)
    token = new_token()
    settings = _reading.with_absolute_paths(settings)
    cluster.call(folder.prepare_change, state.path, token)
    with _writing(cluster, state.path, token, is_new_folder=False):

        def plan(first_partitions: list[Any]) -> writing.Planned:
            return cluster.call(writing.plan_addition, source.paths, first_partitions, state, settings)

        routed = _reading.route(cluster, source, plan, work_folder(state.path, token), state.shards, settings)
        change = Change(token, "add", files=routed.files, replaces=is_on(settings, "replace"))
        cluster.call(writing.keep_note, routed.job.folder, routed.note)
        make(cluster, state, change, settings)
    cluster.call(writing.doubts, state, routed.job.plan, routed.count, routed.job.resources)


@contextlib.contextmanager
def _writing(cluster: Cluster, path: Path, token: str, is_new_folder: bool) -> Iterator[None]:
    """Cleans up after a failure. If files are lost because another writer has finished first, the error says so."""
    with cluster.on_failure(folder.abandon, path, token, is_new_folder):
        try:
            yield
        except (FileError, DamagedError, UnfinishedChangeError) as error:
            if cluster.call(folder.is_overtaken, path, token):
                raise _native.overtaken_error(path) from error
            raise


def make(cluster: Cluster, state: State, change: Change, settings: Settings) -> bool:
    """Writes a change into the manifest, and has every shard take it. Says whether the old bytes are erased."""
    if change.files or change.compacts:
        files = [work_folder(state.path, change.token) / name for name in change.files]
        what = (files, change.compacts, resources_in(settings))
        checks = [cluster.submit(writing.check_change, state, shard, *what) for shard in range(state.shards)]
        cluster.results(checks, "checking the change")
    return complete(cluster, cluster.call(folder.begin, state, change), settings)


def complete(cluster: Cluster, pending: State, settings: Settings) -> bool:
    """Has every shard take the pending change. That is safe even if its first caller is still at work."""
    resources = resources_in(settings)
    changing = [
        cluster.submit_reporting(writing.change_shard, pending, shard, resources) for shard in range(pending.shards)
    ]
    outcomes, reports = cluster.results_with_reports(changing, "changing shards")
    cluster.call(folder.finish, pending, sum(entities for entities, _ in outcomes))
    close_shards(cluster, pending.path)
    replay(reports)
    return all(is_erased for _, is_erased in outcomes)


def whole_state(cluster: Cluster, path: Path, settings: Settings) -> tuple[State, list[str]]:
    """The state to start a change from, and the ids that an unfinished change had to remove for it."""
    state = cluster.call(manifest.read, path)
    if state.describe_pending() is None:
        return state, []
    complete(cluster, state, settings)
    return cluster.call(manifest.read, path), state.pending_removals()


def close_shards(cluster: Cluster, path: Path) -> None:
    # A worker that cannot be reached notices the change at its next question.
    cluster.client.run(_native.close_shards, path, on_error="ignore")
