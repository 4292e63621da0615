"""An index in shards, on a Dask cluster. It gives the answers of one index of all the records, bit for bit.

It needs `pip install "minsigtree[dask]"`, on the workers too, and a folder that all workers see.
"""

try:
    import distributed as _distributed  # noqa: F401
except ImportError as error:
    raise ImportError('minsigtree.dask needs more packages: pip install "minsigtree[dask]"') from error

from minsigtree.dask._build import build, open
from minsigtree.dask._index import ShardedIndex

__all__ = ["ShardedIndex", "build", "open"]
