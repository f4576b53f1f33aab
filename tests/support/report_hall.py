"""A small hall for the views' tests: bars whose readings follow the exact curve."""

import json
import math
import re
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
from pypdf import PdfReader

from monitoring.site import load_site
from monitoring.site.links import member_page
from monitoring.store import open_store
from monitoring.survey.run import run_pass

END = datetime(2026, 1, 8, 10, tzinfo=UTC).timestamp()
STEP = 600
# An 80 x 50 mm bar, 3 m long and pinned, in kN.
EULER = math.pi**2 * 210e3 * (80 * 50**3 / 12) / 3000**2 / 1e3
WEAK = 100.0
BOW = 3.0
MARKUP = '=Ф1 </script><img src=x onerror=alert(1)> #b *x* $5 "&'
BEAM_AND_WEB = """
[[beams]]
id = "B1"
length = "2 m"
depth = "200 mm"
width = "50 mm"
bearing_length = "100 mm"
steel = "S355"
design_load = "200 kN"

[[web_panels]]
id = "W1"
depth = "1000 mm"
thickness = "8 mm"
length = "1500 mm"
flange_width = "300 mm"
flange_thickness = "20 mm"
steel = "S355"
design_load = "400 kN"
"""


@dataclass
class Bar:
    id: str
    n_cr: float = EULER
    peak: float = 85.0
    """The load swings each day between a third of this and this, and ends at its peak."""
    silent_for: float = 0.0
    keys: str = ""


@dataclass
class Hall:
    folder: Path
    bars: list
    head: str = ""
    tail: str = ""
    name: str = "Цех № 1"
    files: dict = field(default_factory=dict)

    def __post_init__(self):
        self.folder.mkdir(parents=True, exist_ok=True)
        self.describe()

    @property
    def path(self):
        return self.folder / "hall.toml"

    @property
    def out(self):
        return self.folder / "hall-southwell"

    def describe(self):
        text = f'[site]\nname = {json.dumps(self.name)}\ntimezone = "Europe/Kyiv"\n{self.head}\n'
        for number, bar in enumerate(self.bars):
            if bar.id not in self.files:
                self.files[bar.id] = self.folder / f"log{len(self.files)}.csv"
                self._write_readings(bar)
            text += f"""
[[members]]
id = {json.dumps(bar.id)}
length = "3 m"
section = {{ shape = "rectangle", width = "80 mm", depth = "50 mm" }}
steel = {{ yield_strength = "355 MPa", elastic_modulus = "210 GPa" }}
ends = "pinned-pinned"
start = ["{3 * number} m", "0 m"]
end = ["{3 * number} m", "3 m"]
readings = {{ file = "{self.files[bar.id].name}" }}
{bar.keys}
"""
        self.path.write_text(text + self.tail, "utf-8")

    def _write_readings(self, bar):
        self.files[bar.id].write_text("time,load_kN,deflection_mm\n")
        times = END - STEP * np.arange(7 * 144)[::-1]
        loads = bar.peak * (2 + np.cos(2 * np.pi * (times - END) / 86400)) / 3
        alive = times <= END - bar.silent_for
        self.log(bar, times[alive], loads[alive])

    def log(self, bar, times, loads):
        noise = np.random.default_rng(int(times[0])).normal(0, 0.01, (2, len(times)))
        gauge = BOW * np.array(loads) / (bar.n_cr - np.array(loads)) - 1.0 + noise[0]
        with self.files[bar.id].open("a") as stream:
            for time, load, reading in zip(times, loads + noise[1], gauge, strict=True):
                stamp = datetime.fromtimestamp(time, UTC).isoformat()
                stream.write(f"{stamp},{load:.3f},{reading:.4f}\n")

    def run(self, kind="survey", at=END, **options):
        run_pass(load_site(self.path), kind, at=at, **options)
        return self

    def overload(self, bar):
        """Take a sound bar to 0.81 of its N_cr in the next hour, and watch."""
        self.log(bar, END + STEP * np.arange(1, 7), np.linspace(95, 155, 6))
        return self.run("watch", END + 6 * STEP, notify=True)

    @contextmanager
    def opened(self):
        site = load_site(self.path)
        with open_store(site, self.out) as store:
            yield site, store

    def page(self, member_id=None):
        return self.out / ("index.html" if member_id is None else member_page(member_id))


def troubled_hall(folder):
    """Return a hall with a sound bar, a weak one, a silent one and one with an awkward name."""
    bars = [
        Bar("C2", keys='description = "Колона біля воріт"'),
        Bar("C10", n_cr=WEAK),
        Bar("C3", peak=60, silent_for=2 * 86400),
        Bar(MARKUP, peak=70, keys=f"description = {json.dumps(MARKUP)}"),
    ]
    return Hall(folder, bars)


def pdf_pages(path):
    return [re.sub(r"\s+", " ", page.extract_text()) for page in PdfReader(path).pages]


def pdf_text(path):
    return " ".join(pdf_pages(path))
