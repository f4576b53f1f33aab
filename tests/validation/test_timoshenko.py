"""The closed forms against a finite-difference solution of a bowed, eccentric strut."""

import math

import numpy as np
import pytest
from scipy.linalg import solve_banded

from monitoring.errors import InputError
from monitoring.estimation import (
    added_deflection,
    bow_from_total_deflection,
    bow_without_eccentricity,
    estimate,
    harmonic_deflection,
    lundquist_line,
    n_cr_from_deflection,
    southwell_line,
    timoshenko_bracket,
    total_deflection,
    two_reading_estimate,
)

LENGTH, STIFFNESS = 3000.0, 210e3 * 80 * 50**3 / 12
N_CR = math.pi**2 * STIFFNESS / LENGTH**2


def solved(load, harmonics=(3.0,), eccentricity=0.0, position=0.5):
    """Solve EI w'' + N (w + w₀ + e) = 0, and return the added and the total deflection."""
    share = np.linspace(0, 1, 2001)[1:-1]
    initial = sum(size * np.sin(n * np.pi * share) for n, size in enumerate(harmonics, 1))
    spring = STIFFNESS / (LENGTH / 2000) ** 2
    bands = np.array([[spring], [load - 2 * spring], [spring]]) * np.ones(len(share))
    added = solve_banded((1, 1), bands, -load * (initial + eccentricity))
    return np.interp(position, share, added), np.interp(position, share, added + initial)


def readings(ratios, **imperfection):
    return [(ratio * N_CR, solved(ratio * N_CR, **imperfection)[0]) for ratio in ratios]


@pytest.mark.parametrize("ratio", [-2.0, -0.3, 0.1, 0.5, 0.9])
def test_eq_3a_added_deflection_with_bow_and_eccentricity(ratio):
    expected, _ = solved(ratio * N_CR, eccentricity=2.0)
    assert added_deflection(ratio * N_CR, N_CR, 3.0, 2.0) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("ratio", [0.05, 0.5, 0.95])
def test_eq_4_understates_eccentricity_by_1_23_to_1_27(ratio):
    printed = 2.0 / (1 / ratio - 1)
    assert 1.23 < added_deflection(ratio * N_CR, N_CR, 0.0, 2.0) / printed < 1.275


@pytest.mark.parametrize("position", [0.25, 0.5])
def test_eq_8_sum_of_harmonics(position):
    harmonics = (3.0, -1.0, 0.5)
    _, expected = solved(0.6 * N_CR, harmonics, position=position)
    assert harmonic_deflection(0.6 * N_CR, N_CR, harmonics, position) == pytest.approx(
        expected, 1e-5
    )


def test_eqs_11_12_and_14_forward_and_inverse():
    load = 0.7 * N_CR
    added, total = solved(load, (-3.0,))
    assert total_deflection(load, N_CR, -3.0) == pytest.approx(total, rel=1e-5)
    assert bow_from_total_deflection(load, N_CR, total) == pytest.approx(-3.0, rel=1e-5)
    assert n_cr_from_deflection(load, added, -3.0) == pytest.approx(N_CR, rel=1e-5)


def test_eq_15_two_readings():
    assert two_reading_estimate(*readings([0.7, 0.4])) == pytest.approx((N_CR, 3.0), rel=1e-5)


def test_eq_16_a_misreading_opens_the_bracket():
    first, second, third, (load, deflection) = readings([0.3, 0.45, 0.6, 0.75])
    bracket = timoshenko_bracket([first, second, third, (load, 1.02 * deflection)])
    assert bracket.n_cr_upper == pytest.approx(N_CR, rel=1e-5)
    assert 0.98 * N_CR < bracket.n_cr_lower < 0.995 * N_CR


def test_southwells_line():
    line = southwell_line(*np.array(readings(np.linspace(0, 0.8, 9))).T)
    assert (line.n_cr, line.bow, line.r_squared) == pytest.approx((N_CR, 3.0, 1.0), rel=1e-5)


def test_lundquists_line_needs_no_zero_where_southwells_does():
    load, deflection = np.array(readings(np.linspace(0.3, 0.6, 9))).T
    line = lundquist_line(load, deflection - deflection[0])
    assert (line.n_cr, line.bow, line.reference_load) == pytest.approx((N_CR, 3.0, load[0]), 1e-5)
    assert southwell_line(load, deflection - deflection[0]).n_cr < 0.7 * N_CR


def test_eccentricity_looks_like_a_bow_and_can_be_split_off():
    fit = estimate(*np.array(readings(np.linspace(0, 0.8, 12), eccentricity=2.0)).T).fit
    assert fit.n_cr == pytest.approx(N_CR, rel=0.003)
    assert bow_without_eccentricity(fit.bow, 2.0) == pytest.approx(3.0, rel=0.02)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: added_deflection(100, 100, 3), "must be under N_cr"),
        (lambda: total_deflection(10, -100, 3), "above zero"),
        (lambda: n_cr_from_deflection(10, -1, 3), "bow's direction"),
        (lambda: two_reading_estimate((10, 1), (20, 2)), "faster than the load"),
        (lambda: two_reading_estimate((10, 1), (10, 2)), "two different"),
        (lambda: timoshenko_bracket([(10, 1), (20, 3)]), "takes 4 readings"),
    ],
)
def test_impossible_arguments_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
