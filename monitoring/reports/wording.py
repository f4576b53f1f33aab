"""Values in the words that the dashboard and the attachment share."""

import math
import re
from collections import Counter
from collections.abc import Iterable

from monitoring.assessment import Level
from monitoring.estimation import Fit, FitStatus
from monitoring.site.display import Display

NOTHING = "–"

_EXPONENT = re.compile(r"e\+?(-?)0*(\d+)")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def share(value: float | None) -> str:
    return NOTHING if value is None else f"{round(value, 2) + 0.0:.2f}"


def quantity(value: float | None, unit: str, display: Display, digits: int = 4) -> str:
    """Return a number for a calculation, with enough digits to redo it by hand."""
    text = display.quantity(value, unit, digits)
    if "e" not in text:
        return text
    return _EXPONENT.sub(lambda found: "×10" + (found[1] + found[2]).translate(_RAISED), text, 1)


def lower_bound(force: float | None, display: Display) -> str:
    """Return "at least 452 kN", rounded down so that it stays true."""
    if force is None or force <= 0:
        return NOTHING
    size = display.unit("N")[1]
    step = size * 10.0 ** (math.floor(math.log10(force / size)) - 2)
    return f"at least {display.force(math.floor(force / step + 1e-9) * step)}"


def measured_n_cr(fit: Fit | None, display: Display) -> str:
    if fit is None or fit.status is FitStatus.UNDETERMINED:
        return NOTHING
    if fit.status is FitStatus.ESTIMATED:
        return display.interval(fit.n_cr, fit.n_cr_lower, fit.n_cr_upper, "N")
    at_most = f", at most {display.force(fit.n_cr_upper)}" if fit.n_cr_upper else ""
    return lower_bound(fit.n_cr_lower, display) + at_most


def measured_bow(fit: Fit | None, display: Display) -> str:
    if fit is None or fit.bow is None:
        return NOTHING
    if fit.status is FitStatus.ESTIMATED:
        return display.interval(fit.bow, fit.bow_lower, fit.bow_upper, "mm")
    return f"{display.quantity(fit.bow, 'mm', 2)}, indicative"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def level_counts(levels: Iterable[Level]) -> dict[Level, int]:
    """Return how many there are of each level, worst first."""
    counts = Counter(levels)
    return {level: counts[level] for level in reversed(Level)}


def level_tally(counts: dict[Level, int]) -> str:
    return ", ".join(f"{count:,} {level}" for level, count in counts.items() if count)


def headline(counts: dict[Level, int]) -> str:
    """Answer "is anything in danger?" in a sentence."""
    total = sum(counts.values())
    for level, one, many in (
        (Level.CRITICAL, "is critical", "are critical"),
        (Level.WARNING, "has a warning", "have warnings"),
        (Level.UNKNOWN, "cannot be judged", "cannot be judged"),
    ):
        if count := counts[level]:
            return f"{count:,} of {counted(total, 'member')} {one if count == 1 else many}"
    if total == 1:
        return "The member is within its limits"
    return f"All {total:,} members are within their limits"
