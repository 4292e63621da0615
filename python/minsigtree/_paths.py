"""Reads paths as a shell would have given them."""

from __future__ import annotations

import os
import re
from pathlib import Path

from minsigtree._errors import InvalidValueError, NotFoundError
from minsigtree._types import PathLike

_URL = re.compile("[A-Za-z][A-Za-z0-9+]+://")


def local_path(path: PathLike) -> str:
    """Expands `~`. A URL is refused, since it would be taken for a folder with a name such as `s3:`."""
    text = os.fsdecode(path)
    if _URL.match(text):
        raise InvalidValueError(f"{text} is a URL, and those are unsupported; give a path in a file system")
    return os.path.expanduser(text)


def absolute(path: PathLike) -> Path:
    """An index stays where it is when the working folder changes."""
    return Path(local_path(path)).absolute()


def path_of_records(path: PathLike) -> str:
    text = local_path(path)
    if "*" in text and not os.path.exists(text):
        raise NotFoundError(f"there is no file {text}, and * is not expanded; give the folder, or use glob.glob")
    return text
