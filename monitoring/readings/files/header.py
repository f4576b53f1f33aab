"""The names and units of columns, among the lines above their readings."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from monitoring.errors import ReadingsError
from monitoring.readings.columns import Heading, parse_heading
from monitoring.readings.files.rows import Kind, kind, names_columns, split
from monitoring.readings.vocabulary import is_familiar, is_unit, known_unit

Row = list[str]
_MACHINE = re.compile(r"MTS793|bluehill|instron|zwick|testxpert|standard ?(kraft|force)", re.I)
_CATMAN_START = re.compile(r"T0 ?= ?(.+)")


@dataclass(frozen=True)
class Header:
    headings: tuple[Heading, ...]
    started: str | None = None
    """The start of the recording, as LabVIEW and catman state it."""
    interval: str | None = None
    """Seconds between rows, for a LabVIEW file that leaves out its times."""


def find_header(lines: Sequence[str], first: Row, separator: str) -> Header | None:
    """Return the header among lines above the `first` row of readings, if they hold one."""
    rows = [_split_header(line, separator, len(first)) for line in lines]
    rows = [row for row in rows if any(row)]
    filled = sum(map(bool, first))
    candidates = [index for index, row in enumerate(rows) if _could_be_names(row, filled)]
    with_units = [i for i in candidates if i + 1 < len(rows) and _is_units(rows[i + 1])]
    familiar = [i for i in candidates if any(map(is_familiar, rows[i]))]
    if both := [index for index in with_units if index in familiar]:
        # Tables of results may come first, but catman's thirty rows of settings come after.
        index = both[0] if rows[0][0].startswith("HBM_CATMAN") else both[-1]
    elif found := familiar or with_units or candidates:
        index = found[-1]
    else:
        return None
    labelled = {row[0]: row for row in rows[:index] if len(row) > 1}
    units = rows[index + 1] if index in with_units else []
    started = interval = None
    if rows[index][0] == "X_Value" and "Delta_X" in labelled:
        units = ["s", *labelled.get("Y_Unit_Label", [""])[1:]]
        interval = labelled["Delta_X"][1]
        started = " ".join(labelled[key][1] for key in ("Date", "Time") if key in labelled)
    for row in rows[index:]:
        if start := _CATMAN_START.fullmatch(row[0]):
            started = start[1]
    names = _with_time_of_day(rows[index], first) if separator == " " else rows[index]
    # Instron's exports have no signature but their row of bracketed units.
    machine = any(map(_MACHINE.search, lines)) or any(unit.startswith("(") for unit in units)
    headings = tuple(replace(h, from_machine=machine) for h in name_columns(names, units))
    return Header(headings, started or None, interval)


def find_lone_header(lines: Sequence[str]) -> Header | None:
    """Return the header of a file with one column: its last line of text, and maybe a unit."""
    texts = [text for line in lines if (text := line.strip('#" \t'))]
    units = [texts.pop()] if len(texts) > 1 and _is_units(texts[-1:]) else []
    if not texts or kind(texts[-1]) is not Kind.TEXT:
        return None
    return Header(name_columns(texts[-1:], units))


def name_columns(names: Sequence[str], units: Sequence[str] = ()) -> tuple[Heading, ...]:
    """Return headings in which every column has a name of its own."""
    seen: Counter[str] = Counter()
    headings = []
    for number, (text, below) in enumerate(zip_longest(names, units, fillvalue=""), 1):
        name = " ".join(text.split()) or f"column {number}"
        heading = _with_unit(parse_heading(name), below.strip("()[] "))
        seen[name] += 1
        suffix = f" #{seen[name]}" if seen[name] > 1 else ""
        headings.append(replace(heading, name=name + suffix))
    return tuple(headings)


def _with_unit(heading: Heading, unit: str) -> Heading:
    if unit in ("", "-"):
        return heading
    named, below = known_unit(heading.unit or ""), known_unit(unit)
    # A lone letter that ends a name, as in "Temp_F", may be a label; the row of units knows.
    if named and below and named != below and len(heading.unit or "") > 1:
        raise ReadingsError(f'"{heading.name}" has the unit "{unit}" below it; correct one of them')
    return replace(heading, unit=unit)


def _split_header(line: str, separator: str, width: int) -> Row:
    line = re.sub(r"^(#|//|%) *(?=[^\W\d])", "", line)
    if separator != " ":
        return split(line, separator)
    for pattern in (r"\s{2,}|\t", r"\s+", r"(?<=[^\s,])\s+(?![(\[\s])"):
        cells = [cell.strip('"') for cell in re.split(pattern, line.strip())]
        if len(cells) == width:
            break
    return cells


def _with_time_of_day(names: Row, first: Row) -> Row:
    """Name the extra column that spaces make of "2026-01-29 12:10"."""
    times = [index for index, cell in enumerate(first) if kind(cell) is Kind.TIME]
    if len(times) == 2 and len(first) == len(names) + 1:
        return [*names[: times[1]], "time of day", *names[times[1] :]]
    return names


def _could_be_names(row: Row, filled: int) -> bool:
    if names_columns(row):
        return True
    kinds = Counter(map(kind, row))
    named = kinds[Kind.TEXT] + kinds[Kind.NUMBER]
    if kinds[Kind.TIME] or named < max(2, filled / 2) or row[0].endswith(":"):
        return False
    if kinds[Kind.NUMBER] and named < max(3, filled):
        return False  # A setting and its value.
    return kinds[Kind.TEXT] > 0 and not (_is_units(row) and len(max(row, key=len)) > 1)


def _is_units(row: Row) -> bool:
    cells = [cell.strip("()[] ") for cell in row if cell]
    if row[0] == "TS":  # TOA5
        return True
    known = sum(map(is_unit, cells))
    named = any(
        parse_heading(cell).unit and not is_unit(cell) and is_familiar(cell) for cell in cells
    )
    if named or any(kind(cell) is Kind.NUMBER and cell != "1" for cell in cells):
        return False
    # "t, P, w" are names, though one is also a unit.
    plain = any(len(cell) > 1 and is_unit(cell) for cell in cells) or known == len(cells)
    raw = sum(bool(re.fullmatch(r"(?i)m?v(/v)?|volts?|ma|hz|digits|counts", c)) for c in cells)
    return (plain or raw > 0) and 4 * (known + raw) >= len(cells)
