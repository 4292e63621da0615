"""What people use in our place: sparse products in SciPy and sparse_dot_topn, and a self-join in DuckDB."""

import itertools
from pathlib import Path

import duckdb
import numpy as np
from scipy import sparse  # type: ignore[import-untyped]
from sparse_dot_topn import sp_matmul_topn  # type: ignore[import-untyped]

from workloads import HOUR, Records

K = 10


class SparseProduct:
    """For each level, a matrix of entities by cells and its transpose, all in memory."""

    def __init__(self, records: Records, entities: int) -> None:
        first, hours = records.start // HOUR, (records.end - records.start) // HOUR
        row = np.repeat(np.arange(first.size), hours)
        hour = first[row] + np.arange(row.size) - (hours.cumsum() - hours)[row]
        total_weight = sum(range(len(records.places) + 1))
        self.levels = []
        for weight, place in enumerate(records.places, 1):
            span = int(hour.max()) + 1
            presence = sparse.csr_array(
                (np.ones(row.size, np.bool_), (records.entity[row], place[row] * span + hour)),
                shape=(entities, (int(place.max()) + 1) * span),
            )
            # Only the cells that somebody was in get a column.
            cells, columns = np.unique(presence.indices, return_inverse=True)
            presence = sparse.csr_array(
                (np.ones(columns.size, np.float32), columns.astype(np.int32), presence.indptr.astype(np.int32)),
                shape=(entities, cells.size),
            )
            self.levels.append((weight / total_weight, presence, presence.T.tocsr(), np.diff(presence.indptr)))

    def best_scores(self, entity: int) -> list[float]:
        scores = np.zeros(self.levels[0][3].size)
        for weight, presence, visitors, sizes in self.levels:
            own = presence.indices[presence.indptr[entity] : presence.indptr[entity + 1]]
            overlaps = visitors[own].T @ np.ones(own.size, np.float32)
            scores += overlaps * (2 * weight / (sizes + own.size))
        scores[entity] = 0
        scores = scores[scores > 0]
        best = scores if scores.size <= K else np.partition(scores, -K)[-K:]
        return sorted(best.tolist(), reverse=True)


class TopProduct:
    """The levels' matrices side by side, scaled so that one product in f32 gives the weighted mean of their cosines."""

    def __init__(self, product: SparseProduct) -> None:
        scaled = [
            sparse.diags_array(np.sqrt(weight / np.maximum(sizes, 1))) @ presence
            for weight, presence, _, sizes in product.levels
        ]
        self.entities = sparse.csr_matrix(sparse.hstack(scaled), dtype=np.float32)
        self.cells = self.entities.T.tocsr()

    def best_scores(self, entities: list[int]) -> list[list[float]]:
        """One call for all. Each entity's best match is itself, and is left out."""
        found = sp_matmul_topn(self.entities[entities], self.cells, top_n=K + 1, sort=True)
        return [found.data[first + 1 : end].tolist() for first, end in itertools.pairwise(found.indptr)]


class SelfJoin:
    """A table of distinct cells, sorted by cell and stored, with each entity's sizes."""

    def __init__(self, csv: Path, database: Path, levels: int) -> None:
        self.total_weight = sum(range(levels + 1))
        self.db = duckdb.connect(database)
        self.db.execute(f"""create temp table hourly as select * exclude (entity, start, "end"),
                            substr(entity, 2)::int as who,
                            unnest(range(start // {HOUR}, "end" // {HOUR})) as hour from read_csv('{csv}')""")
        self.db.execute("create table presence (level tinyint, cell bigint, who int)")
        for level in range(1, levels + 1):
            self.db.execute(f"""insert into presence
                                select distinct {level}, ({level}::bigint << 52) | (l{level} << 22) | hour, who
                                from hourly order by 2""")
        self.db.execute(
            "create table sizes as select who, level, count(*) as cells from presence group by all order by who"
        )
        self.db.execute("drop table hourly; checkpoint")

    def prepare(self, entities: list[int]) -> None:
        """Not timed: sets aside the cells of those who will be asked about, and drops to one thread."""
        self.db.execute(
            "create temp table asked as select * from presence where who in (select unnest(?)) order by who", [entities]
        )
        self.db.execute("set threads = 1")

    def best_scores(self, entity: int) -> list[float]:
        rows = self.db.execute(f"""
            with shared as (select other.who, other.level, count(*) as cells
                            from asked join presence as other using (cell)
                            where asked.who = {entity} and other.who != {entity} group by all)
            select sum(shared.level * 2 * shared.cells / (own.cells + theirs.cells)) / {self.total_weight} as score
            from shared join sizes as theirs using (who, level)
                        join sizes as own on own.who = {entity} and own.level = shared.level
            group by shared.who order by score desc limit {K}""").fetchall()
        return [score for (score,) in rows]
