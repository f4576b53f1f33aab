"""A table's cells become a frame: numbers, units and one clock."""

from dataclasses import replace

import numpy as np

from monitoring.errors import ReadingsError
from monitoring.readings.columns import Heading, columns_called
from monitoring.readings.files import long_table
from monitoring.readings.files.clock import Clock, ClockRules, read_clock
from monitoring.readings.files.numbers import parse_number, read_numbers
from monitoring.readings.files.sentinels import without_sentinels
from monitoring.readings.files.table import RawTable
from monitoring.readings.files.time_columns import with_parts_joined
from monitoring.readings.frame import Frame
from monitoring.readings.series import Floats
from monitoring.readings.unsettled import located
from monitoring.readings.vocabulary import known_unit
from monitoring.site.file_keys import FileKeys

Columns = dict[str, Floats | ReadingsError]


def interpret(table: RawTable, source: str, rules: ClockRules) -> tuple[Frame, str | None]:
    """Return the frame, in the order of recording, and the order of day and month if it shows."""
    keys = rules.keys
    table = replace(table, headings=_with_declared_units(table.headings, keys))
    table = long_table.select_rows(table, keys.where)
    table = table if keys.time_column else with_parts_joined(table)
    sensors = long_table.find_sensors(table, keys)
    clock = read_clock(table, rules, sensors.codes if sensors else None)
    table = table.without(*clock.columns)
    seconds = clock.elapsed if clock.time is None else clock.time
    long_table.refuse_mixed_subjects(table, seconds, sensors)
    rows = _rows_in_order(clock, seconds, timed_only=clock.time is not None or bool(sensors))
    table = table.rows(rows)
    seconds = None if seconds is None else seconds[rows]
    notes = [*table.notes, *clock.notes]
    if clock.newest_first:
        notes.append("Rows are newest first")
    if sensors is None:
        headings, columns = _wide(table, source, keys, notes)
    elif seconds is None:
        raise ReadingsError("has a row for each sensor but no times by which to match them")
    else:
        sensors = replace(sensors, codes=sensors.codes[rows])
        headings = _with_declared_units(sensors.headings, keys)
        seconds, columns = _long(table, seconds, sensors, source, keys, notes)
    _void_sentinels(columns, keys, notes)
    if clock.time is None and clock.columns:
        headings = tuple(replace(heading, from_machine=True) for heading in headings)
    time, elapsed = (None, seconds) if clock.time is None else (seconds, None)
    count = len(table.lines if seconds is None else seconds)
    return Frame(source, time, headings, columns, elapsed, tuple(notes), count), clock.date_order


def _rows_in_order(clock: Clock, seconds: Floats | None, timed_only: bool) -> np.ndarray | slice:
    order = slice(None, None, -1 if clock.newest_first else 1)
    if seconds is None or not timed_only or np.isfinite(seconds).all():
        return order
    return np.flatnonzero(np.isfinite(seconds))[order]


def _with_declared_units(headings: tuple[Heading, ...], keys: FileKeys) -> tuple[Heading, ...]:
    units = {
        heading: unit
        for name, unit in keys.column_units.items()
        for heading in columns_called(headings, name)
    }
    return tuple(replace(heading, unit=units.get(heading, heading.unit)) for heading in headings)


def _wide(
    table: RawTable, source: str, keys: FileKeys, notes: list[str]
) -> tuple[tuple[Heading, ...], Columns]:
    headings = []
    columns: Columns = {}
    for heading in table.headings:
        name = heading.name
        try:
            heading, column = _read_column(table, heading, keys, notes)
        except ReadingsError as error:
            columns[name] = located(error, f'{source}, column "{name}"')
        else:
            if name.startswith("column ") and len(column) and np.isnan(column).all():
                continue  # A separator at the end of each line.
            columns[name] = column
        headings.append(heading)
    return tuple(headings), columns


def _long(
    table: RawTable,
    seconds: Floats,
    sensors: long_table.Sensors,
    source: str,
    keys: FileKeys,
    notes: list[str],
) -> tuple[Floats, Columns]:
    labels = " and ".join(f'"{name}"' for name in sensors.label_columns)
    notes.append(f'A long table: values in "{sensors.value_column}", labelled by {labels}')
    problems: Columns = {}
    if (values := table.cells[sensors.value_column]).dtype == object:
        # Sensor by sensor, since one of them may report text.
        values = np.full(len(seconds), np.nan)
        only_values = replace(
            table, cells={sensors.value_column: table.cells[sensors.value_column]}
        )
        for code, sensor in enumerate(sensors.headings):
            rows, heading = sensors.codes == code, replace(sensor, name=sensors.value_column)
            try:
                values[rows] = _read_column(only_values.rows(rows), heading, keys, notes)[1]
            except ReadingsError as error:
                problems[sensor.name] = located(error, f'{source}, sensor "{sensor.name}"')
    seconds, columns = long_table.pivot(seconds, values, sensors)
    return seconds, {**columns, **problems}


def _read_column(
    table: RawTable, heading: Heading, keys: FileKeys, notes: list[str]
) -> tuple[Heading, Floats]:
    missing = {word for word in keys.missing_values if isinstance(word, str)}
    column = read_numbers(table.cells[heading.name], table.style, missing, table.place)
    if column.unit and heading.unit and known_unit(column.unit) != known_unit(heading.unit):
        raise ReadingsError(f"is in {heading.unit}, but its cells say {column.unit}; correct one")
    notes += (f'In "{heading.name}", {note}' for note in column.notes)
    return replace(heading, unit=heading.unit or column.unit), column.values


def _void_sentinels(columns: Columns, keys: FileKeys, notes: list[str]) -> None:
    numbers = (parse_number(str(value)) for value in keys.missing_values)
    declared = [number.value for number in numbers if number]
    for name, column in columns.items():
        if not isinstance(column, ReadingsError):
            columns[name], note = without_sentinels(column, declared)
            if note:
                notes.append(f'In "{name}", {note}')
