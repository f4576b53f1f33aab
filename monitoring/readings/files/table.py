"""A table's cells, found in a file but not yet understood."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitoring.readings.columns import Heading
from monitoring.readings.files.numbers import DecimalStyle

Cells = NDArray[Any]
"""Floats if a whole column is plain numbers; otherwise objects: text, floats, and NaN for blank."""


@dataclass(frozen=True, eq=False)
class RawTable:
    headings: tuple[Heading, ...]
    cells: dict[str, Cells]
    lines: NDArray[np.int64]
    """Each row's number in the file, from 1."""
    style: DecimalStyle
    line_word: str = "line"
    started: str | None = None
    """When the recording began, if the file says so above the table."""
    notes: tuple[str, ...] = ()

    def place(self, row: int) -> str:
        return f"{self.line_word} {self.lines[row]}"

    def rows(self, keep: NDArray[np.bool_] | slice) -> "RawTable":
        cells = {name: column[keep] for name, column in self.cells.items()}
        return replace(self, cells=cells, lines=self.lines[keep])

    def without(self, *names: str) -> "RawTable":
        return replace(self, headings=tuple(h for h in self.headings if h.name not in names))

    def noting(self, *notes: str) -> "RawTable":
        return replace(self, notes=(*self.notes, *notes))


def cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return "" if np.isnan(cell) else f"{cell:.15g}"
    return str(cell).strip()


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
