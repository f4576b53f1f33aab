from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest

import monitoring
from tests.support.sites import EULER, Bench, daily_cycle

BAR = {
    "length": "3 m",
    "section": {"shape": "rectangle", "width": "80 mm", "depth": "50 mm"},
    "steel": {"yield_strength": "355 MPa"},
    "ends": "pinned-pinned",
}


def test_a_dataframe_is_fitted_in_its_own_units():
    kips = np.linspace(0, 30, 13)
    frame = pd.DataFrame({"P": kips, "Deflection (in)": 0.1 * kips / (40 - kips)})
    fit = monitoring.fit_dataframe(frame, load="P", column_units={"P": "kip"})
    assert (fit.n_cr, fit.bow) == pytest.approx((40 * 4448.22, 2.54), rel=1e-3)


def test_a_unit_is_never_assumed():
    with pytest.raises(monitoring.ReadingsError, match="no unit"):
        monitoring.fit_dataframe(pd.DataFrame({"load": [1, 2, 3], "deflection_mm": [1, 3, 9]}))


def test_a_member_is_checked_with_and_without_a_measurement():
    drawn = monitoring.check_member(**BAR, design_load="100 kN")
    assert drawn.governing.force == pytest.approx(EULER * 1e3)
    assert drawn.resistance == pytest.approx(161.5e3, rel=1e-4)
    measured = monitoring.check_member(**BAR, measured_n_cr="140 kN")
    assert (measured.governing.force, measured.governing.measured) == (140e3, True)


@pytest.mark.parametrize("mistake", [{"lenght": "3 m"}, {"measured_n_cr": "-5 kN"}, {"code": "X"}])
def test_a_mistake_names_its_key(mistake):
    with pytest.raises(monitoring.SouthwellError, match=next(iter(mistake))):
        monitoring.check_member(**BAR, **mistake)


def test_a_site_is_surveyed_and_watched(tmp_path):
    bench = Bench(tmp_path)
    bench.log(daily_cycle(60, 100, 3))
    surveyed = monitoring.survey_site(str(bench.path), at=datetime.fromtimestamp(bench.clock, UTC))
    assert surveyed.level is monitoring.Level.OK
    assert surveyed.dashboard.exists()
    bench.log(np.linspace(60, 150, 6))
    watched = monitoring.watch_site(bench.path, at=datetime.fromtimestamp(bench.clock, UTC))
    assert watched.level is monitoring.Level.CRITICAL
