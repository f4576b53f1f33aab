"""Expected values are worked here from the codes' formulas, apart from the product's own."""

import math
from dataclasses import replace

import pytest

from monitoring.errors import InputError
from monitoring.stability import DBN, DesignCode, Steel, WebPanel, check_element
from tests.validation.case import check_named

WEB = WebPanel(1200, 8, Steel(240, 206_000), length=1800)
GIRDER = replace(WEB, flange_width=300, flange_thickness=20, shear_span=2000)
CONDITIONAL = 150 * math.sqrt(240 / 206_000)
TAU_CR = 10.3 * (1 + 0.76 / 1.5**2) * 0.58 * 240 / CONDITIONAL**2
PLASTIC = 240 * 1200 * 8 / math.sqrt(3)


def strength_gaps(panel, load):
    return [
        c.name for c in check_element(panel, load).checks if c.not_checked and c.role == "strength"
    ]


@pytest.mark.parametrize(
    ("length", "divisor"), [(None, 86.4), (1800, 37.4 * math.sqrt(5.34 + 16 / 9))]
)
def test_a_slender_web_follows_table_5_1(length, divisor):
    slenderness = 150 / (divisor * math.sqrt(235 / 240))
    for is_rigid, chi in ((False, 0.83 / slenderness), (True, 1.37 / (0.7 + slenderness))):
        report = check_element(replace(WEB, length=length, rigid_end_post=is_rigid), None)
        assert report.resistance == pytest.approx(chi * PLASTIC, rel=1e-3)


def test_eta_can_be_that_of_a_national_annex():
    stocky = replace(WEB, thickness=32)
    assert check_element(stocky, None).resistance == pytest.approx(1.2 * 4 * PLASTIC)
    assert check_element(replace(stocky, eta=1.0), None).resistance == pytest.approx(4 * PLASTIC)


def test_under_eurocode_the_flanges_take_the_moment():
    check = check_named(check_element(GIRDER, -500e3), "Bending with shear")
    assert check.utilisation == pytest.approx(500e3 * 2000 / (300 * 20 * 1220 * 240))


def test_dbn_combines_bending_and_shear():
    girder = replace(GIRDER, code=DesignCode("DBN", gamma_c=0.9, gamma_n=1.1))
    inertia = 8 * 1200**3 / 12 + 2 * (300 * 20**3 / 12 + 6000 * 610**2)
    sigma, tau = 400e3 * 2000 * 600 / inertia, 400e3 / 9600
    delta = 0.8 * 300 / 1200 * 2.5**3
    sigma_cr = (33.3 + 1.3 * (delta - 2) / 2) * 240 / CONDITIONAL**2
    report = check_element(girder, 400e3)
    shear = 400e3 * (6000 * 610 + 8 * 600**2 / 2) / (inertia * 8)
    for name, used in (
        ("Web stability", math.hypot(sigma / sigma_cr, tau / TAU_CR)),
        ("Bending", sigma * 620 / 600 / 240),
        ("Shear yield", shear / (0.58 * 240)),
    ):
        assert check_named(report, name).utilisation == pytest.approx(used * 1.1 / 0.9)


def test_dbn_measures_a_tall_panel_by_its_shorter_side():
    assert replace(WEB, depth=1800, length=1200).comparison(None).dbn.critical_shear_stress == (
        pytest.approx(TAU_CR)
    )


def test_both_codes_are_shown_and_only_the_sites_decides():
    both = WEB.comparison(-500e3)
    assert both.dbn.utilisation == pytest.approx(500e3 / 9600 / TAU_CR)
    for panel, own in ((WEB, both.en1993), (replace(WEB, code=DBN), both.dbn)):
        report = check_element(panel, 500e3)
        assert report.resistance == own.resistance
        assert {c.role for c in report.checks if ", under " in c.name} == {"information"}


def test_dbn_wants_stiffeners_on_a_slender_web():
    panel = replace(WEB, code=DBN)
    bare = check_named(
        check_element(replace(panel, length=None), None), "Slenderness without stiffeners"
    )
    assert (bare.role, bare.utilisation) == ("detailing", pytest.approx(CONDITIONAL / 3.2))
    assert check_named(check_element(panel, None), "Stiffener spacing").utilisation == 0.75


def test_what_the_formulas_do_not_cover_is_not_checked():
    for code in (WEB.code, DBN):
        assert strength_gaps(replace(WEB, local_load=True, code=code), 1e3) == ["Local load"]
    thin = replace(GIRDER, thickness=4, code=DBN)
    assert strength_gaps(thin, 100e3) == []
    assert strength_gaps(thin, 500e3) == ["Stability of so thin a web"]


@pytest.mark.parametrize(
    ("key", "change"),
    [
        ("flange_width", {"shear_span": 1000}),
        ("flange_thickness", {"flange_width": 200}),
        ("thickness", {"thickness": 1200}),
        ("eta", {"eta": 1.3}),
    ],
)
def test_impossible_geometry_names_its_key(key, change):
    with pytest.raises(InputError) as raised:
        replace(WEB, **change)
    assert raised.value.key == key
