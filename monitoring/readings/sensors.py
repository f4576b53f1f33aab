"""One sensor's trace becomes a track: cut to the window, calibrated and checked for range."""

import os
from dataclasses import dataclass

import numpy as np

from monitoring.errors import ReadingsError
from monitoring.readings.alignment import interval
from monitoring.readings.calibration import calibrate
from monitoring.readings.quality.flagging import range_flags
from monitoring.readings.quality.scales import Scales
from monitoring.readings.series import Flag, Floats, Origin
from monitoring.readings.traces import CONTEXT, Trace
from monitoring.readings.tracks import Track
from monitoring.readings.unsettled import located
from monitoring.site import Member, Site
from monitoring.site.sources import Sensor
from monitoring.stability import Strut


@dataclass(frozen=True, eq=False)
class Logged:
    """What one sensor logged up to the end of the window."""

    sensor: Sensor
    name: str
    """Its column or field."""
    track: Track
    newest: float | None
    interval: float | None
    """The time between its latest readings."""
    ahead: Floats
    understood: tuple[str, ...]

    def origin(self, site: Site) -> Origin:
        source = self.sensor.source
        if source.file is None:
            return Origin(str(source.measurement), repr(sorted(source.tags.items())), self.name)
        path = os.path.normpath(site.path.parent / source.file)
        return Origin(path, repr((source.sheet, sorted(source.where.items()))), self.name)


def sensors_of(member: Member) -> tuple[Sensor, ...]:
    """Return the sensors to look for. Only a strut has a use for those that are not named."""
    sensors = member.keys.readings.sensors if member.keys.readings else ()
    return tuple(each for each in sensors if each.required or isinstance(member.element, Strut))


def logged(
    site: Site, sensor: Sensor, trace: Trace, scales: Scales, start: float, end: float
) -> Logged:
    time, raw, latest = trace.time, trace.values, np.empty(0)
    if time is not None:
        stop = int(np.searchsorted(time, end, "right"))
        last_rows = _last_present(raw[:stop], CONTEXT)
        # The reading just before the start may be the partner of the window's first load.
        first = min([max(int(np.searchsorted(time, start)) - 1, 0), *last_rows[:1].tolist()])
        time, raw, latest = time[first:stop], raw[first:stop], time[last_rows]
    try:
        values = calibrate(sensor, trace.heading, time, raw, site.instant)
    except ReadingsError as error:
        raise located(error, trace.place) from None
    declared = sensor.keys.range
    low, high = (
        (each.value for each in declared) if declared else scales.usual_range(sensor.channel)
    )
    flag = Flag.FAILED_THERMISTOR if sensor.channel == "temperature" else Flag.OUT_OF_RANGE
    return Logged(
        sensor,
        trace.heading.name,
        Track(time, values, range_flags(values, low, high, flag)),
        float(latest[-1]) if len(latest) else None,
        interval(latest),
        trace.ahead,
        (_description(sensor, trace), *trace.understood),
    )


def _last_present(values: Floats, count: int) -> np.ndarray:
    if len(values) >= count and not np.isnan(values[-count:]).any():
        return np.arange(len(values) - count, len(values))
    return np.flatnonzero(~np.isnan(values))[-count:]


def _description(sensor: Sensor, trace: Trace) -> str:
    keys = sensor.keys
    unit = keys.unit or trace.heading.unit
    text = f'{sensor.channel.capitalize()} from "{trace.heading.name}" in {unit}'
    is_calibrated = keys.tare or keys.scale != 1 or keys.offset or keys.recalibrations
    return f"{text}, as calibrated in the site file" if is_calibrated else text
