"""Each member's readings in a window of time."""

import logging
import os
import time
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from monitoring.errors import ReadingsError
from monitoring.readings.channels import Window, assemble
from monitoring.readings.file_reader import FileReader
from monitoring.readings.sensors import sensors_of
from monitoring.readings.series import ReadFailure, Readings
from monitoring.readings.traces import Found, Trace
from monitoring.site import Member, Site
from monitoring.site.sources import Sensor

log = logging.getLogger(__name__)

# A logger's clock may run this far ahead of ours without being called wrong.
_CLOCK_SLACK = 600.0


def read_members(
    site: Site, members: Sequence[Member], starts: Mapping[str, float], end: float
) -> Iterator[tuple[Member, Readings | ReadFailure]]:
    """Yield once for each member, in any order, the readings from its start to `end` inclusive."""
    for member, found in _find(site, members, starts, end):
        source = source_name(site, member)
        result: Readings | ReadFailure
        try:
            if member.keys.readings is None:
                raise ReadingsError("the site file gives no readings")
            result = assemble(site, member, source, found, Window(starts[member.id], end))
        except ReadingsError as error:
            result = ReadFailure(source, str(error))
        except Exception as error:  # One member must not stop the others.
            result = ReadFailure(source, str(_unforeseen(error)))
        yield member, result
        del result  # Before the next member is read.


def newest_reading(site: Site) -> float | None:
    """Return the time of the site's newest load reading that is not dated in the future."""
    now = time.time()
    starts = {member.id: now for member in site.members}
    newest = []
    for _, found in _find(site, site.members, starts, now):
        if found and isinstance(load := found[0], Trace) and load.time is not None:
            newest += load.time[(load.time <= now) & ~np.isnan(load.values)][-1:].tolist()
    return max(newest, default=None)


def source_name(site: Site, member: Member) -> str:
    """Return the name of what a member's load comes through: its logger, file or server."""
    if (keys := member.keys.readings) is None:
        return member.id
    if keys.logger:
        return keys.logger
    if file := keys.sensors[0].source.file:
        return os.path.normpath(file)
    return site.influxdb.url if site.influxdb else member.id


def _find(
    site: Site, members: Sequence[Member], starts: Mapping[str, float], end: float
) -> Iterator[tuple[Member, list[Found]]]:
    """Yield each member with what its sources hold for each of its sensors."""
    horizon = max(time.time(), end) + _CLOCK_SLACK
    files = FileReader(site, (sensor for each in members for sensor in sensors_of(each)), horizon)

    def from_file(sensor: Sensor) -> Found:
        try:
            return files.find(sensor)
        except Exception as error:
            return _unforeseen(error)

    served = {m.id: m for m in members if any(s.source.measurement for s in sensors_of(m))}
    # Members that share a file come together, so that it can be let go of.
    local = [member for member in members if member.id not in served]
    for member in sorted(local, key=lambda each: [str(s.source.file) for s in sensors_of(each)]):
        yield member, [from_file(sensor) for sensor in sensors_of(member)]
    for member, traces in _from_influxdb(site, served, starts, end, horizon):
        yield member, [traces.pop(s) if s in traces else from_file(s) for s in sensors_of(member)]


def _from_influxdb(
    site: Site, members: dict[str, Member], starts: Mapping[str, float], end: float, horizon: float
) -> Iterator[tuple[Member, dict[Sensor, Found]]]:
    if not members:
        return
    from monitoring.readings.influx.reader import read_traces

    left = dict(members)
    try:
        for member, traces in read_traces(site, list(members.values()), starts, end, horizon):
            del left[member.id]
            yield member, traces
    except Exception as error:  # Those that are left must still be answered for.
        failure = _unforeseen(error)
        for member in left.values():
            yield member, {each: failure for each in sensors_of(member) if each.source.measurement}


def _unforeseen(error: Exception) -> ReadingsError:
    log.error("Reading failed", exc_info=error)
    return ReadingsError(f"Reading failed in a way that was not foreseen ({type(error).__name__}).")
