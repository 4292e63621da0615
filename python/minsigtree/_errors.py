"""The package's exceptions, and its warning. The extension module finds them here by name."""


class Error(Exception):
    """Any failure of minsigtree."""

    def __str__(self) -> str:
        # A KeyError would put its message in quotes.
        return Exception.__str__(self)


class InvalidValueError(Error, ValueError):
    """A keyword has a wrong value, a column is unknown, or the records cannot be read as a whole."""


class BadRowError(InvalidValueError):
    """A row is not a record. `line` counts a file's lines from its header, and a data frame's rows from 1."""

    file: str
    line: int
    column: str | None
    value: str


class UnknownEntityError(Error, KeyError):
    """The index does not hold an id."""


class UnknownPlaceError(InvalidValueError, KeyError):
    """The index does not know a place."""


class FileError(Error, OSError):
    """The operating system reported a failure."""


class NotFoundError(FileError, FileNotFoundError):
    """There is no index or no file at a path."""


class ExistsError(FileError, FileExistsError):
    """The folder for a new index holds an index already, or other files."""


class LockedError(Error):
    """Another writer is changing the index."""


class DamagedError(Error):
    """Stored bytes are not what was written, or a shard is missing."""


class UnfinishedChangeError(Error):
    """A change has reached only some shards, so that an answer would be a mixture."""


class DataWarning(UserWarning):
    """Something in the records or in a question looks wrong, and the work goes on."""
