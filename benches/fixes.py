"""Seeded GPS fixes for the benchmarks: one a minute from every entity, in whole metres, written in order of time.

traffic   vehicles on a grid of streets, densest in the middle of town; one in ten drives with another
harbour   boats that lie within a few tens of metres of each other all day
"""

from dataclasses import dataclass
from pathlib import Path

import duckdb
import numpy as np
from numpy.typing import NDArray

from workloads import EPOCH

# No two points on whole metres lie exactly this far apart, so rounding cannot make two programs disagree.
WITHIN_METRES = 50.005
BUILD_FLAGS = ("--grid", "3200,400,100", "--slot", "1m", "--positions", "--force")
BLOCK_METRES, TOWN_METRES = 250, 30_000


@dataclass
class Fixes:
    """Coordinates by minute and by entity."""

    x: NDArray[np.int32]
    y: NDArray[np.int32]

    def write(self, path: Path) -> Path:
        minutes, entities = self.x.shape
        table = {
            "entity": np.tile(np.arange(entities, dtype=np.int32), minutes),
            "time": np.repeat(EPOCH + 60 * np.arange(minutes, dtype=np.int32), entities),
            "x": self.x.ravel(),
            "y": self.y.ravel(),
        }
        with duckdb.connect() as db:
            db.register("fixes", table)
            db.execute(f"copy (select * replace ('e' || entity as entity) from fixes) to '{path}'")
        return path


def traffic(entities: int, minutes: int, seed: int) -> Fixes:
    random = np.random.default_rng(seed)
    crossings = np.rint(random.normal(TOWN_METRES / 2, TOWN_METRES / 6, (entities, 2)) / BLOCK_METRES)
    # In each minute a vehicle waits, or drives one block.
    moves = np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]], np.int8)
    blocks = np.cumsum(moves[random.integers(0, len(moves), (minutes, entities), np.int8)], axis=0, dtype=np.int32)
    blocks += crossings.astype(np.int32)
    followers = np.arange(1, entities, 20)
    blocks[:, followers] = blocks[:, followers - 1]
    metres = blocks * BLOCK_METRES + random.integers(-30, 31, blocks.shape, np.int8)
    return Fixes(metres[..., 0], metres[..., 1])


def harbour(entities: int, minutes: int, seed: int) -> Fixes:
    """Everybody is within WITHIN_METRES of everybody, and nobody reports one position for long."""
    random = np.random.default_rng(seed)
    x, y = 5000 + random.integers(0, 35, (2, minutes, entities), np.int32)
    return Fixes(x, y)
