"""How soon a change is noticed, what it is called, and how often a healthy member warns.

python -m benchmarks.changes [--runs 200] [--years 10]
"""

import argparse
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from benchmarks import simulator as sim
from benchmarks.accuracy import generators, holds, percent, print_header, print_row, warns
from benchmarks.simulator import DAY, HOUR, START, Floats, Pattern, Simulated
from monitoring.estimation import ChangeKind, follow_curve

_PER_DAY = 144
_PATTERNS = (sim.daily, sim.snow, sim.crane)
_RANGES = (
    (0.3, 0.6),
    (0.2, 0.4),
    (0.1, 0.3),
    (0.05, 0.12),
    (0.33, 0.37),
    (0.35, 0.35),
    (-0.2, 0.3),
)


def losing(share: float, on_day: float, over_days: float = 1e-9) -> Callable[[Floats], Floats]:
    return lambda day: 1 - share * np.clip((day - on_day + 1e-6) / over_days, 0, 1)


def lost_a_third(
    rng: Generator, pattern: Pattern = sim.daily, load_noise: float = 0.0
) -> Simulated:
    """Return a month that ends three readings after the loss, at 0.35 of the former N_cr."""
    return sim.month(
        rng,
        pattern,
        (0.25, 0.45),
        load_noise=load_noise,
        load_of=lambda day, ratio: ratio + (0.35 - ratio) * np.clip(4 * (day - 29.5), 0, 1),
        strength_of=losing(1 / 3, 30 - 3 / _PER_DAY),
    )


def creeping(rng: Generator, growth: float, days: float) -> Simulated:
    readings = sim.month(rng, ratios=(0.35, 0.35), load_noise=0.002)
    share = np.clip((readings.time - readings.time[-1]) / (days * DAY) + 1, 0, 1)
    return sim.add(readings, np.sign(readings.bow) * growth * share)


def _fallen(rng: Generator, pattern: Pattern, share: float, *when: float) -> Simulated:
    return sim.month(rng, pattern, (0.25, 0.45), load_noise=0.002, strength_of=losing(share, *when))


def _knocked_at_rest(rng: Generator) -> Simulated:
    return sim.with_rezero(rng, sim.month(rng, ratios=(0.35, 0.35), load_noise=0.002))


def _away_and_back(rng: Generator) -> Simulated:
    readings = sim.month(rng, sim.snow)
    since = readings.time - START - rng.uniform(2, 28) * DAY
    return sim.add(readings, 1.5 * ((since > 0) & (since < rng.uniform(1, 12) * HOUR)))


CHANGES: dict[str, Callable[[Generator], Simulated]] = {
    "A third of N_cr lost 3 readings ago": lost_a_third,
    "The same, with 1 % load noise": lambda r: lost_a_third(r, sim.snow, 0.01),
    "A third lost 10 days ago, daily load": lambda r: _fallen(r, sim.daily, 1 / 3, 20),
    "A third lost 10 days ago, snow": lambda r: _fallen(r, sim.snow, 1 / 3, 20),
    "A third lost 1 day ago, crane": lambda r: _fallen(r, sim.crane, 1 / 3, 29),
    "A tenth lost 10 days ago, daily load": lambda r: _fallen(r, sim.daily, 0.1, 20),
    "A quarter lost over the last 10 days": lambda r: _fallen(r, sim.daily, 0.25, 20, 10),
    "A quarter lost over the whole month": lambda r: _fallen(r, sim.daily, 0.25, 0, 30),
    "Creep of 0.5 mm in 3 days": lambda r: creeping(r, 0.5, 3),
    "Creep of 1 mm over the month": lambda r: creeping(r, 1, 30),
    "Drift of 0.4 mm over the month": lambda r: creeping(r, 0.4, 30),
    "Gauge knocked, load steady": _knocked_at_rest,
    "Gauge knocked, load moves": lambda r: sim.with_rezero(r, sim.month(r)),
    "Off the curve for hours, then back": _away_and_back,
}


def print_changes(runs: int) -> None:
    kinds = (ChangeKind.LEFT_CURVE, ChangeKind.CREEP, ChangeKind.FALLEN, ChangeKind.REZERO)
    print_header("Event", *(f"`{kind}`" for kind in kinds), "Any warning", "Fallen: interval holds")
    for name, condition in CHANGES.items():
        seen = Counter[str]()
        for readings in map(condition, generators(name, runs)):
            fit = readings.estimate(load_test=False).fit
            found = {change.kind for change in fit.changes}
            seen.update(found)
            seen["warned"] += bool(found - {ChangeKind.REZERO})
            if ChangeKind.FALLEN in found:
                seen["held"] += holds(fit.n_cr_lower, readings.n_cr, fit.n_cr_upper)
        fallen = seen[ChangeKind.FALLEN]
        held = percent(seen["held"] / fallen, 0) if fallen else ""
        print_row(name, *(percent(seen[key] / runs) for key in (*kinds, "warned")), held)


def healthy_life(rng: Generator, number: int, days: float) -> Simulated:
    pattern, ratios = _PATTERNS[number % len(_PATTERNS)], _RANGES[number % len(_RANGES)]
    life = sim.troubled(rng, pattern, ratios, days)
    return replace(life, temperature=None) if number % 5 == 4 else life


def live(life: Simulated, survey_every: int) -> tuple[list[int], int, int]:
    """Watch each reading from the first, and refit on a 30-day window when due or called for.

    Return the rows at which a warning began, the number of fits, and how many the watch asked for.
    """
    fit, warnings, fits, asked, warning = None, [], 0, 0, False
    for end in range(3, len(life.load) + 1):
        new = life.take(slice(max(end - 36, 0), end))
        called = fit is not None and bool(
            follow_curve(fit, new.load, new.gauge, time=new.time, temperature=new.temperature)
        )
        if called or end % (6 if end < 3 * _PER_DAY else survey_every) == 0:
            window = life.take(slice(max(end - 30 * _PER_DAY, 0), end))
            fit = window.estimate(load_test=False).fit
            fits, asked, was_warning, warning = (
                fits + 1,
                asked + called,
                warning,
                warns(fit, life.n_cr),
            )
            if warning and not was_warning and (not warnings or end - warnings[-1] > _PER_DAY):
                warnings.append(end)
    return warnings, fits, asked


def print_false_warnings(years: float, survey_hours: int) -> None:
    members = round(4 * years)
    lives = [
        live(healthy_life(rng, number, 365 / 4), 6 * survey_hours)
        for number, rng in enumerate(generators("healthy members", members))
    ]
    warnings, fits, asked = zip(*lives, strict=True)
    print_header(
        "Healthy members", "Member-years", "Fits", "Asked for by the watch", "False warnings"
    )
    print_row(members, members / 4, sum(fits), sum(asked), sum(map(len, warnings)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--years", type=float, default=10, help="healthy member-years to simulate")
    parser.add_argument("--survey-hours", type=int, default=1, help="hours between refits")
    options = parser.parse_args()
    if options.runs:
        print_changes(options.runs)
    if options.years:
        print_false_warnings(options.years, options.survey_hours)


if __name__ == "__main__":
    main()
