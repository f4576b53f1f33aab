"""Everything that one batch needs of some fields: the window, what came before, and the future."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from monitoring.errors import ReadingsError
from monitoring.readings.influx.language import SeriesName
from monitoring.readings.influx.selection import Rows, Selection, Selector
from monitoring.readings.series import Floats
from monitoring.readings.traces import CONTEXT

Address = tuple[SeriesName, str]
"""A series and one of its fields."""

_NOTHING: Floats = np.empty(0)


@dataclass(frozen=True)
class Times:
    start: float
    end: float
    horizon: float
    """Readings after this are in the future."""
    oldest: float
    """How far back to look for a silent sensor, where the server limits a query's span."""


@dataclass(eq=False)
class Column:
    time: Floats = field(default_factory=lambda: _NOTHING)
    values: Floats = field(default_factory=lambda: _NOTHING)
    ahead: Floats = field(default_factory=lambda: _NOTHING)
    error: ReadingsError | None = None

    @property
    def count(self) -> int:
        return len(self.values) - int(np.count_nonzero(np.isnan(self.values)))


def fetch(selector: Selector, addresses: Iterable[Address], times: Times) -> dict[Address, Column]:
    columns = {address: Column() for address in addresses}
    for wanted in _selections(columns, lambda fields: None):
        try:
            window = selector.between(wanted, times.start, times.end)
            future = selector.after(wanted, times.horizon)
        except ReadingsError as error:
            _fail(columns, wanted, error)
            continue
        for column, time, values in _delivered(columns, window):
            column.time, column.values = time, values
        for column, time, values in _delivered(columns, future):
            column.ahead = time[~np.isnan(values)]
    short = {at: each for at, each in columns.items() if not each.error and each.count < CONTEXT}
    while short:
        short = _add_history(selector, short, times)
    return columns


def _add_history(
    selector: Selector, short: dict[Address, Column], times: Times
) -> dict[Address, Column]:
    """Put earlier readings in front; return the fields that others' rows may have crowded out."""
    crowded_out: dict[Address, Column] = {}
    for wanted in _selections(short, frozenset):
        try:
            found = selector.last_before(wanted, times.start, CONTEXT, times.oldest)
        except ReadingsError as error:
            _fail({at: each for at, each in short.items() if not each.count}, wanted, error)
            continue
        for series, rows in found.items():
            empty = [name for name, values in rows.fields.items() if np.isnan(values).all()]
            if len(empty) < len(rows.fields):
                crowded_out |= {(series, name): short[series, name] for name in empty}
        for column, time, values in _delivered(short, found):
            earlier, later = ~np.isnan(values), ~np.isnan(column.values)
            column.time = np.concatenate([time[earlier], column.time[later]])
            column.values = np.concatenate([values[earlier], column.values[later]])
    return crowded_out


def _selections(
    addresses: Iterable[Address], alike: Callable[[list[str]], Hashable]
) -> Iterator[Selection]:
    """Group series of one measurement and tag keys, and of fields that are `alike`."""
    fields: dict[SeriesName, list[str]] = defaultdict(list)
    for series, name in addresses:
        fields[series].append(name)
    groups: dict[Hashable, list[SeriesName]] = defaultdict(list)
    for series, names in fields.items():
        groups[series.measurement, series.tag_keys, alike(names)].append(series)
    for group in groups.values():
        yield Selection(group, sorted({name for series in group for name in fields[series]}))


def _delivered(
    columns: dict[Address, Column], found: dict[SeriesName, Rows]
) -> Iterator[tuple[Column, Floats, Floats]]:
    for series, rows in found.items():
        for name, values in rows.fields.items():
            if (series, name) in columns:
                yield columns[series, name], rows.time, values


def _fail(columns: dict[Address, Column], wanted: Selection, error: ReadingsError) -> None:
    asked = set(wanted.series)
    for (series, _), column in columns.items():
        if series in asked:
            column.error = error.with_traceback(None)
