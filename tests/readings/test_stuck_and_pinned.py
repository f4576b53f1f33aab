"""Sensors that have stopped telling the truth without plainly freezing."""

import numpy as np
import pandas as pd
import pytest

from monitoring import survey_site, watch_site
from monitoring.readings import Flag
from monitoring.readings.load_test import LoadTestOptions, readings_from_dataframe
from tests.support.channels import DAY, EULER, HOUR, Record, bent, daily, faults

COUNT = 10 * DAY
DAYS = np.arange(COUNT) / DAY
FROZEN_LOAD = {("frozen", "load", True)}

intervals = pytest.mark.parametrize("every", [1, 6], ids=["10 min", "hourly"])


def working(folder, every=1):
    """Return a member whose deflection swings by 1.3 mm a day."""
    return Record.of(folder, daily(COUNT, 0.25, 0.43)[::every], step=600 * every)


def kill_cell(record, count, level=0.0, noise=0.2):
    record.load[-count:] = np.random.default_rng(1).normal(level, noise, count).round(2)


@intervals
@pytest.mark.parametrize("days", [2, 10])
@pytest.mark.parametrize(("level", "noise"), [(0, 0.2), (50, 0.2), (0, 0), (50, 0)])
def test_a_load_at_rest_while_the_gauge_swings_blinds(tmp_path, every, days, level, noise):
    record, count = working(tmp_path, every), days * DAY // every
    kill_cell(record, count, level, noise)
    (fault,) = record.read().faults
    assert (fault.kind, fault.channel, fault.blinding) == ("frozen", "load", True)
    assert fault.since == pytest.approx(record.time[-count], abs=HOUR)


@intervals
def test_a_mended_cells_dead_days_stay_out_of_the_fit(tmp_path, every):
    record, day = working(tmp_path, every), DAY // every
    alive = record.load[-3 * day :].copy()
    kill_cell(record, 6 * day)
    record.load[-3 * day :] = alive
    readings = record.read()
    assert readings.faults == ()
    assert np.flatnonzero(readings.load.flags).tolist() == list(range(4 * day, 7 * day))


def test_a_cell_stuck_from_the_start_still_gives_its_load(tmp_path):
    record = working(tmp_path)
    kill_cell(record, COUNT, level=120)
    assert np.nanmax(record.read().load.usable) == pytest.approx(120e3, rel=0.01)


def test_an_hourly_load_that_repeats_itself_is_left_out(tmp_path):
    record = Record.of(tmp_path, daily(COUNT)[::6], step=HOUR)
    record.load[-97:] = record.load[-97]
    readings = record.read()
    assert (faults(readings), readings.quality) == (FROZEN_LOAD, {"load frozen": 96})


def test_a_watch_finds_a_dead_cell_if_it_sees_the_swings(tmp_path):
    record = Record.of(tmp_path, daily(12 * COUNT)[::12])
    kill_cell(record, 40)
    assert faults(record.read(hours=6)) == FROZEN_LOAD


def test_a_dead_cell_blinds_the_watches_until_the_load_moves(tmp_path):
    record = working(tmp_path)
    alive = record.load[-6:].copy()
    kill_cell(record, 4 * DAY)
    record.load[-20] = 9.0  # A stray reading is no movement.
    record.load[-6:] = alive
    record.read()

    def level(run, row):
        at = pd.Timestamp(record.time[row], unit="s", tz="UTC").to_pydatetime()
        return str(run(tmp_path / "hall.toml", at=at).members[0].level)

    assert level(survey_site, -DAY) == "unknown"
    assert [level(watch_site, row) for row in (-60, -10, -1)] == ["unknown", "unknown", "ok"]


@intervals
@pytest.mark.parametrize("hours", [720, 6])
@pytest.mark.parametrize("has_thermometer", [True, False])
@pytest.mark.parametrize(
    "movement",
    [0 * DAYS, 0.4 * DAYS, 5.0 * (DAYS > 9.9), 0.4 * DAYS - 4 * (DAYS > 8), 3.0 * (DAYS // 2 == 3)],
    ids=["none", "creep", "new zero", "creep and new zero", "knocked and put back"],
)
def test_a_steady_load_is_not_stuck(tmp_path, movement, has_thermometer, hours, every):
    record = Record.of(tmp_path, np.full(COUNT // every, 60.0), step=600 * every)
    record.gauge += (movement + 0.22 * np.sin(2 * np.pi * (DAYS + 0.1)))[::every]
    record.temperature = record.temperature if has_thermometer else None
    assert record.read(hours=hours).faults == ()


def test_a_thermometer_and_declared_zeros_explain_larger_swings(tmp_path):
    record = Record.of(tmp_path, np.full(COUNT, 60.0))
    record.gauge += 0.6 * np.sin(2 * np.pi * DAYS)
    assert faults(record.read()) == FROZEN_LOAD
    record.temperature = 10 + 14 * np.sin(2 * np.pi * DAYS)
    record.gauge += DAYS % 4
    assert faults(record.read()) == FROZEN_LOAD
    assert record.read("rezeroed_at = [2025-01-05, 2025-01-09]").faults == ()


@intervals
@pytest.mark.parametrize("sign", [1, -1])
def test_a_gauge_out_of_travel_is_flagged_and_blinds_while_it_is(tmp_path, every, sign):
    record = working(tmp_path, every)
    beyond = np.flatnonzero(record.gauge >= 1.9)
    record.gauge = sign * np.minimum(record.gauge, 1.9)
    record.gauge[1] = sign * 9.0  # A wild reading does not hide the end.
    readings = record.read()
    assert np.flatnonzero(readings.deflection.flags == Flag.PINNED).tolist() == beyond.tolist()
    assert readings.faults == ()
    end = record.time[beyond[-2]]
    surveyed = record.read(end=end).faults
    assert [(each.kind, each.blinding) for each in surveyed] == [("pinned", True)]
    assert record.read(hours=1, end=end).with_standing(surveyed).faults == surveyed
    assert record.read(hours=1).with_standing(surveyed).faults == ()


def test_an_overload_that_a_pinned_gauge_cannot_answer_is_no_spike(tmp_path):
    record = working(tmp_path)
    record.gauge = np.minimum(record.gauge, 1.9)
    record.load[DAY // 4] = 0.8 * EULER
    assert record.read().load.flags[DAY // 4] == 0


def load_test(load, gauge):
    table = pd.DataFrame({"load_kN": load, "deflection_mm": gauge})
    return readings_from_dataframe(table, LoadTestOptions())


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("hold", [1, 5])
def test_a_load_test_leaves_out_a_gauge_out_of_travel_and_says_so(sign, hold):
    load = np.repeat(np.arange(0, 151, 10.0), hold)
    readings = load_test(load, sign * np.minimum(bent(load, 2).round(2), 2.8))
    assert np.array_equal(np.isnan(readings.deflection.usable), load >= 120)
    assert "end of its travel" in readings.understood[-1]


RISING = np.arange(0, 151, 2.0)
HELD = np.append(RISING, 150 + 0.2 * np.sin(np.arange(50)))


@pytest.mark.parametrize(
    ("load", "gauge"),
    [
        (HELD, bent(np.append(RISING, [150] * 50)).round(2)),
        (RISING, bent(RISING, 0.5).round()),
        (RISING, bent(RISING, 0.02).round(2)),
        (RISING, np.maximum(bent(RISING) - 1, 0).round(2)),
        (np.append(RISING, [140, 120, 100]), bent(np.append(RISING, [150] * 3)).round(2)),
    ],
    ids=["hold", "coarse gauge", "nearly straight", "slow start", "set after the peak"],
)
def test_equal_readings_in_a_sound_load_test_stay_in(load, gauge):
    assert load_test(load, gauge).quality == {}
