"""Who was most often in the same places at the same times? Exact answers, from an index on disk.

`build` makes an `Index` from a data frame or from files, and `open` opens one. The examples in this package all use
these two, `visits` and `index`:

>>> import minsigtree, pandas
>>> visits = pandas.DataFrame(
...     [
...         ("ann", "2024-03-04 09:00", "2024-03-04 12:00", "lab"),
...         ("bob", "2024-03-04 10:00", "2024-03-04 12:00", "lab"),
...         ("bob", "2024-03-04 13:00", "2024-03-04 14:00", "hall"),
...         ("cyd", "2024-03-04 13:00", "2024-03-04 15:00", "hall"),
...     ],
...     columns=["user", "start", "end", "room"],
... )
>>> index = minsigtree.build(visits)
>>> index.query("bob")
query  rank  entity   score  overlap_room
bob       1  ann     0.6667             2
bob       2  cyd     0.4000             1
"""

import importlib as _importlib
import typing as _typing

from minsigtree import _native
from minsigtree._build import build, open
from minsigtree._errors import (
    BadRowError,
    DamagedError,
    DataWarning,
    Error,
    ExistsError,
    FileError,
    InvalidValueError,
    LockedError,
    NotFoundError,
    UnfinishedChangeError,
    UnknownEntityError,
    UnknownPlaceError,
)
from minsigtree._explanation import Explanation
from minsigtree._index import Index
from minsigtree._inspect import Inspection
from minsigtree._inspect import inspect as inspect
from minsigtree._server import Server
from minsigtree._stream import Stream
from minsigtree._table import Table

__version__: str = _native.VERSION

# `inspect` is left out, so that `import *` does not hide Python's own module of that name.
__all__ = [
    "BadRowError",
    "DamagedError",
    "DataWarning",
    "Error",
    "ExistsError",
    "Explanation",
    "FileError",
    "Index",
    "Inspection",
    "InvalidValueError",
    "LockedError",
    "NotFoundError",
    "Server",
    "Stream",
    "Table",
    "UnfinishedChangeError",
    "UnknownEntityError",
    "UnknownPlaceError",
    "build",
    "open",
]

# Tracebacks and pickles then use the public names.
for _name in [*__all__, "inspect"]:
    globals()[_name].__module__ = __name__

# Type checkers must not see this function, or they would accept any misspelt name.
if not _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Imports `minsigtree.dask` on first use, since Dask is optional and slow to import."""
        if name == "dask":
            return _importlib.import_module("minsigtree.dask")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
