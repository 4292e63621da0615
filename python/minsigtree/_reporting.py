"""Warnings, notes and progress. The extension module calls these, on the thread that called it."""

from __future__ import annotations

import contextlib
import html
import logging
import sys
import threading
import time
import warnings
from collections.abc import Iterable, Iterator
from types import FrameType
from typing import Any, Literal

from minsigtree._errors import DataWarning

Report = tuple[Literal["warn", "note"], str]

_SECONDS_BEFORE_PROGRESS = 0.5
_SECONDS_BETWEEN_DRAWINGS = 0.2
_WIPE_LINE = "\r\x1b[K"


class _Collected(threading.local):
    reports: list[Report] | None = None


_collected = _Collected()


def warn(text: str) -> None:
    if _collected.reports is None:
        warnings.warn(text, DataWarning, stacklevel=_levels_to_caller())
    else:
        _collected.reports.append(("warn", text))


def note(text: str) -> None:
    """Logs what was recognised or guessed."""
    if _collected.reports is None:
        logging.getLogger("minsigtree").info("%s", text)
    else:
        _collected.reports.append(("note", text))


@contextlib.contextmanager
def collecting() -> Iterator[list[Report]]:
    """Keeps this thread's reports for another process to give, and shows no progress."""
    outer, _collected.reports = _collected.reports, []
    try:
        yield _collected.reports
    finally:
        _collected.reports = outer


def replay(reports: Iterable[Report]) -> None:
    for kind, text in reports:
        (warn if kind == "warn" else note)(text)


def _levels_to_caller() -> int:
    """The stack level, seen from `warn`, of the first frame outside this package."""
    frame: FrameType | None = sys._getframe(1)
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "minsigtree":
        frame = frame.f_back
        level += 1
    return level


class Progress:
    """One line in a terminal, or one bar in a notebook. It appears only for long work, and is wiped at the end."""

    def __init__(self) -> None:
        self._next_drawing = time.monotonic() + _SECONDS_BEFORE_PROGRESS
        self._is_in_terminal = False
        self._notebook_output: Any = None

    def show(self, what: str, done: int, total: int | None) -> None:
        if time.monotonic() < self._next_drawing or _collected.reports is not None:
            return
        self._next_drawing = time.monotonic() + _SECONDS_BETWEEN_DRAWINGS
        text = f"{what}: {done / total:.0%}" if total else f"{what}: {done:,}"
        if _is_notebook():
            amount = f' value="{done}" max="{total}"' if total else ""
            self._show_in_notebook(f"<progress{amount}></progress> {html.escape(text)}", text)
        elif sys.stderr is not None and sys.stderr.isatty():
            self._is_in_terminal = True
            print(_WIPE_LINE + text, end="\r", file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._notebook_output is not None:
            self._show_in_notebook("", "")
        if self._is_in_terminal:
            print(_WIPE_LINE, end="", file=sys.stderr, flush=True)

    def _show_in_notebook(self, markup: str, text: str) -> None:
        bundle = {"text/html": markup, "text/plain": text}
        if self._notebook_output is None:
            self._notebook_output = sys.modules["IPython"].display.display(bundle, raw=True, display_id=True)
        else:
            self._notebook_output.update(bundle, raw=True)


def _is_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")
