"""Shows the first and last rows of a table, as text and as HTML."""

from __future__ import annotations

import html
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

_MOST_LETTERS = 60


@dataclass(frozen=True)
class Excerpt:
    names: Sequence[str]
    are_numbers: Sequence[bool]
    first_rows: Sequence[Sequence[object]]
    # Empty if the first rows are all.
    last_rows: Sequence[Sequence[object]]
    row_count: int

    def as_text(self) -> str:
        lines = self._cells()
        widths = [max(_width(line[column]) for line in lines) for column in range(len(self.names))]
        texts = ["  ".join(map(_pad, line, widths, self.are_numbers)).rstrip() for line in lines]
        return "\n".join(texts + self._footer())

    def as_html(self) -> str:
        header, *rows = self._cells()
        body = "".join(self._html_row("td", row) for row in rows)
        footer = "".join(f"<p>{line}</p>" for line in self._footer())
        # The two classes keep a notebook from typesetting an id with dollar signs as a formula.
        table = f"<table><thead>{self._html_row('th', header)}</thead><tbody>{body}</tbody></table>"
        return f'<div class="tex2jax_ignore mathjax_ignore">{table}{footer}</div>'

    def _cells(self) -> list[list[str]]:
        gap = [["..."] * len(self.names)] if self.last_rows else []
        rows = [self.names, *self.first_rows, *gap, *self.last_rows]
        return [[_text(value) for value in row] for row in rows]

    def _footer(self) -> list[str]:
        return [f"({self.row_count:,} rows)"] if self.last_rows or not self.first_rows else []

    def _html_row(self, tag: str, row: Sequence[str]) -> str:
        sides = ("right" if is_number else "left" for is_number in self.are_numbers)
        cells = (
            f'<{tag} style="text-align: {side}">{html.escape(text)}</{tag}>'
            for text, side in zip(row, sides, strict=True)
        )
        return f"<tr>{''.join(cells)}</tr>"


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.4f}" if value == 0 or abs(value) >= 0.001 else f"{value:.2e}"
    if isinstance(value, datetime):
        text = value.isoformat()
        return text.replace("+00:00", "Z") if value.utcoffset() == timedelta(0) else text
    text = str(value)
    shown = "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text[:_MOST_LETTERS])
    return shown + ("..." if len(text) > _MOST_LETTERS else "")


def _width(text: str) -> int:
    letters = (letter for letter in text if not unicodedata.combining(letter))
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in letters)


def _pad(text: str, width: int, is_number: bool) -> str:
    padding = " " * (width - _width(text))
    return padding + text if is_number else text + padding
