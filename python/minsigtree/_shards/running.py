"""Runs a step in a worker process."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

from minsigtree._errors import Error, FileError
from minsigtree._reporting import Report, collecting

Result = TypeVar("Result")


def with_reports(step: Callable[..., Result], *arguments: Any) -> tuple[Result, list[Report]]:
    """Gives the step's warnings and notes beside its result, for the client to report."""
    with collecting() as reports:
        try:
            return step(*arguments), reports
        except Error:
            raise
        except OSError as error:
            raise FileError(str(error)) from error


def quietly(step: Callable[..., Result], *arguments: Any) -> Result:
    """Drops the step's warnings and notes."""
    return with_reports(step, *arguments)[0]
