"""Each test runs on a survey's month and on a watch's six hours, which must agree."""

import numpy as np
import pytest

from monitoring.readings import Flag
from tests.support.channels import DAY, EULER, HOUR, Record, bent, daily, faults

COUNT = 5 * DAY
STEADY = np.full(COUNT, 0.4 * EULER)

windows = pytest.mark.parametrize("hours", [720, 6])
noises = pytest.mark.parametrize("noise", [1.0, 0.0])


def crane(seed=1):
    rng = np.random.default_rng(seed)
    return EULER * (0.2 + (rng.random(COUNT) < 0.2) * rng.uniform(0.1, 0.35, COUNT))


def flagged(series, flag):
    """Return the flagged rows, counted from the end."""
    return (np.flatnonzero(series.flags & flag) - len(series.flags)).tolist()


@windows
@noises
@pytest.mark.parametrize("bow", [3.0, 0.3])
@pytest.mark.parametrize(
    "load",
    [daily(COUNT), STEADY, crane(), np.repeat(daily(COUNT)[::24], 24), 0 * STEADY],
    ids=["daily", "steady", "crane", "holds", "unloaded"],
)
def test_a_healthy_member_has_no_flags(tmp_path, load, bow, noise, hours):
    readings = Record.of(tmp_path, load, bow, noise).read(hours=hours)
    assert readings.faults == ()
    assert readings.quality == {}


@windows
@noises
@pytest.mark.parametrize("load", [daily(COUNT), np.append(daily(COUNT - 20), STEADY[:20])])
@pytest.mark.parametrize("row", [-1, -3])
def test_a_lone_load_that_the_gauge_ignores_is_a_spike(tmp_path, load, row, noise, hours):
    record = Record.of(tmp_path, load, noise=noise)
    record.load[row] = 0.8 * EULER
    readings = record.read(hours=hours)
    assert flagged(readings.load, Flag.SPIKE) == [row]
    assert readings.load.values[row] == pytest.approx(800 * EULER)
    assert faults(readings) == {("spike", "load", False)}
    assert readings.quality == {"load spike": 1}


def test_an_old_spike_is_counted_but_is_no_fault(tmp_path):
    record = Record.of(tmp_path, daily(COUNT))
    record.load[[-200, -202]] = 0.9 * EULER
    readings = record.read()
    assert flagged(readings.load, Flag.SPIKE) == [-202, -200]
    assert readings.faults == ()


def test_a_spike_on_the_first_row_of_a_window_is_still_one(tmp_path):
    record = Record.of(tmp_path, daily(COUNT))
    record.load[-37] = 0.9 * EULER
    assert record.read(hours=6).load.flags[0] == Flag.SPIKE


def _answered(record):
    record.gauge[-3] = bent(record.load[-3])


def _answered_late(record):
    record.gauge[-2] = bent(record.load[-3])


def _answered_faintly(record):
    record.gauge[-3] += 0.3


def _twice(record):
    record.load[-2] = record.load[-3]


def _no_gauge(record):
    record.gauge = None


def _gauge_missing(record):
    record.gauge[-3] = np.nan


def _gauge_just_froze(record):
    record.gauge[-5:] = record.gauge[-5]


def _gauge_always_dead(record):
    record.gauge[:] = 1.0


@windows
@pytest.mark.parametrize(
    "circumstance",
    [
        _answered,
        _answered_late,
        _answered_faintly,
        _twice,
        _no_gauge,
        _gauge_missing,
        _gauge_just_froze,
        _gauge_always_dead,
    ],
)
def test_an_overload_that_might_be_real_is_a_load(tmp_path, circumstance, hours):
    record = Record.of(tmp_path, daily(COUNT))
    record.load[-3] = 0.8 * EULER
    circumstance(record)
    readings = record.read(hours=hours)
    assert readings.load.usable[-3] == pytest.approx(800 * EULER)
    assert "deflection spike" not in readings.quality or circumstance is _twice


@windows
def test_a_cranes_lifts_are_loads_even_on_a_straight_member(tmp_path, hours):
    assert "load spike" not in Record.of(tmp_path, crane(), bow=0).read(hours=hours).quality


@windows
def test_a_lone_deflection_is_a_spike_unless_it_is_the_newest(tmp_path, hours):
    record = Record.of(tmp_path, daily(COUNT))
    record.gauge[[-4, -1]] += 2
    readings = record.read(hours=hours)
    assert flagged(readings.deflection, Flag.SPIKE) == [-4]
    assert faults(readings) == {("spike", "deflection", False)}


@windows
@noises
@pytest.mark.parametrize("count", [20, 2 * DAY, COUNT])
def test_a_gauge_that_ignores_the_load_is_frozen(tmp_path, count, noise, hours):
    record = Record.of(tmp_path, daily(COUNT, 0.25, 0.55), noise=noise)
    record.gauge[-count:] = record.gauge[-count]
    readings = record.read(hours=hours)
    assert faults(readings) == {("frozen", "deflection", True)}
    assert readings.deflection.flags[-1] == Flag.FROZEN
    assert not readings.load.flags.any()
    if hours == 720:
        assert readings.faults[0].since == record.time[-count]
        assert readings.quality == {"deflection frozen": count - 1}


def test_a_gauge_that_thawed_is_flagged_but_is_no_fault(tmp_path):
    record = Record.of(tmp_path, daily(COUNT))
    record.gauge[100:300] = record.gauge[100]
    readings = record.read()
    assert (readings.faults, readings.quality) == ((), {"deflection frozen": 199})


@windows
@pytest.mark.parametrize(
    ("load", "step", "keys"),
    [
        (np.append(daily(COUNT - DAY), STEADY[:DAY]), 0.01, ""),
        (daily(COUNT, 0.39, 0.41), 0.1, ""),
        (daily(COUNT), 0.1, ""),
        (daily(COUNT), 1.0, 'deflection = { resolution = "1 mm" }'),
    ],
)
def test_a_coarse_gauge_at_rest_is_not_frozen(tmp_path, load, step, keys, hours):
    record = Record.of(tmp_path, load)
    record.gauge = (bent(load) / step).round() * step
    assert record.read(keys, hours).quality == {}


@windows
@pytest.mark.parametrize("has_gauge", [True, False])
def test_a_logger_that_repeats_its_last_row_is_frozen(tmp_path, has_gauge, hours):
    record = Record.of(tmp_path, STEADY)
    record.gauge = record.gauge if has_gauge else None
    for values in record.columns.values():
        values[-12:] = values[-12]
    assert ("frozen", "load", True) in faults(record.read(hours=hours))


def test_a_freeze_from_before_the_window_stands_until_the_sensor_moves(tmp_path):
    record = Record.of(tmp_path, STEADY)
    for values in record.columns.values():
        values[-DAY:] = values[-DAY]
    surveyed = record.read().faults
    assert record.read(hours=6).faults == ()
    assert record.read(hours=6).with_standing(surveyed).faults == surveyed != ()
    record.load[-1] += 0.1
    record.gauge[-1] += 0.01
    assert record.read(hours=6).with_standing(surveyed).faults == ()


@noises
def test_a_load_cell_is_frozen_if_the_gauge_swings_without_it(tmp_path, noise):
    record = Record.of(tmp_path, daily(COUNT), noise=noise)
    record.load[-2 * DAY :] = record.load[-2 * DAY]
    readings = record.read()
    assert faults(readings) == {("frozen", "load", True)}
    assert readings.newest == record.time[-2 * DAY]


@noises
def test_creep_under_a_constant_load_is_left_for_the_fit_to_see(tmp_path, noise):
    record = Record.of(tmp_path, np.append(daily(COUNT - DAY), STEADY[:DAY]), noise=noise)
    record.load[-DAY:] = 76.0
    record.gauge[-DAY:] += np.linspace(0, 3, DAY)
    readings = record.read()
    assert not readings.load.flags.any()
    # A cell that had noise and lost it may be frozen, so the member is not ok either way.
    assert faults(readings) == ({("frozen", "load", True)} if noise else set())


@windows
@pytest.mark.parametrize(
    ("channel", "value", "keys"),
    [
        ("load", 50_000, ""),
        ("load", 400, 'load = { range = ["-10 kN", "300 kN"] }'),
        ("deflection", 4000, ""),
        ("deflection", -26, 'deflection = { range = ["-25 mm", "25 mm"] }'),
    ],
)
def test_a_sensor_out_of_range_blinds(tmp_path, channel, value, keys, hours):
    record = Record.of(tmp_path, daily(COUNT))
    (record.load if channel == "load" else record.gauge)[-8:] = value
    readings = record.read(keys, hours)
    assert faults(readings) == {("out_of_range", channel, True)}
    assert readings.faults[0].since == record.time[-8]
    assert readings.quality == {f"{channel} out of range": 8}


@windows
def test_a_load_beyond_its_range_counts_if_the_gauge_bears_it_out(tmp_path, hours):
    load = daily(COUNT)
    load[-15] = 0.8 * EULER
    readings = Record.of(tmp_path, load).read('load = { range = ["0 kN", "120 kN"] }', hours)
    assert np.nanmax(readings.load.usable) == pytest.approx(800 * EULER, rel=0.01)


@windows
def test_a_failed_thermistor_does_not_blind(tmp_path, hours):
    record = Record.of(tmp_path, daily(COUNT))
    record.temperature[-10:] = -150
    readings = record.read(hours=hours)
    assert faults(readings) == {("failed_thermistor", "temperature", False)}
    assert readings.quality == {"temperature failed thermistor": 10}
    assert np.isnan(readings.temperature.usable[-10:]).all()


@windows
@pytest.mark.parametrize(
    ("step", "silence", "keys", "is_stale"),
    [
        (600, 0.9, "", False),
        (600, 1.1, "", True),
        (600, 100, "", True),
        (HOUR, 2.5, "", False),
        (HOUR, 3.5, "", True),
        (24 * HOUR, 30, "", False),
        (24 * HOUR, 80, "", True),
        (600, 0.5, 'stale_after = "20 min"', True),
        (600, 20, 'stale_after = "1 day"', False),
    ],
)
def test_staleness_follows_the_loggers_interval(tmp_path, step, silence, keys, is_stale, hours):
    record = Record.of(tmp_path, daily(50), step=step)
    readings = record.read(keys, hours, end=record.time[-1] + silence * HOUR)
    assert faults(readings) == ({("stale", None, True)} if is_stale else set())
    assert readings.newest == record.time[-1]


def test_a_stale_fault_says_when_the_last_reading_was(tmp_path):
    record = Record.of(tmp_path, daily(DAY))
    readings = record.read(hours=6, end=record.time[-1] + 48 * HOUR)
    assert len(readings.time) == 0
    assert (
        readings.faults[0].text == "No readings for 2 days: the last was at 2025-01-01 23:50 UTC."
    )


@windows
def test_one_silent_channel_is_named(tmp_path, hours):
    record = Record.of(tmp_path, daily(COUNT))
    record.gauge[-DAY:] = record.temperature[-DAY:] = np.nan
    readings = record.read(hours=hours)
    assert faults(readings) == {("stale", "deflection", True), ("stale", "temperature", False)}
    assert np.isfinite(readings.load.usable).all()


def test_gaps_and_missing_readings_are_counted(tmp_path):
    record = Record.of(tmp_path, daily(COUNT))
    record.time[300:] += 5 * HOUR
    record.load[[10, 50]] = np.nan
    assert record.read().quality == {"gap": 1, "load missing": 2}


def test_a_clock_in_the_future_blinds_but_later_readings_change_nothing(tmp_path):
    record = Record.of(tmp_path, daily(COUNT))
    end = record.time[-3]
    record.load[-3:] = 0.8 * EULER
    plain = record.read(end=end)
    assert flagged(plain.load, Flag.SPIKE) == [-1]  # The readings that confirm it are yet to come.
    record.time[-1] = 4e9
    ahead = record.read(end=end)
    assert faults(ahead) - faults(plain) == {("future", "load", True)}
    assert ahead.quality["load future"] == 1
    assert ahead.digest == plain.digest
