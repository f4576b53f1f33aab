import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from monitoring.errors import InputError, ReadingsError
from monitoring.readings import Flag
from monitoring.readings.load_test import LoadTestOptions, read_load_test, readings_from_dataframe


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, **settings):
        path = tmp_path / "test.csv"
        path.write_text(content, encoding="utf-8")
        return read_load_test(path, LoadTestOptions.from_keywords(**settings))

    return write_and_read


def test_units_are_converted_and_reported(read):
    readings = read("Load (kip),Deflection (in),Temp (°F)\n1,0.5,50\n2,NAN,68\n")
    assert_allclose(readings.load.values, [4448.2216, 8896.4432])
    assert_allclose(readings.deflection.values, [12.7, np.nan])
    assert list(readings.deflection.flags) == [0, Flag.MISSING]
    assert_allclose(readings.temperature.values, [10, 20])
    assert readings.time is None
    assert 'Load from "Load (kip)", in kip' in readings.understood


def test_negative_compression_is_recognised_and_said(read):
    readings = read("load_N,w_mm\n2,0\n-100,1\n-200,2\n")
    assert list(readings.load.values) == [-2, 100, 200]
    assert any("compression is taken as negative" in note for note in readings.understood)


def test_a_load_on_both_sides_of_zero_needs_its_sign(read):
    content = "load_N,w_mm\n" + "".join(f"{load},1\n" for load in (-100, -90, 0, 120, 150))
    with pytest.raises(ReadingsError, match='set compression = "positive" or'):
        read(content)
    assert read(content, compression="negative").load.values[0] == 100


def test_a_lone_spike_does_not_turn_the_sign(read):
    content = "load_N,w_mm\n" + "".join(f"{load},1\n" for load in (1, 2, -5000, 3, 4, 5))
    assert read(content).load.values[0] == 1


@pytest.mark.parametrize("tare", ["-0.04 kN", "first"])
def test_a_tare_is_the_reading_as_written(read, tare):
    assert list(read("load_N,w_mm\n-40,0\n-140,1\n-240,2\n", tare=tare).load.values) == [
        0,
        100,
        200,
    ]


def test_opposed_strain_gauges_give_the_deflection_of_a_half_sine_wave(read):
    # 2 mm at the middle of 3 m bends the faces of a 50 mm bar by ±25 · 2 · (π/3000)².
    bending = 25 * 2 * (math.pi / 3000) ** 2 * 1e6
    content = f"load_kN,A (µm/m),B (µm/m)\n10,{-100 + bending},{-100 - bending}\n"
    readings = read(content, strains=("A", "B"), gauge_spacing="50 mm", buckling_length="3 m")
    assert readings.deflection.values == pytest.approx(2)


def test_a_test_within_one_day_needs_no_zone_and_no_order_of_day_and_month(read):
    content = "time,load_N,w_mm\n01/02/2026 10:02,3,3\n01/02/2026 10:01,2,2\n01/02/2026 10:00,1,1\n"
    assert list(read(content).load.values) == [1, 2, 3]
    with pytest.raises(ReadingsError, match="date_order"):
        read(content.replace("01/02/2026 10:02", "02/02/2026 10:02"))


def test_time_and_temperature_can_be_left_out(read):
    readings = read("time,load_N,w_mm,temp\n1 past 9,1,1,20\n", time="none", temperature="none")
    assert (readings.time, readings.temperature) == (None, None)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Load,w_mm\n1,2\n", '"Load" has no unit; set column_units'),
        ("Load (V),w_mm\n1,2\n", 'is in "V", which is no unit of load'),
        ("load_kN,Stroke (mm)\n1,2\n", "test machine's travel"),
        ("Time (s),load_kN,Displacement (mm)\n0,1,2\n", "test machine's travel"),
        ("a,b\n1,2\n", 'none of the columns "a", "b" is recognised as the load'),
        ("load_kN,w_mm\n", "has no rows"),
        ("load_kN,w_mm\n1,\n2,\n", '"w_mm" has no readings'),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(ReadingsError, match=rf"test\.csv: .*{message}"):
        read(content)


@pytest.mark.parametrize(
    "settings",
    [
        {"tare": "40"},
        {"decimal": ";"},
        {"encoding": "rot13"},
        {"gauge_spacing": "1 m"},
        {"shet": "A"},
    ],
)
def test_an_impossible_option_is_named(settings):
    with pytest.raises(InputError, match=f"^{next(iter(settings))}: "):
        LoadTestOptions.from_keywords(**settings)


def test_a_dataframe_is_read_by_the_same_rules_and_left_as_it_was():
    index = pd.to_datetime(["2026-01-29 14:20", "2026-01-29 14:10"]).tz_localize("Europe/Kyiv")
    load = pd.array([2, None], "Int64")
    data = pd.DataFrame({"Сила, кН": load, "w_mm": ["0,5", "-9999"], "note": "x"}, index)
    before = data.copy()
    readings = readings_from_dataframe(data, LoadTestOptions())
    assert list(readings.time) == [1769688600, 1769689200]
    assert_allclose(readings.load.values, [np.nan, 2000])
    assert_allclose(readings.deflection.values, [np.nan, 0.5])
    pd.testing.assert_frame_equal(data, before)


def in_service(minutes):
    random = np.random.default_rng(2)
    load = 100 + 30 * np.sin(np.arange(1000) / 20) + random.normal(0, 0.1, 1000)
    return pd.DataFrame(
        {
            "load_kN": load,
            "deflection_mm": 3 * load / (300 - load) + random.normal(0, 0.005, 1000),
            "temperature_C": 10 + random.normal(0, 0.1, 1000),
        },
        pd.date_range("2026-01-01", periods=1000, freq=f"{minutes}min"),
    )


def test_faults_in_a_record_from_service_are_flagged_and_not_altered():
    data = in_service(10)
    assert readings_from_dataframe(data, LoadTestOptions()).quality == {}
    data.iloc[100, 0], data.iloc[200, 2], data.iloc[600:, 1] = 900, -167, 1.25
    readings = readings_from_dataframe(data, LoadTestOptions())
    assert (readings.load.values[100], readings.load.flags[100]) == (900e3, Flag.SPIKE)
    assert readings.temperature.flags[200] == Flag.FAILED_THERMISTOR
    assert (readings.deflection.flags[601:] == Flag.FROZEN).all()


def test_a_hold_in_a_test_is_not_a_frozen_sensor():
    data = in_service(1)
    data.iloc[300:900, 0] = 120
    assert readings_from_dataframe(data, LoadTestOptions()).quality == {}
