"""Lines that were cut short or run together, whose numbers would look sound and be wrong."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monitoring.errors import ReadingsError
from monitoring.readings.files.header import Row
from monitoring.readings.files.rows import Kind, holds_readings, kind, split
from monitoring.readings.files.table import Cells, cell_text, counted
from monitoring.readings.unsettled import UnsettledError

_ROWS_THAT_SET_A_FORMAT = 20


def without_cut_line(body: bytes, separator: str) -> tuple[bytes, bool]:
    """Drop a last line that the logger was still writing. A mere lack of a line end is fine."""
    if not body or body.endswith(b"\n"):
        return body, False
    *earlier, last = body[-(1 << 17) :].decode(errors="replace").split("\n")
    rows = [split(line, separator) for line in earlier[-_ROWS_THAT_SET_A_FORMAT:] if line.strip()]
    # An odd quotation mark either closes a remark of several lines, or was never closed.
    odd = last.count('"') % 2
    if rows and (body.count(b'"') % 2 if odd else _is_cut(split(last, separator), rows)):
        return body[: body.rfind(b"\n") + 1], True
    return body + b"\n", False


def _is_cut(last: Row, earlier: list[Row]) -> bool:
    if not any(last):
        return False
    if len(last) < min(map(len, earlier)):
        return True
    above = [row[len(last) - 1] for row in earlier if len(row) >= len(last)]
    if not above or {kind(cell) for cell in above} - {Kind.NUMBER, Kind.TIME}:
        return False
    if kind(last[-1]) is Kind.TEXT:
        return bool(re.fullmatch(r"[-+\d.,:/ TeE]+", last[-1]))
    if len(above) < _ROWS_THAT_SET_A_FORMAT or kind(last[-1]) in (Kind.EMPTY, Kind.MISSING):
        return False

    def tail(cell: str) -> int:
        """The length from the decimal mark on, or of all of a whole number."""
        marked = re.search(r"[.,].*", cell)
        return 100 + len(marked[0]) if marked else len(cell.lstrip("-"))

    lengths = {tail(cell) for cell in above}
    return tail(last[-1]) < (min(lengths) if len(lengths) == 1 else min(100, *lengths))


def line_widths(body: bytes, separator: str) -> NDArray[np.intp]:
    """Return the most cells that each line can have; quoted separators make it too many."""
    if separator == " ":
        letters = np.frombuffer(body, np.uint8)
        marks = letters > ord(" ")
        marks[1:] &= ~marks[:-1]
        marks |= letters == ord("\n")
        return np.diff(np.flatnonzero(letters[marks] == ord("\n")), prepend=-1) - 1
    others = bytes(set(range(256)) - {ord("\n"), ord(separator)})
    skeleton = np.frombuffer(body.translate(None, others), np.uint8)
    return np.diff(np.flatnonzero(skeleton == ord("\n")), prepend=-1)


def past_quoted_line_ends(
    columns: list[Cells], lines: NDArray[np.int64], separator: str
) -> NDArray[np.int64]:
    """Return the rows' true lines, and refuse a stray quotation mark that swallowed readings."""
    extra = np.zeros(len(lines), np.int64)
    for column in (column for column in columns if column.dtype == object):
        for row, cell in enumerate(column):
            if isinstance(cell, str) and "\n" in cell:
                inside = [split(line, separator) for line in cell.split("\n")[1:]]
                if any(len(cells) > 1 and holds_readings(cells) for cells in inside):
                    raise unclosed_quote(int(lines[row] + extra[:row].sum()))
                extra[row] += len(inside)
    return lines + np.cumsum(extra) - extra


def unclosed_quote(line: int) -> ReadingsError:
    return ReadingsError(f"line {line} opens a quotation mark and does not close it; delete it")


def void_misshapen_rows(
    columns: list[Cells],
    widths: NDArray[np.intp],
    named: int,
    lines: NDArray[np.int64],
    separator: str,
) -> list[str]:
    """Blank the cells that a short or a long row may have cut or shifted, and return notes."""
    spilt = np.zeros(len(lines), bool)
    for column in columns[named:]:
        for row in np.flatnonzero(pd.notna(column)):
            spilt[row] |= kind(cell_text(column[row])) is not Kind.TEXT
    if spilt.sum() > max(1, len(lines) / 1000) or (spilt.any() and len(lines) < 50):
        raise _too_many_cells(int(lines[np.argmax(spilt)]), separator)
    short = np.zeros(len(lines), bool)
    if len(widths) == len(lines) > 0:
        short = (widths > 1) & (widths < min(named, np.median(widths)))
    for row in np.flatnonzero(short):
        columns[widths[row] - 1][row] = np.nan
    damaged = spilt | short
    # Between spaces there is no telling which cell is the missing one.
    for column in columns:
        column[damaged if separator == " " else spilt] = np.nan
    if not damaged.any():
        return []
    return [
        f"Doubtful cells are left out of {counted(int(damaged.sum()), 'line')} with too few or "
        f"too many, the first being line {lines[np.argmax(damaged)]}"
    ]


def _too_many_cells(line: int, separator: str) -> ReadingsError:
    problem = f"line {line} has more numbers than the header has names"
    if separator == ",":
        return ReadingsError(
            f"{problem}; if numbers have commas in them, save the file with semicolons between "
            "its columns, and otherwise name every column"
        )
    others = [name for name in (";", "tab", ",") if name != separator.replace("\t", "tab")]
    return UnsettledError(f"{problem}, so name every column or", "separator", *others)
