"""Follows contacts forward in time, one step through all the shards at a time."""

from __future__ import annotations

from dataclasses import dataclass

from minsigtree import _native
from minsigtree._shards import asking, merging
from minsigtree.dask._asking import BATCH, Asker
from minsigtree.dask._tasks import Task


@dataclass(frozen=True)
class _Link:
    """When an entity is reached, in how many steps, and from whom."""

    slot: int
    microseconds: int
    depth: int
    via: str


def follow(asker: Asker, ids: list[str]) -> _native.Table:
    zone, most_steps = asker.check()
    asker.require_known(ids)
    given = set(_native.trimmed(ids))
    links: dict[str, _Link] = {}
    # Only an entity that the last step reached earlier than before can reach others earlier in this one.
    changed = given
    depth = 1
    while changed and (most_steps is None or depth <= most_steps):
        offers = _offers(asker, sorted(changed), links, depth)
        earlier = {id: link for id, link in offers.items() if id not in given and _is_earlier(link, links.get(id))}
        links |= earlier
        changed = set(earlier)
        depth += 1
    return merging.chain([(id, link.microseconds, link.depth, link.via) for id, link in links.items()], zone)


def _offers(asker: Asker, sources: list[str], links: dict[str, _Link], depth: int) -> dict[str, _Link]:
    """The earliest at which the sources pass on to each entity. They are in order, so the least id wins a tie."""
    batches = [sources[start : start + BATCH] for start in range(0, len(sources), BATCH)]

    def submit(batch: list[str]) -> Task:
        reached = [links[id].slot if id in links else None for id in batch]
        return asker.cluster.submit(merging.flattened, asker.on_all(asking.passes_on, asker.batch_of(batch), reached))

    offers: dict[str, _Link] = {}
    for batch, passed in zip(batches, asker.in_order(map(submit, batches), len(batches)), strict=True):
        for id, slot, microseconds, turn in passed:
            link = _Link(slot, microseconds, depth, batch[turn])
            if _is_earlier(link, offers.get(id)):
                offers[id] = link
    return offers


def _is_earlier(link: _Link, other: _Link | None) -> bool:
    return other is None or link.slot < other.slot
