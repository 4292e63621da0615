"""The steps of a sharded index, each of which runs in one process. Nothing here knows of Dask.

Every step takes and gives values that can be pickled, and may run twice or be killed without harm.
"""

MANIFEST = "SHARDS"
