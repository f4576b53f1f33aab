"""Checks that take a measured value, or a limit of the monitoring's own."""

from monitoring.stability.results import Check, Term, compare
from monitoring.stability.sections import AXES
from monitoring.stability.strut import Strut

# An eccentricity deflects a member as a bow 1.23 to 1.27 times as large does.
_BOW_PER_ECCENTRICITY = 1.25


def edge_stress_check(strut: Strut, load: float, total_bow: float) -> Check:
    """Compare the edge stress from N and the total bow about the gauge's axis with yield.

    A fitted bow includes the eccentricity about that axis, so that is not added again.
    """
    name, clause, section = "Edge stress", "second-order elastic", strut.section
    stress = abs(load) / section.area
    terms = [Term("N", load, "N"), Term("A", section.area, "mm2")]
    for axis in AXES:
        is_gauged = axis == strut.gauge.axis
        lever = max(strut.eccentricity_about(axis), abs(total_bow) if is_gauged else 0.0)
        if not lever and not is_gauged:
            continue
        modulus = section.elastic_section_modulus(axis)
        if modulus is None:
            return Check(name, clause, not_checked=f"give the section's w_{axis}.")
        stress += abs(load) * lever / modulus
        terms += (Term("η" if is_gauged else "e", lever, "mm"), Term(f"W_{axis}", modulus, "mm3"))
    formula = "N / A + N η / W ≤ f_y" if len(terms) == 4 else "N / A + N η / W + N e / W ≤ f_y"
    return compare(name, clause, formula, tuple(terms), stress, strut.steel.yield_strength, "MPa")


def bow_tolerance_check(strut: Strut, bow: float) -> Check:
    """Compare a fitted bow, less what a declared eccentricity explains, with the tolerance."""
    axis = strut.gauge.axis
    mean = strut.eccentricity_about(axis) * (1 + strut.end_moment_ratio_about(axis)) / 2
    terms = (Term("a", bow, "mm"), Term("L", strut.gauge.length, "mm"))
    return compare(
        "Initial bow",
        "straightness tolerance",
        f"| |a| - {_BOW_PER_ECCENTRICITY} e | ≤ limit" if mean else "|a| ≤ limit",
        (*terms, Term("e", mean, "mm")) if mean else terms,
        abs(abs(bow) - _BOW_PER_ECCENTRICITY * mean),
        strut.bow_tolerance,
        "mm",
        role="detailing",
    )


def safety_factor_check(n_cr: float, load: float | None, n_st: float) -> Check:
    """Return the classical condition of stability, with a factor of safety on N_cr."""
    return compare(
        "Safety factor on N_cr",
        "Kondel, Bordiuk and Kolkov, eq. 2",
        "N ≤ N_cr / n_st",
        (Term("N_cr", n_cr, "N"), Term("n_st", n_st)),
        None if load is None else max(load, 0.0),
        n_cr / n_st,
        role="information",
    )
