"""A load test's file or DataFrame, read without a site."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import ValidationError

from monitoring.errors import InputError, ReadingsError
from monitoring.readings.columns import (
    USUAL_UNIT,
    Heading,
    Role,
    find_column,
    is_stroke,
    listed,
    named_column,
    to_internal,
)
from monitoring.readings.files import frame_from_dataframe, read_frame
from monitoring.readings.frame import Frame
from monitoring.readings.quality.counts import count_flags
from monitoring.readings.quality.flagging import (
    Channels,
    flag_channels,
    flag_load_test,
    range_flags,
)
from monitoring.readings.quality.scales import TEMPERATURE_RANGE, Scales
from monitoring.readings.series import Flag, Floats, Readings
from monitoring.readings.tracks import Track
from monitoring.readings.unsettled import UnsettledError, located
from monitoring.readings.vocabulary import known_unit
from monitoring.site.file_keys import FileKeys
from monitoring.site.units import parse_quantity

_LONGEST_TEST = 86400.0
_PINNED = (
    "The pinned deflections are left out: they stay at one extreme value while the load goes on, "
    "as a gauge at the end of its travel does"
)
_OPPOSITE_SHARE = 0.25
"""How far the load may go the other way, as a zero error does, before its sign is in doubt."""


@dataclass(frozen=True)
class LoadTestOptions:
    """Columns are recognised unless named; "none" leaves out a temperature or a time."""

    load: str | None = None
    deflection: str | None = None
    temperature: str | None = None
    time: str | None = None
    compression: Literal["positive", "negative"] | None = None
    tare: str | None = None
    """What the load column reads under no load, such as "0.04 kN", or "first" for its first."""
    strains: tuple[str, str] | None = None
    """Columns of opposed strain gauges at mid-length, in place of a deflection."""
    gauge_spacing: str | None = None
    buckling_length: str | None = None
    file_keys: FileKeys = field(default_factory=FileKeys)

    @classmethod
    def from_keywords(cls, **settings: Any) -> "LoadTestOptions":
        """Take these options and the keys of `FileKeys` side by side; None is not given."""
        given = {key: value for key, value in settings.items() if value is not None}
        own = {each.name: given.pop(each.name) for each in fields(cls) if each.name in given}
        try:
            return cls(**{"file_keys": FileKeys(**given), **own})
        except ValidationError as error:
            problem = error.errors()[0]
            text = problem["msg"].removeprefix("Value error, ")
            raise InputError(str(problem["loc"][0]), text) from None

    def __post_init__(self) -> None:
        if self.compression not in (None, "positive", "negative"):
            raise InputError("compression", 'must be "positive" or "negative"')
        if self.tare not in (None, "first"):
            _quantity(self, "tare", "N", "0.04 kN")
        if self.strains and self.deflection:
            raise InputError("strains", "stand in for a deflection; give one or the other")
        for key, example in (("gauge_spacing", "50 mm"), ("buckling_length", "3 m")):
            if (getattr(self, key) is None) != (self.strains is None):
                raise InputError(key, f'goes with strains, and is written like "{example}"')
            if self.strains and _quantity(self, key, "mm", example) <= 0:
                raise InputError(key, "must be above zero")

    @property
    def keys(self) -> FileKeys:
        return self.file_keys.model_copy(update={"time_column": self.time} if self.time else None)


def read_load_test(path: Path, options: LoadTestOptions) -> Readings:
    return _readings(read_frame(path, options.keys, None, load_test=True), options)


def readings_from_dataframe(data: pd.DataFrame, options: LoadTestOptions) -> Readings:
    """Read a DataFrame by the rules for a file. Its times may be a column or its index."""
    return _readings(frame_from_dataframe(data, options.keys, "DataFrame"), options)


@dataclass
class _Columns:
    """Takes a frame's columns, and keeps a record of what was taken for what."""

    frame: Frame
    understood: list[str] = field(default_factory=list)

    def find(self, look_up: Callable[..., Heading | None], *how: object) -> Heading | None:
        try:
            return look_up(self.frame.headings, *how)
        except ReadingsError as error:
            raise located(error, self.frame.source) from None

    def take(self, heading: Heading, role: Role) -> Floats:
        values, name = self.frame.values(heading.name), heading.name
        if np.isnan(values).all():
            raise ReadingsError(f'{self.frame.source}: "{name}" has no readings')
        try:
            converted = to_internal(values, heading.unit, role)
        except ReadingsError:
            unit = f'is in "{heading.unit}", which is no unit of {role}' if heading.unit else None
            problem = f'{self.frame.source}: "{name}" {unit or "has no unit"}'
            raise UnsettledError(problem, "column_units", {name: USUAL_UNIT[role]}) from None
        self.understood.append(f'{role.capitalize()} from "{name}", in {heading.unit}')
        return converted

    def absent(self, role: Role) -> ReadingsError:
        headings = self.frame.headings
        problem = f"none of the columns {listed(headings)} is recognised as the {role}"
        lengths = [h for h in headings if (u := known_unit(h.unit or "")) and u.role is role]
        if strokes := [heading for heading in lengths if is_stroke(heading)]:
            problem = (
                f"has no lateral deflection: {listed(strokes)} looks like the test machine's "
                "travel along the member. Record the sideways movement, or"
            )
        return UnsettledError(f"{self.frame.source}: {problem}", role.value, "COLUMN")


def _readings(frame: Frame, options: LoadTestOptions) -> Readings:
    if not frame.rows:
        raise ReadingsError(f"{frame.source}: has no rows of readings")
    columns = _Columns(frame)
    load = _load(columns, options)
    deflection = _deflection(columns, options)
    temperature = _temperature(columns, options)
    tracks = _flagged(frame.time, load, deflection, temperature)
    series = {name: track.series() for name, track in tracks.items()}
    quality = count_flags(tracks)
    flagged = ", ".join(f"{name}: {count}" for name, count in quality.items())
    return Readings(
        frame.source,
        frame.time,
        series["load"],
        series["deflection"],
        series.get("temperature"),
        quality=quality,
        understood=(
            *columns.understood,
            *frame.understood,
            *([f"Flagged {flagged}"] if flagged else []),
            *([_PINNED] if "deflection pinned" in quality else []),
        ),
    )


def _flagged(
    time: Floats | None, load: Floats, deflection: Floats, temperature: Floats | None
) -> dict[str, Track]:
    def track(values: Floats, low: float = -np.inf, high: float = np.inf) -> Track:
        flag = Flag.FAILED_THERMISTOR if values is temperature else Flag.OUT_OF_RANGE
        return Track(time, values, range_flags(values, low, high, flag))

    thermometer = None if temperature is None else track(temperature, *TEMPERATURE_RANGE)
    gauge = track(deflection)
    channels = Channels(track(load), gauge, thermometer)
    # In a test, the holds and the last leap to buckling would pass for frozen sensors and spikes.
    if time is not None and time[-1] - time[0] > _LONGEST_TEST:
        usual = float(np.nanquantile(np.abs(load), 0.98)) or 1.0
        flag_channels(channels, Scales(capacity=usual, impossible_load=np.inf))
    else:
        flag_load_test(channels.load, gauge)
    return channels.named


def _load(columns: _Columns, options: LoadTestOptions) -> Floats:
    heading = columns.find(find_column, Role.LOAD, options.load)
    if heading is None:
        raise columns.absent(Role.LOAD)
    load = columns.take(heading, Role.LOAD)
    if options.tare == "first":
        load = load - load[np.isfinite(load)][0]
        columns.understood.append("The first load is taken as zero")
    elif options.tare:
        load = load - _quantity(options, "tare", "N", "0.04 kN")
        columns.understood.append(f"A tare of {options.tare} is taken off the load")
    compression = options.compression or _sign_of_compression(load)
    if compression is None:
        problem = f'{columns.frame.source}: "{heading.name}" goes far on both sides of zero'
        raise UnsettledError(problem, "compression", "positive", "negative")
    if compression == "positive":
        return load
    reason = "" if options.compression else "The load is below zero, so "
    columns.understood.append(f"{reason}compression is taken as negative".capitalize())
    return 0.0 - load


def _sign_of_compression(load: Floats) -> str | None:
    """A buckling test is in compression. The extremes are passed over, in case of a spike."""
    low = -np.nanquantile(load, 0.02, method="higher")
    high = np.nanquantile(load, 0.98, method="lower")
    if min(low, high) > _OPPOSITE_SHARE * max(low, high) > 0:
        return None
    return "negative" if low > high else "positive"


def _deflection(columns: _Columns, options: LoadTestOptions) -> Floats:
    if options.strains:
        return _from_strains(columns, options, *options.strains)
    heading = columns.find(find_column, Role.DEFLECTION, options.deflection)
    if heading is None:
        raise columns.absent(Role.DEFLECTION)
    deflection = columns.take(heading, Role.DEFLECTION)
    if is_stroke(replace(heading, from_machine=True)):
        columns.understood.append(
            f'Check that "{heading.name}" is sideways: a machine\'s stroke gives a false N_cr'
        )
    return deflection


def _from_strains(columns: _Columns, options: LoadTestOptions, *names: str) -> Floats:
    """Return the deflection of a half sine wave whose curvature the gauges measure."""
    headings = [columns.find(named_column, name) for name in names]
    one, other = (columns.take(heading, Role.STRAIN) for heading in headings if heading)
    spacing = _quantity(options, "gauge_spacing", "mm", "50 mm")
    length = _quantity(options, "buckling_length", "mm", "3 m")
    columns.understood.append(
        f"Deflection from their curvature: gauges {options.gauge_spacing} apart, "
        f"buckling length {options.buckling_length}"
    )
    return (one - other) / spacing * (length / math.pi) ** 2


def _temperature(columns: _Columns, options: LoadTestOptions) -> Floats | None:
    if options.temperature == "none":
        return None
    heading = columns.find(find_column, Role.TEMPERATURE, options.temperature)
    if heading is None:
        return None
    if np.isnan(columns.frame.values(heading.name)).all():
        columns.understood.append(f'No temperature: "{heading.name}" has no readings')
        return None
    return columns.take(heading, Role.TEMPERATURE)


def _quantity(options: LoadTestOptions, key: str, unit: str, example: str) -> float:
    try:
        return parse_quantity(getattr(options, key), unit, example)
    except ValueError as error:
        raise InputError(key, str(error)) from None
