"""Simulated members in a real influxd, for the benchmarks that run whole passes."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from tools.influxd import Influx

Floats = NDArray[np.float64]

DAY = 86400
STEP = 600
START = 1_767_225_600  # 2026-01-01 UTC
# Every member is drawn as an 80 x 50 mm bar, 3 m long and pinned. In kN.
DRAWN_N_CR = math.pi**2 * 210e3 * (80 * 50**3 / 12) / 3000**2 / 1e3

_SITE = """
[site]
name = "Simulated site"
timezone = "UTC"

[influxdb]
url = "{url}"
database = "{database}"

[defaults]
length = "3 m"
section = {{ shape = "rectangle", width = "80 mm", depth = "50 mm" }}
steel = {{ yield_strength = "355 MPa", elastic_modulus = "210 GPa" }}
ends = "pinned-pinned"
"""
_MEMBER = """
[[members]]
id = "{0}"
readings = {{ measurement = "strut", tags = {{ member = "{0}" }} }}
"""
_LINES_PER_WRITE = 50_000


@dataclass(frozen=True)
class Record:
    """What the sensors report: seconds, kN, mm and °C."""

    time: Floats
    load: Floats
    deflection: Floats
    temperature: Floats


def wander(rng: np.random.Generator, count: int, size: float, memory: float) -> Floats:
    """Return stationary AR(1) noise."""
    shocks = rng.normal(0, size * math.sqrt(1 - memory**2), count)
    return np.asarray(lfilter([1], [1, -memory], shocks, zi=[rng.normal(0, size) * memory])[0])


def service_load(rng: np.random.Generator, time: Floats, low: float, high: float) -> Floats:
    """Return a load between two limits: weather over days, and a working day."""
    knots = np.arange(time[0], time[-1] + 2 * DAY, 1.5 * DAY)
    weather = np.interp(time, knots, rng.random(len(knots)))
    working_day = 0.5 + 0.5 * np.sin(2 * np.pi * (time / DAY + rng.random()))
    share = rng.uniform(0.2, 0.6)
    return low + (high - low) * ((1 - share) * weather + share * working_day)


def measure(rng: np.random.Generator, time: Floats, load: Floats, n_cr: float | Floats) -> Record:
    """Return the readings of a gauge zeroed under load, with the faults of one in service."""
    count, days = len(time), (time - time[0]) / DAY
    per_step = (time[1] - time[0]) / STEP
    temperature = 8 + 5 * np.sin(2 * np.pi * days) + wander(rng, count, 4, 0.998**per_step)
    true = rng.choice([-1, 1]) * rng.uniform(2.5, 5) * load / (n_cr - load)
    gauge = true - true[0] + rng.uniform(-0.02, 0.02) * temperature
    gauge += wander(rng, count, 0.03, rng.uniform(0.5, 0.95) ** per_step)
    gauge += rng.normal(0, 0.05) * days / 30
    gauge += (rng.random(count) < 5e-4 * per_step) * rng.normal(0, 2, count)
    noisy_load = load * (1 + rng.normal(0, rng.uniform(0.001, 0.005), count))
    return Record(time, noisy_load, gauge, temperature + rng.normal(0, 0.1, count))


def install_site(
    server: Influx, folder: Path, database: str, records: Iterable[tuple[str, Record]]
) -> Path:
    """Write the records into a new database, and return a site file that reads them."""
    server.query(f"CREATE DATABASE {database}")
    text = _SITE.format(url=server.url, database=database)
    for name, record in records:
        line = f"strut,member={name} load_kN=%.3f,deflection_mm=%.3f,temperature_C=%.1f %d"
        rows = np.column_stack([record.load, record.deflection, record.temperature, record.time])
        for start in range(0, len(rows), _LINES_PER_WRITE):
            some = rows[start : start + _LINES_PER_WRITE].tolist()
            server.write(database, [line % tuple(row) for row in some])
        text += _MEMBER.format(name)
    path = folder / f"{database}.toml"
    path.write_text(text)
    return path
