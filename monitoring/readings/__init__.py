"""Readings from files and InfluxDB, calibrated and flagged."""

from monitoring.readings.members import newest_reading, read_members
from monitoring.readings.series import Flag, ReadFailure, Readings, SensorFault, Series

__all__ = [
    "Flag",
    "ReadFailure",
    "Readings",
    "SensorFault",
    "Series",
    "newest_reading",
    "read_members",
]
