"""Each member's readings in a window of time."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from monitoring.errors import ReadingsError
from monitoring.readings.influx import read_series
from monitoring.readings.series import Flag, ReadFailure, Readings, SensorFault, Series
from monitoring.site import Member, Site


def read_members(
    site: Site, members: Sequence[Member], starts: Mapping[str, float], end: float
) -> Iterator[tuple[Member, Readings | ReadFailure]]:
    """Yield once for each member, in any order, the readings from its start to `end` inclusive."""
    for member in members:
        try:
            yield member, _read(site, member, starts[member.id], end)
        except (ReadingsError, OSError, KeyError, ValueError) as error:
            yield member, ReadFailure(member.id, str(error))


def newest_reading(site: Site) -> float | None:
    """Return the time of the site's newest reading."""
    found = read_members(site, site.members, {member.id: 0 for member in site.members}, 4e9)
    return max((r.newest for _, r in found if isinstance(r, Readings) and r.newest), default=None)


def _read(site: Site, member: Member, start: float, end: float) -> Readings:
    keys = member.keys.readings
    if keys is None:
        raise ReadingsError("the site file gives no readings")
    if keys.file:
        source, frame = keys.file, pd.read_csv(site.path.parent / keys.file)
        frame["time"] = [moment.timestamp() for moment in pd.to_datetime(frame["time"], utc=True)]
    else:
        assert site.influxdb
        source, frame = site.influxdb.url, read_series(site.influxdb, keys, start, end)
    frame = frame[frame["time"].between(start, end)].sort_values("time")

    def series(column: str, factor: float = 1) -> Series:
        values = frame[column].to_numpy(float) * factor
        return Series(values, (np.isnan(values) * Flag.MISSING).astype(np.uint8))

    newest = float(frame["time"].max()) if len(frame) else None
    stale = newest is None or end - newest > keys.stale_after
    return Readings(
        source,
        frame["time"].to_numpy(float),
        series("load_kN", 1e3),
        series("deflection_mm") if "deflection_mm" in frame else None,
        series("temperature_C") if "temperature_C" in frame else None,
        newest=newest,
        faults=(SensorFault("stale", None, "No recent readings.", since=newest),) if stale else (),
    )
