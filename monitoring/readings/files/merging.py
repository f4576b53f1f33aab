"""Rolling files, and rows that overlap, become one record, oldest first."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from monitoring.errors import ReadingsError
from monitoring.readings.columns import Heading
from monitoring.readings.files import limits
from monitoring.readings.files.table import counted
from monitoring.readings.frame import Frame
from monitoring.readings.series import Floats
from monitoring.readings.vocabulary import known_unit

_MOST_NOTES = 20


def merge(frames: Sequence[Frame], source: str) -> Frame:
    filled = [frame for frame in frames if frame.rows] or frames[:1]
    frame = filled[0] if len(filled) == 1 else _concatenated(filled, source)
    frame = _in_order(replace(frame, source=source))
    if len(filled) > 1 and _clashes(frame) - sum(map(_clashes, filled)) > max(3, frame.rows / 5):
        raise ReadingsError(
            "has parts with different readings for the same times, as different members would; "
            "keep each member to its own file or pattern"
        )
    return frame


def _clashes(frame: Frame) -> int:
    return 0 if frame.time is None else int((np.diff(frame.time) == 0).sum())


def _concatenated(frames: Sequence[Frame], source: str) -> Frame:
    undated = [frame for frame in frames if frame.time is None]
    if undated and (len(undated) < len(frames) or len({f.source for f in frames}) > 1):
        raise ReadingsError(f"{undated[0].source} has no dates, so it cannot be joined to the rest")
    headings: dict[str, Heading] = {}
    for frame in frames:
        for heading in frame.headings:
            headings.setdefault(heading.name, heading)
    rows = sum(frame.rows for frame in frames)
    limits.refuse_beyond(limits.ROWS, rows, "rows")
    limits.refuse_beyond(limits.CELLS, rows * len(headings), "cells")
    units = [{heading.name: heading.unit for heading in frame.headings} for frame in frames]
    columns = {name: _column(frames, units, heading) for name, heading in headings.items()}
    notes = tuple(dict.fromkeys(note for frame in frames for note in frame.understood))
    return Frame(
        source,
        _joined([frame.time for frame in frames]),
        tuple(headings.values()),
        columns,
        _joined([frame.elapsed for frame in frames]),
        notes[:_MOST_NOTES],
        rows,
    )


def _joined(parts: list[Floats | None]) -> Floats | None:
    present = [part for part in parts if part is not None]
    return np.concatenate(present) if len(present) == len(parts) else None


def _column(
    frames: Sequence[Frame], units: list[dict[str, str | None]], heading: Heading
) -> Floats | ReadingsError:
    parts = []
    for frame, frame_units in zip(frames, units, strict=True):
        part = frame.columns.get(heading.name, np.full(frame.rows, np.nan))
        if isinstance(part, ReadingsError):
            return part
        unit = frame_units.get(heading.name, heading.unit)
        if (known_unit(unit or "") or unit) != (known_unit(heading.unit or "") or heading.unit):
            return ReadingsError(
                f'{frame.source}: "{heading.name}" changes from {heading.unit or "no unit"} to '
                f"{unit or 'no unit'}; read the two parts separately, or convert one"
            )
        parts.append(part)
    return np.concatenate(parts)


def _in_order(frame: Frame) -> Frame:
    if frame.time is None or (np.diff(frame.time) > 0).all():
        return frame
    order = np.argsort(frame.time, kind="stable")
    time = frame.time[order]
    numbers = {n: c[order] for n, c in frame.columns.items() if not isinstance(c, ReadingsError)}
    keep = _merge_repeats(time, list(numbers.values()))
    notes = []
    if not keep.all():
        notes.append(f"Merged {counted(int((~keep).sum()), 'overlapping row')}")
    if clashes := int((np.diff(time[keep]) == 0).sum()):
        notes.append(f"Kept {counted(clashes, 'row')} with another's time but different readings")
    columns = {**frame.columns, **{name: column[keep] for name, column in numbers.items()}}
    understood = (*frame.understood, *notes)
    return replace(
        frame, time=time[keep], columns=columns, understood=understood, rows=int(keep.sum())
    )


def _merge_repeats(time: Floats, columns: list[Floats]) -> np.ndarray:
    """Fold together, in place, rows of one time that agree; return which rows remain.

    Rows that disagree both stay: a clock may be coarser than the sampling, and either of them
    could be the overload.
    """
    keep = np.ones(len(time), bool)
    same = np.diff(time) == 0
    rows = np.flatnonzero(np.append(same, False) | np.insert(same, 0, False))
    if not len(rows) or not columns:
        return keep
    repeats = pd.DataFrame({n: column[rows] for n, column in enumerate(columns)}, index=rows)
    groups = repeats.groupby(time[rows], sort=False)
    highest = groups.transform("max")
    agree = ~(highest > groups.transform("min")).any(axis=1).to_numpy()
    repeats.loc[agree] = highest.loc[agree]
    for number, column in enumerate(columns):
        column[rows] = repeats[number]
    keep[rows] = ~repeats.assign(time=time[rows]).duplicated().to_numpy()
    return keep
