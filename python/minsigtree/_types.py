"""The types of keywords and arguments."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from datetime import date, time, timedelta, tzinfo
from decimal import Decimal
from typing import Any, Literal, Protocol, SupportsIndex
from uuid import UUID


class ArrowStream(Protocol):
    """A data frame of pandas, Polars, PyArrow, DuckDB or any other library with the Arrow C stream interface."""

    def __arrow_c_stream__(self, requested_schema: None = None) -> object: ...


class Geometry(Protocol):
    """A shape of Shapely, a frame or series of GeoPandas, or anything else that can give GeoJSON."""

    @property
    def __geo_interface__(self) -> Any: ...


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
# A range is its text, such as "0s..30m", or a pair.
Lag = str | tuple[Duration, Duration]
Window = str | tuple[When | None, When | None]
Windows = Window | Sequence[Window]
Hours = str | tuple[str | time, str | time] | Sequence[str | tuple[str | time, str | time]]
# WKT, or the path of a file of WKT or GeoJSON.
Shape = PathLike | Geometry
Shapes = Shape | Sequence[Shape]
# A window, and a place or a shape.
Occasion = str | tuple[Window, Shape] | tuple[When | None, When | None, Shape]
Occasions = Occasion | Sequence[Occasion]
Count = int | Literal["all"]

Measure = Literal["adm", "dice", "jaccard", "cosine", "share", "sri", "crowd", "routine", "hwi"]
Strategy = Literal["auto", "tree", "postings", "scan"]
