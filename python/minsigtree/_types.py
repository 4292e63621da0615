"""The types of keywords and arguments."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from datetime import date, timedelta, tzinfo
from decimal import Decimal
from typing import Literal, Protocol, SupportsIndex
from uuid import UUID


class ArrowStream(Protocol):
    """A data frame of pandas, Polars, PyArrow, DuckDB or any other library with the Arrow C stream interface."""

    def __arrow_c_stream__(self, requested_schema: None = None) -> object: ...


PathLike = str | os.PathLike[str]
Records = PathLike | Sequence[PathLike] | ArrowStream

Id = str | SupportsIndex | Decimal | UUID
Ids = Id | Iterable[Id]

# By its name or, where no column has that name, by its number from 1.
Column = str | int
Columns = Column | Sequence[Column]
Numbers = str | float | Sequence[float]
Texts = str | Sequence[str]

Duration = str | timedelta
# A `datetime` is a `date` too. A number is an epoch time.
When = str | date | float
Zone = str | tzinfo
# A number is bytes.
Size = str | int
# A number is metres.
Distance = str | float
Count = int | Literal["all"]

Measure = Literal["adm", "dice", "jaccard", "cosine", "share", "sri", "crowd"]
Strategy = Literal["auto", "tree", "postings", "scan"]
