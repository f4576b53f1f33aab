import numpy as np

from monitoring.assessment.excerpt import thin
from monitoring.readings import Flag, Readings, Series


def test_thinning_keeps_the_peaks_even_beside_a_flagged_spike():
    rng = np.random.default_rng(1)
    count = 1_000_003
    load, gauge = rng.normal(100, 1, count), rng.normal(0, 1, count)
    flags = np.zeros(count, np.uint8)
    load[[1234, 1235, 777_777]], flags[1235] = (150, 900, -20), Flag.SPIKE
    gauge[555_555] = 40
    readings = Readings("", np.arange(float(count)), Series(load, flags), Series(gauge, 0 * flags))
    excerpt = thin(readings, None)
    assert len(excerpt.time) < 1000
    assert {0, 1234, 1235, 555_555, 777_777, count - 1} <= set(excerpt.time)
