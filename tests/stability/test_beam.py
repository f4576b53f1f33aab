import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

from monitoring.errors import InputError
from monitoring.stability import Beam, Steel, check_element
from monitoring.stability.plane_stress import unit_stresses
from tests.validation.case import check_named, term

# The paper's proportions; under LOAD, p is 1 MPa.
BEAM, LOAD = Beam(2000, 300, 40, 100, Steel(235)), 80e3


@pytest.mark.parametrize("pressure", ["uniform", "linear"])
@pytest.mark.parametrize(("depth", "bearing"), [(0.3, 0.1), (0.02, 0.01), (2, 0.3), (0.5, 0.9)])
def test_the_field_meets_its_boundaries_and_statics(depth, bearing, pressure):
    x = np.array([0, 1 - 1.1 * bearing, 1 - bearing / 2, 1])
    points, weights = np.polynomial.legendre.leggauss(60)
    y = depth * np.concatenate([[0], (points + 1) / 2, [1]])
    sigma_x, sigma_y, tau = unit_stresses(depth, bearing, pressure, x, y)
    close = {"abs": max(0.05, 0.01 / bearing)}
    assert sigma_y[-1] == pytest.approx(-1)
    assert sigma_y[0, :3] == pytest.approx([0, 0, -1 / bearing], **close)
    assert np.concatenate([tau[0], tau[-1], tau[:, -1]]) == pytest.approx(0, **close)
    # The end functions converge slowly in the very corner, where a linear pressure has its kink.
    assert sigma_x[y > 0.002 * depth, -1] == pytest.approx(0, **close)
    reaction_at = 1 - bearing * (1 / 2 if pressure == "uniform" else 2 / 3)
    moment = -(weights * points) @ sigma_x[1:-1, 0] * depth**2 / 4
    assert moment == pytest.approx(reaction_at - 1 / 2, abs=1e-3)
    assert weights @ tau[1:-1, 1] * depth / 2 == pytest.approx(x[1], rel=0.01)


def test_beam_theory_holds_in_the_middle_and_fails_at_the_bearings():
    field = BEAM.stresses(LOAD)
    error = np.abs(field.sigma_x - field.beam_sigma_x) + np.abs(field.tau_xy - field.beam_tau_xy)
    assert field.beam_sigma_x.max() == pytest.approx(LOAD * (950 - 500) / 2 / (40 * 300**2 / 6))
    assert error[:, np.abs(field.x) < 600].max() < 0.25
    assert error[:, np.abs(field.x) > 800].max() > 3
    assert (field.x[0], field.x[-1], field.y[0], field.y[-1]) == (-1000, 1000, 0, 300)
    assert not field.sigma_x.flags.writeable


def test_the_peak_shear_of_a_linear_bearing_is_at_its_inner_edge():
    beam = replace(BEAM, bearing_pressure="linear")
    peak = beam.peaks(LOAD).shear
    assert (peak.x, peak.y, peak.by_beam_theory) == pytest.approx((900, 0, 4.5))
    assert 0.9 * peak.stress < np.abs(beam.stresses(LOAD).tau_xy).max() < peak.stress


def test_the_principal_tension_is_inclined_and_near_the_support():
    peak = BEAM.peaks(LOAD).principal_tension
    assert (peak.x, peak.y) == (pytest.approx(800, abs=30), pytest.approx(150))
    # From the finite-element stresses there: σ_x = -0.52, σ_y = -0.67 and τ_xy = 4.07.
    assert (peak.stress, peak.angle) == pytest.approx((3.476, 44.47), rel=0.01)


def test_a_held_beam_yields_at_mid_span_under_a_load_of_either_sign():
    held = replace(BEAM, laterally_restrained=True)
    assert check_element(held, None).resistance == pytest.approx(LOAD * 235 / 30.2, rel=1e-3)
    for load in (LOAD, -LOAD):
        used = check_named(check_element(held, load), "First yield").utilisation
        assert used == pytest.approx(30.2 / 235, rel=1e-3)


def test_a_short_bearing_crushes_first():
    beam = replace(BEAM, bearing_length=10, bearing_pressure="linear", laterally_restrained=True)
    assert check_element(beam, None).resistance == pytest.approx(235 * 10 * 40, rel=0.03)


def test_a_narrow_beam_tips_over_first():
    beam, name = Beam(6000, 300, 15, 100, Steel(235)), "Lateral-torsional buckling"
    report = check_element(beam, None)
    # Timoshenko's load for a narrow beam, 28.3 √(E I_z G I_t) / L², and its allowance for height.
    bending, twisting = 210e3 * 300 * 15**3 / 12, 81e3 * (300 - 0.63 * 15) * 15**3 / 3
    load = 28.3 * math.sqrt(bending * twisting) / 5900**2
    load *= 1 - 1.44 * 150 / 5900 * math.sqrt(bending / twisting)
    assert term(report, name, "M_cr") == pytest.approx(load * 5900 / 8, rel=0.01)
    assert report.resistance == check_named(report, name).resistance < load


@pytest.mark.parametrize(("key", "size"), [("bearing_length", 1000), ("depth", 2001), ("width", 0)])
def test_impossible_geometry_names_its_key(key, size):
    with pytest.raises(InputError) as raised:
        replace(BEAM, **{key: size})
    assert raised.value.key == key


def test_a_beam_survives_the_trip_to_a_worker():
    assert check_element(pickle.loads(pickle.dumps(BEAM)), LOAD) == check_element(BEAM, LOAD)
