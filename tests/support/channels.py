"""Simulated sensors on a known strut, read through a site file as a user's would be."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from monitoring.readings import read_members
from monitoring.site import load_site

START = pd.Timestamp("2025-01-01T00:00Z").timestamp()
STEP, HOUR, DAY = 600, 3600, 144
AREA, INERTIA, MODULUS = 80 * 50, 80 * 50**3 / 12, 210e3
EULER = math.pi**2 * MODULUS * INERTIA / 3000**2 / 1e3  # kN

SITE = """
[site]
name = "Test hall"
timezone = "UTC"

[defaults]
length = "3 m"
section = { shape = "rectangle", width = "80 mm", depth = "50 mm" }
steel = { yield_strength = "355 MPa", elastic_modulus = "210 GPa" }
ends = "pinned-pinned"
"""


def write_site(folder, members, head=""):
    """Write and load a site, given each member's [members.readings] as TOML."""
    tables = (
        f"[[members]]\nid = '{name}'\n[members.readings]\n{keys}\n"
        for name, keys in members.items()
    )
    path = folder / "hall.toml"
    path.write_text("\n".join([SITE, head, *tables]), encoding="utf-8")
    return load_site(path)


def read_all(site, start, end):
    starts = start if isinstance(start, dict) else {member.id: start for member in site.members}
    found = list(read_members(site, site.members, starts, end))
    assert sorted(member.id for member, _ in found) == sorted(starts)
    return {member.id: readings for member, readings in found}


def write_csv(path, time, **columns):
    stamps = np.char.add(np.datetime_as_string(np.asarray(time).astype("datetime64[s]")), "Z")
    pd.DataFrame({"time": stamps, **columns}).to_csv(path, index=False)


def clock(count, step=STEP):
    return START + step * np.arange(count, dtype=float)


def daily(count, low=0.3, high=0.5):
    """Return a load in kN that swings once a day between two shares of N_cr."""
    return EULER * (low + (high - low) * (1 + np.sin(2 * np.pi * np.arange(count) / DAY)) / 2)


def bent(load, bow=3.0):
    return bow * load / (EULER - load)


@dataclass
class Record:
    """One logger's table, in kN, mm and °C, which a test may spoil before it is read."""

    folder: Path
    time: np.ndarray
    load: np.ndarray
    gauge: np.ndarray | None
    temperature: np.ndarray | None

    @classmethod
    def of(cls, folder, load, bow=3.0, noise=1.0, step=STEP, seed=0):
        rng, count = np.random.default_rng(seed), len(load)
        warmth = 10 + 5 * np.sin(2 * np.pi * (np.arange(count) * step / 86400 + 0.2))
        gauge = bent(load, bow) + noise * (0.01 * warmth + rng.normal(0, 0.02, count))
        return cls(
            folder,
            clock(count, step),
            (load + noise * rng.normal(0, 0.2, count)).round(2),
            gauge.round(3),
            warmth.round(1),
        )

    @property
    def columns(self):
        named = {
            "load_kN": self.load,
            "deflection_mm": self.gauge,
            "temperature_C": self.temperature,
        }
        return {name: values for name, values in named.items() if values is not None}

    def read(self, keys="", hours=720, end=None):
        write_csv(self.folder / "C1.csv", self.time, **self.columns)
        site = write_site(self.folder, {"C1": f'file = "C1.csv"\n{keys}'})
        end = end or self.time[-1]
        return read_all(site, end - hours * HOUR, end)["C1"]


def faults(readings):
    return {(fault.kind, fault.channel, fault.blinding) for fault in readings.faults}
