from dataclasses import replace

import numpy as np
import pytest

from benchmarks import simulator as sim
from benchmarks.accuracy import generators, warns
from benchmarks.changes import creeping, healthy_life, live, losing, lost_a_third
from benchmarks.simulator import DAY, HOUR, START
from monitoring.estimation import ChangeKind, FitStatus, LeftOut, follow_curve

pytestmark = pytest.mark.filterwarnings("error")

LEFT_CURVE, CREEP, FALLEN, REZERO = ChangeKind


@pytest.fixture(params=range(3))
def rng(request):
    return np.random.default_rng(request.param)


def fit_of(readings):
    return readings.estimate(load_test=False).fit


def kinds(fit):
    return [change.kind for change in fit.changes]


def follow(fit, readings):
    new = readings.take(slice(-36, None))
    return follow_curve(fit, new.load, new.gauge, time=new.time, temperature=new.temperature)


def knocked(readings, size, day, until=np.inf):
    days = (readings.time - START) / DAY
    return sim.add(readings, size * ((days >= day) & (days < until)))


def test_a_lost_third_is_reported_after_three_readings_and_not_two(rng):
    readings = lost_a_third(rng, load_noise=0.002)
    stored = fit_of(readings.take(slice(None, -144)))
    assert follow(stored, readings).at == readings.time[-3]
    assert follow(stored, readings.take(slice(None, -1))) is None
    assert not fit_of(readings.take(slice(None, -1))).changes

    result = readings.estimate(load_test=False)
    (change,) = result.fit.changes
    assert (change.kind, change.at) == (LEFT_CURVE, readings.time[-3])
    assert "knocked gauge" in change.text
    assert change.implied_n_cr == pytest.approx(readings.n_cr, rel=0.1)
    assert result.fit.n_cr == pytest.approx(1.5 * readings.n_cr, rel=0.15)
    assert np.flatnonzero(result.left_out == LeftOut.OFF_CURVE).tolist() == [4317, 4318, 4319]


def test_three_readings_are_enough_in_a_long_record(rng):
    readings = sim.month(rng, interval=30, strength_of=losing(1 / 3, 30 - 90 / DAY))
    (change,) = fit_of(readings).changes
    assert (change.kind, change.at) == (LEFT_CURVE, readings.time[-3])


def test_a_jump_against_the_bow_implies_no_n_cr(rng):
    readings = sim.month(rng)
    (change,) = fit_of(knocked(readings, -2 * np.sign(readings.bow), 29.97)).changes
    assert (change.kind, change.implied_n_cr) == (LEFT_CURVE, None)


def test_under_steady_load_the_curve_is_flat_and_still_watched(rng):
    readings = sim.month(rng, ratios=(0.35, 0.35), load_noise=0.002)
    stored = fit_of(readings)
    assert (stored.status, stored.curve.gain) == (FitStatus.UNDETERMINED, 0)
    assert follow(stored, readings) is None
    moved = knocked(readings, 1.0, 29.97)
    assert follow(stored, moved).kind is LEFT_CURVE
    (change,) = fit_of(moved).changes
    assert (change.kind, change.implied_n_cr) == (LEFT_CURVE, None)


def test_a_warning_under_steady_load_outlasts_a_small_move_of_the_load(rng):
    readings = sim.month(
        rng, load_of=lambda day, _: 0.35 + 0.02 * (day > 29), strength_of=losing(1 / 3, 28)
    )
    assert kinds(fit_of(readings)) == [LEFT_CURVE]


@pytest.mark.parametrize("pattern", [sim.daily, sim.snow, sim.crane])
def test_a_fallen_n_cr_is_estimated_from_the_later_readings(rng, pattern):
    readings = sim.month(rng, pattern, (0.25, 0.5), load_noise=0.002, strength_of=losing(1 / 3, 15))
    fit = fit_of(readings)
    (change,) = fit.changes
    assert (change.kind, change.at) == (FALLEN, START + 15 * DAY)
    assert readings.n_cr < change.lower_bound_before < 1.55 * readings.n_cr
    assert fit.n_cr == pytest.approx(readings.n_cr, rel=0.08)
    assert fit.left_out == {"before_change": 15 * 144}


def test_a_slow_fall_is_not_taken_for_drift(rng):
    readings = sim.month(rng, ratios=(0.25, 0.45), strength_of=losing(0.25, 0, 30))
    assert {FALLEN, CREEP} & set(kinds(fit_of(readings)))


def test_a_declared_rezero_does_not_hide_a_fall(rng):
    readings = sim.month(rng, ratios=(0.25, 0.45), strength_of=losing(1 / 3, 20))
    jump = readings.gauge[2880] - readings.gauge[2879]
    hidden = replace(knocked(readings, -jump, 20), rezeroed_at=(START + 20 * DAY,))
    (change,) = fit_of(hidden).changes
    assert change.kind is FALLEN


def test_a_repair_is_no_warning(rng):
    readings = sim.month(rng, ratios=(0.3, 0.65), strength_of=losing(-0.3, 10))
    fit = fit_of(readings)
    assert not fit.changes
    assert fit.n_cr == pytest.approx(readings.n_cr, rel=0.08)


def test_a_knock_warns_until_the_load_has_moved(rng):
    readings = knocked(sim.month(rng), 1.5, 25)
    assert kinds(fit_of(readings.take(slice(None, 25 * 144 + 4)))) == [LEFT_CURVE]
    fit = fit_of(readings)
    assert [(change.kind, change.at) for change in fit.changes] == [(REZERO, START + 25 * DAY)]
    assert fit.readings_used == 4320
    assert follow(fit, readings) is None


def test_several_knocks_each_get_their_zero(rng):
    readings = sim.month(rng)
    for day, size in ((6, 2.0), (13, -0.8), (21, 1.5)):
        readings = knocked(readings, size, day)
    fit = fit_of(readings)
    assert kinds(fit) == [REZERO] * 3
    assert fit.n_cr == pytest.approx(readings.n_cr, rel=0.03)


@pytest.mark.parametrize("noted_late", [0, 0.6 * HOUR, -0.6 * HOUR, 600])
@pytest.mark.parametrize("day", [20, 29.9])
def test_a_declared_rezero_is_believed_even_if_loosely_timed(rng, day, noted_late):
    readings = knocked(sim.month(rng, ratios=(0.35, 0.35), load_noise=0.002), 2.0, day)
    declared = replace(readings, rezeroed_at=(START + day * DAY + noted_late,))
    fit = fit_of(declared)
    assert kinds(fit) == [REZERO]
    assert follow(fit, declared) is None


@pytest.mark.parametrize("hours", [0.7, 8])
def test_a_departure_that_came_back_is_no_change(rng, hours):
    readings = knocked(sim.month(rng, ratios=(0.35, 0.35)), 1.5, 29, until=29 + hours / 24)
    assert not fit_of(readings).changes


@pytest.mark.parametrize(("growth", "days"), [(0.6, 2), (1.0, 10), (1.2, 30)])
def test_creep_under_steady_load(rng, growth, days):
    readings = creeping(rng, growth, days)
    fit = fit_of(readings)
    assert kinds(fit) == [CREEP]
    newest = fit.curve.corrected(readings.gauge, readings.temperature)[-6:]
    assert abs(newest.mean()) == pytest.approx(growth, rel=0.25)


def test_drift_is_not_creep_and_the_curve_follows_it(rng):
    readings = creeping(rng, 0.45, 30)
    fit = fit_of(readings)
    assert not fit.changes
    assert abs(fit.curve.corrected(readings.gauge, readings.temperature)[-72:].mean()) < 0.06


@pytest.mark.parametrize("readings_in_rise", [3, 12, 144, 1440])
@pytest.mark.parametrize("usual", [(0.3, 0.45), (0.33, 0.35)])
def test_a_weak_member_is_estimated_from_a_new_high_load(rng, usual, readings_in_rise):
    def rise(day, ratio):
        share = np.clip((day - day[-1]) * 144 / readings_in_rise + 1, 0, 1)
        return ratio + share * (0.8 - ratio)

    readings = sim.month(rng, ratios=usual, load_noise=0.002, load_of=rise)
    fit = fit_of(readings)
    assert not fit.changes
    assert fit.status is FitStatus.ESTIMATED
    assert fit.n_cr == pytest.approx(readings.n_cr, rel=0.06)


def test_the_band_holds_the_readings_and_widens_beyond_them(rng):
    readings = sim.month(rng, sim.snow, (0.2, 0.35), load_noise=0.005)
    curve = fit_of(readings).curve
    off = curve.corrected(readings.gauge, readings.temperature) - curve.deflection(readings.load)
    assert 0.93 < np.mean(np.abs(off) < curve.band(readings.load)) < 0.99
    loads = readings.n_cr * np.array([0.3, 0.6])
    truth = np.diff(readings.bow * loads / (readings.n_cr - loads))[0]
    inside, beyond = curve.band(loads)
    assert beyond > 3 * inside
    assert abs(np.diff(curve.deflection(loads))[0] - truth) < beyond


def test_following_ignores_missing_readings_and_a_failed_thermistor(rng):
    readings = sim.month(rng)
    fit = fit_of(readings)
    assert follow(fit, replace(readings, temperature=np.full(4320, -150.0))) is None
    assert follow(fit, replace(readings, temperature=None)) is None
    assert follow(fit, readings.take(slice(0))) is None
    moved = knocked(readings, 3.0, 29.95)
    moved.gauge[-2:] = np.nan
    assert follow(fit, moved).kind is LEFT_CURVE


def test_healthy_members_do_not_warn_at_any_age():
    for number, rng in enumerate(generators("test", 105)):
        life = healthy_life(rng, number, 30)
        young = life.take(slice(int(2 ** rng.uniform(2, 12))))
        assert not warns(fit_of(young), life.n_cr), number


def test_a_healthy_members_first_days_are_quiet():
    warnings, fits, asked = live(healthy_life(np.random.default_rng(0), 0, 4), survey_every=36)
    assert not warnings
    assert asked < fits / 4


def test_creep_under_a_daily_load_stays_reported_while_it_goes_on(rng):
    readings = sim.month(rng, ratios=(0.15, 0.4), days=24, interval=3600, noise=0.01)
    days = (readings.time - START) / DAY - 20
    readings = sim.add(readings, np.sign(readings.bow) * 0.4 * np.maximum(days, 0))
    fits = (fit_of(readings.take(days < hour / 24)) for hour in (*range(6, 40), 48, 72, 96))
    warned = [bool(set(kinds(fit)) - {REZERO}) for fit in fits]
    assert warned.index(True) < 18
    assert warned == sorted(warned)
