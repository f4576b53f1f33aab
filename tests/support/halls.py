"""Sites of many like columns, whose simulated readings end now."""

import math
import time
from datetime import UTC, datetime, timedelta

import numpy as np

from monitoring.site import load_site
from monitoring.store import open_store
from monitoring.store.history import load_history
from monitoring.store.members import load_verdicts

# An 80 x 50 mm bar, 3 m long and pinned, in kN.
SOUND = math.pi**2 * 210e3 * (80 * 50**3 / 12) / 3000**2 / 1e3
# The last load is 80 kN: 0.42 of the drawing's N_cr, and 0.8 of this.
WEAK = 100.0

HEAD = """
[site]
name = "{name}"
id = "{name}"
timezone = "UTC"

[schedule]
survey = "{cron}"
watch = "{cron}"
batch_size = {batch_size}

[defaults]
length = "3 m"
section = {{ shape = "rectangle", width = "80 mm", depth = "50 mm" }}
steel = {{ yield_strength = "355 MPa", elastic_modulus = "210 GPa" }}
ends = "pinned-pinned"
"""


def half_a_day_ago():
    return (datetime.now(UTC) - timedelta(hours=12)).replace(minute=0, second=0, microsecond=0)


def daily_at(moment):
    """Return a schedule that Airflow runs once, late, and not again during a test."""
    return f"0 {moment.hour} * * *"


def readings(n_cr, seed, days=3):
    """Return (time, kN, mm) every ten minutes, under a daily load that peaks now."""
    rng, count = np.random.default_rng(seed), days * 144
    before = np.arange(count)[::-1]
    load = 55 + 25 * np.cos(2 * np.pi * before / 144)
    gauge = 2.0 * load / (n_cr - load) - 0.5 + rng.normal(0, 0.01, count)
    times = int(time.time()) - 600 * before
    return zip(times, (load + rng.normal(0, 0.02, count)).round(3), gauge.round(4), strict=True)


def site_text(name, sources, batch_size, tables="", due=None):
    """Return a site file, given each member's `readings` keys."""
    head = HEAD.format(name=name, cron=daily_at(due or half_a_day_ago()), batch_size=batch_size)
    members = (
        f'[[members]]\nid = "{key}"\nreadings = {{ {keys} }}\n' for key, keys in sources.items()
    )
    return "\n".join([head, tables, *members])


def write_hall(path, n_crs, batch_size, tables="", due=None):
    """Write a site file, and beside it a file of readings for each member."""
    for seed, (member, n_cr) in enumerate(n_crs.items()):
        rows = (
            f"{datetime.fromtimestamp(at, UTC).isoformat()},{load},{gauge}\n"
            for at, load, gauge in readings(n_cr, seed)
        )
        csv = path.with_name(f"{path.stem}-{member}.csv")
        csv.write_text("time,load_kN,deflection_mm\n" + "".join(rows))
    sources = {member: f'file = "{path.stem}-{member}.csv"' for member in n_crs}
    path.write_text(site_text(path.stem, sources, batch_size, tables, due))
    return path


def stored(path, load, out=None):
    """Return what one of the store's loaders finds for every member of a site."""
    site = load_site(path)
    with open_store(site, out or site.default_out) as store, store.reading() as db:
        return load(db, site.id, [member.id for member in site.members])


def levels(path, out=None):
    return {key: each.level.value for key, each in stored(path, load_verdicts, out).items()}


def fit_times(path, member):
    return [fit.at for fit in stored(path, load_history)[member]]


def titles(webhook, path="/hook"):
    return sorted(message["title"] for message in webhook.messages(path))
