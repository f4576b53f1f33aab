import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from monitoring.assessment.ledger import enter_readings
from monitoring.readings import Readings, Series


def readings_of(rows):
    time, load = np.array(sorted(rows.items()), dtype=float).T
    return Readings("", time, Series(load, np.zeros(len(load), np.uint8)))


@given(
    st.dictionaries(st.integers(1, 60 * 3600), st.integers(-1000, 1000), min_size=1, max_size=40),
    st.randoms(),
)
def test_every_hours_peak_is_judged_in_whatever_order_readings_arrive(rows, random):
    arrived = {0: 0}
    ledger = enter_readings(None, readings_of(arrived), 0, 0)
    highest = lowest = 0
    for moment in random.sample(sorted(rows), len(rows)):
        arrived[moment] = rows[moment]
        ledger = enter_readings(ledger, readings_of(arrived), 0, max(arrived))
        highest, lowest = max(highest, ledger.demand.load), min(lowest, ledger.demand.lowest_load)
        assert (lowest, highest) == (min(arrived.values()), max(arrived.values()))


def test_the_ledger_does_not_grow_with_time():
    ledger = None
    for hour in range(500):
        ledger = enter_readings(ledger, readings_of({3600 * hour: 5}), 0, 3600 * hour)
    assert len(ledger.hourly) <= 73
