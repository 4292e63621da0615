"""The evidence for one score."""

from __future__ import annotations

import html
from typing import Any

from minsigtree import _native
from minsigtree._errors import FileError
from minsigtree._paths import absolute
from minsigtree._table import Table
from minsigtree._types import PathLike


def _with_prefix(figures: Table, prefix: str) -> dict[str, Any] | None:
    return {name.removeprefix(prefix): figures[name][0] for name in figures.columns if name.startswith(prefix)} or None


class Explanation:
    """Why two entities have the score they have. A notebook shows it as the page of `to_html`.

    Attributes:
        score: The score that a query for the first entity gives the second.
        levels: A table with each level's `name`, `overlap`, `size_a`, `size_b`, `similarity` and `weight`.
        meetings: A table with each meeting's `start` and `end`, and its `place` or its least `distance`.
        slots: With `counts`, the slots `together`, of `both`, of the `query` and of the `entity`. Otherwise `None`.
        chance: With `chance`, the `periods`, `observed`, `expected`, `p` and `p_avoid`. Otherwise `None`.

    >>> index.explain("ann", "bob").meetings
    start                 end                   place
    2024-03-04T10:00:00Z  2024-03-04T12:00:00Z  lab
    """

    def __init__(self, evidence: tuple[float, _native.Table, _native.Table, _native.Table, str]) -> None:
        score, levels, meetings, figures, self._page = evidence
        self.score: float = score
        self.levels: Table = Table(levels)
        self.meetings: Table = Table(meetings)
        self.slots: dict[str, int] | None = _with_prefix(Table(figures), "slots_")
        self.chance: dict[str, float | None] | None = _with_prefix(Table(figures), "chance_")

    def to_html(self, path: PathLike | None = None) -> str:
        """A web page with timelines, and with a map if the index keeps positions. It loads nothing from elsewhere.

        With a path, the page is also written to that file.

        >>> "1 meeting" in index.explain("ann", "bob").to_html()
        True
        """
        if path is not None:
            try:
                absolute(path).write_text(self._page, encoding="utf-8")
            except OSError as error:
                raise FileError(f"cannot write {path}: {error.strerror}") from error
        return self._page

    def __repr__(self) -> str:
        return f"score {self.score:.4f}\n\n{self.levels!r}\n\n{self.meetings!r}"

    def _repr_html_(self) -> str:
        # In a frame of its own, the page's styles leave the notebook's alone.
        style = "width: 100%; height: 40em; border: 0; resize: vertical"
        return f'<iframe sandbox title="Evidence" style="{style}" srcdoc="{html.escape(self._page)}"></iframe>'
