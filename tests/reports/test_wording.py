import pytest

from monitoring.assessment import Level
from monitoring.estimation import Fit, FitStatus
from monitoring.reports.wording import headline, level_counts, measured_n_cr, quantity
from monitoring.site.display import Display


@pytest.mark.parametrize(
    ("fit", "text"),
    [
        (Fit(FitStatus.ESTIMATED, 191_234, 187_040, 195_910), "191 kN (187 to 196)"),
        (Fit(FitStatus.ESTIMATED, 191_234, 190_840, 191_610), "191.2 kN (190.8 to 191.7)"),
        (Fit(FitStatus.LOWER_BOUND, 900e3, 451_990), "at least 451 kN"),
        (Fit(FitStatus.UNDETERMINED), "–"),
    ],
)
def test_digits_match_the_uncertainty_and_never_flatter(fit, text):
    assert measured_n_cr(fit, Display()) == text


def test_large_numbers_are_written_with_a_power_of_ten():
    assert quantity(85_630_000, "mm4", Display()) == "8.563×10⁷ mm⁴"


@pytest.mark.parametrize(
    ("levels", "text"),
    [
        ("ok ok", "All 2 members are within their limits"),
        ("ok unknown", "1 of 2 members cannot be judged"),
        ("warning warning unknown", "2 of 3 members have warnings"),
        ("warning critical", "1 of 2 members is critical"),
    ],
)
def test_the_headline_names_the_worst_level(levels, text):
    assert headline(level_counts(map(Level, levels.split()))) == text
