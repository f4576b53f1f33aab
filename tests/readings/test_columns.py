import numpy as np
import pytest

from monitoring.errors import ReadingsError
from monitoring.readings.columns import Role, find_column, parse_heading, to_internal

LOAD, DEFLECTION, TEMPERATURE, STRAIN = Role
POUND = 0.45359237 * 9.80665


def found(names, role, wanted=None):
    heading = find_column([parse_heading(name) for name in names], role, wanted)
    return heading and heading.name


@pytest.mark.parametrize(
    ("name", "role", "ten_is"),
    [
        *(
            (name, LOAD, 1e4)
            for name in (
                "load_kN", "LOAD_KN", "loadKN", "Load K N", "Force [kN]", "P/kN", "Kraft in kN",
                "Навантаження, кН", "load_kN_avg", "LC1 (kN)", "Axial load (kN) #2", "N (kN)",
            )
        ),
        ("load_N", LOAD, 10),
        ("Force (MN)", LOAD, 1e7),
        ("Нагрузка, тс", LOAD, 98066.5),
        ("Зусилля (кгс)", LOAD, 98.0665),
        ("load_tf", LOAD, 98066.5),
        ("Load (kips)", LOAD, 1e4 * POUND),
        ("load_lbf", LOAD, 10 * POUND),
        ("deflection_mm", DEFLECTION, 10),
        ("Deflection in mm", DEFLECTION, 10),
        ("Deflection (in.)", DEFLECTION, 254),
        ("deflection_in", DEFLECTION, 254),
        ("deflection_m", DEFLECTION, 1e4),
        ("Durchbiegung [µm]", DEFLECTION, 0.01),
        ("Прогиб, см", DEFLECTION, 100),
        ("Lateral position (mm)", DEFLECTION, 10),
        ("Displacement (mm)", DEFLECTION, 10),
        ("δ (mm)", DEFLECTION, 10),
        ("LVDT2_mm", DEFLECTION, 10),
        ("temperature_C", TEMPERATURE, 10),
        ("Temp, °C (LGR S/N: 1, SEN S/N: 1)", TEMPERATURE, 10),
        ("temp_degC", TEMPERATURE, 10),
        ("Температура, °С", TEMPERATURE, 10),
        ("T (°F)", TEMPERATURE, -110 / 9),
        ("temp_K", TEMPERATURE, -263.15),
        ("Dehnung µm/m", STRAIN, 1e-5),
        ("strain_ue", STRAIN, 1e-5),
        ("SG1 (microstrain)", STRAIN, 1e-5),
    ],
)  # fmt: skip
def test_names_and_units(name, role, ten_is):
    assert [each for each in Role if found([name], each)] == [role]
    assert to_internal(np.array([10.0]), parse_heading(name).unit, role) == pytest.approx(ten_is)


@pytest.mark.parametrize(
    "name",
    [
        "Stroke (mm)", "Crosshead displacement (mm)", "Compressive extension (mm)", "Ch 1 Weg (mm)",
        "Axial Displacement (mm)", "Traversenweg (mm)", "Перемещение траверсы, мм", "Хід, мм",
        "Kraft Sollwert (kN)", "Force command (kN)", "Load step", "Load rate (kN/s)",
        "Machine deflection (mm)", "Vertical displacement (mm)",
        "Lateral load (kN)", "Length (mm)", "Humidity (%)", "gauge_C", "Panel temp (°C)",
    ],
)  # fmt: skip
def test_what_is_none_of_the_four(name):
    assert not any(found([name], role) for role in Role)


@pytest.mark.parametrize(
    ("name", "role"),
    [
        *((name, LOAD) for name in ("Load", "Load (tons)", "Load (mV/V)", "load_kN_m")),
        *((name, LOAD) for name in ("load_1000_lb", "Load (kN) x10", "Load (mm)", "Load m n")),
        *((name, DEFLECTION) for name in ("Deflection (0.01 mm)", "Deflection_M", "defl_u_m")),
        *((name, DEFLECTION) for name in ("Deflection x10^-2 mm", "Deflection (1/100 mm)")),
        *((name, DEFLECTION) for name in ("Прогин, 10-2 мм", "Deflection (10⁻³ in)")),
        *((name, DEFLECTION) for name in ("Deflection 10⁻² mm", "Deflection (mm/100)")),
        ("Temperature", TEMPERATURE),
    ],
)
def test_a_unit_is_never_assumed(name, role):
    with pytest.raises(ReadingsError, match="unit"):
        to_internal(np.ones(1), parse_heading(name).unit, role)


def test_a_surer_name_wins():
    assert found(["Stroke (mm)", "Displacement (mm)", "Deflection (mm)"], DEFLECTION) == (
        "Deflection (mm)"
    )
    assert found(["Load (mV/V)", "Load (kN)", "Reaction (kN)"], LOAD) == "Load (kN)"


def test_equal_candidates_are_listed():
    with pytest.raises(ReadingsError, match='could be the load: "load1_kN", "load2_kN"'):
        found(["load1_kN", "load2_kN"], LOAD)


def test_a_wanted_column_needs_neither_its_unit_nor_its_case():
    names = ["Stroke (mm)", "A+ (mm)", "A- (mm)"]
    assert found(names, DEFLECTION, "stroke") == "Stroke (mm)"
    assert found(names, DEFLECTION, "A-") == "A- (mm)"
    with pytest.raises(ReadingsError, match=r'no column "Strok \(mm\)" \(did you mean "Stroke'):
        found(names, DEFLECTION, "Strok (mm)")
