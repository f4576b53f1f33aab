import json
from dataclasses import asdict, replace

import numpy as np
import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from benchmarks import simulator as sim
from monitoring.estimation import FitStatus, LeftOut, estimate, follow_curve

pytestmark = pytest.mark.filterwarnings("error")


def seeded(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


def plain_types(value):
    if isinstance(value, dict):
        return all(map(plain_types, value.values()))
    if isinstance(value, tuple):
        return all(map(plain_types, value))
    return value is None or isinstance(value, str) or type(value) in (float, int, bool)


def assert_sound(result, load):
    fit = result.fit
    json.dumps(asdict(fit), allow_nan=False)
    assert plain_types(asdict(fit))
    assert fit.readings_used + sum(fit.left_out.values()) == len(load) == len(result.left_out)
    forces = [force for force in (fit.n_cr_lower, fit.n_cr, fit.n_cr_upper) if force is not None]
    assert forces == sorted(forces)
    assert all(force > 0 for force in forces)
    assert fit.load_needed is None or fit.load_needed > 0
    if fit.status is FitStatus.UNDETERMINED:
        assert not forces
        assert fit.notes
    else:
        assert fit.n_cr_lower >= load[result.left_out == LeftOut.USED].max()
    if fit.status is FitStatus.ESTIMATED:
        assert 0.75 * fit.n_cr <= fit.n_cr_lower <= fit.n_cr_upper <= 1.25 * fit.n_cr
        assert fit.bow_lower <= fit.bow <= fit.bow_upper


@st.composite
def any_columns(draw):
    count = draw(st.integers(0, 70))
    numbers = st.one_of(st.floats(), st.floats(-10, 10), st.sampled_from([0.0, 1.0, 2.0]))
    return [draw(arrays(float, count, elements=numbers)) for _ in range(4)]


@seeded(120)
@given(any_columns(), st.booleans(), st.sampled_from([None, True, False]), st.floats(-5, 5))
def test_any_numbers_give_a_result_or_a_named_refusal(columns, timed, load_test, moment):
    load, gauge, time, temperature = columns
    result = estimate(
        load,
        gauge,
        time=time if timed else None,
        temperature=temperature,
        rezeroed_at=[moment] if timed else [],
        load_limit=moment if moment > 0 else None,
        load_test=load_test,
    )
    assert_sound(result, load)


def odd_channel(rng, count):
    """Return steps, ramps, noise and spikes in any mixture and on any scale."""
    rows = np.arange(count)
    parts = [
        np.ones(count),
        rows / count,
        rng.normal(size=count),
        np.cumsum(rng.normal(size=count)) / 10,
        rows > rng.integers(count),
        rng.random(count) < 0.05,
        np.sin(rows / rng.uniform(1, 30)),
        rows // rng.integers(1, 20) % 2,
    ]
    sizes = rng.normal(size=len(parts)) * 10.0 ** rng.integers(-3, 2, len(parts))
    return (sizes * (rng.random(len(parts)) < 0.4)) @ np.array(parts, float)


@seeded(120)
@example(124974358, None)
@example(12423, True)
@given(st.integers(0, 2**32), st.sampled_from([None, True, False]))
def test_any_shape_of_record_gives_a_result_or_a_named_refusal(seed, load_test):
    rng = np.random.default_rng(seed)
    count = int(2 ** rng.uniform(1.6, 9))
    load, extra, temperature = (odd_channel(rng, count) for _ in range(3))
    gauge = extra + rng.integers(2) * load / (1.01 * np.abs(load).max() + 1e-3 - load)
    time = np.cumsum(rng.choice([0, 1, 600, 1e5], count, p=rng.dirichlet(np.ones(4))))
    load = load * 10.0 ** rng.integers(-6, 9)
    result = estimate(
        load,
        gauge,
        time=time,
        temperature=10 * temperature,
        rezeroed_at=list(rng.choice(time, rng.integers(3))),
        load_test=load_test,
    )
    assert_sound(result, load)
    change = follow_curve(result.fit, load, gauge, time=time, temperature=temperature)
    assert change is None or change.at in time


@seeded(20)
@given(
    seed=st.integers(0, 1000),
    in_service=st.booleans(),
    force_unit=st.sampled_from([1e-3, 1 / 4448.2, 1e3]),
    length_unit=st.sampled_from([1e-3, 1 / 25.4, -1.0, -1e3]),
    offset=st.floats(-500, 500),
)
def test_units_sign_and_gauge_offset_change_nothing(
    seed, in_service, force_unit, length_unit, offset
):
    rng = np.random.default_rng(seed)
    readings = sim.month(rng, interval=1800, load_noise=0.003) if in_service else sim.load_test(rng)
    converted = replace(
        readings, load=readings.load * force_unit, gauge=(readings.gauge + offset) * length_unit
    )
    fit, other = readings.estimate().fit, converted.estimate().fit
    assert other.status is fit.status is FitStatus.ESTIMATED
    for name in ("n_cr", "n_cr_lower", "n_cr_upper"):
        assert getattr(other, name) == pytest.approx(getattr(fit, name) * force_unit, rel=1e-4)
    assert other.bow == pytest.approx(fit.bow * length_unit, rel=1e-3)
