"""A strut's critical forces, with what was measured in place of what was drawn."""

from dataclasses import dataclass, replace

from monitoring.stability.results import CriticalLoad, MeasuredNcr
from monitoring.stability.sections import Axis
from monitoring.stability.strut import Strut

# Beyond these a force means the same, and its slenderness would overflow.
_LEAST_FORCE, _GREATEST_FORCE = 1e-9, 1e30


@dataclass(frozen=True)
class Modes:
    flexural: dict[Axis, CriticalLoad]
    torsional: CriticalLoad | None
    coupled: CriticalLoad | None

    @property
    def twisting(self) -> CriticalLoad | None:
        """The lowest mode in which the member twists."""
        return self.coupled or self.torsional

    @property
    def all(self) -> tuple[CriticalLoad, ...]:
        modes = (self.coupled, self.flexural["minor"], self.flexural["major"], self.torsional)
        return tuple(sorted((mode for mode in modes if mode), key=lambda mode: mode.force))


def critical_modes(strut: Strut, measured: MeasuredNcr | None = None) -> Modes:
    """Return every mode. A measurement stands for the modes that move the gauge, and no others."""
    axis = strut.gauge.axis
    forces = {each.axis: each.n_cr for each in strut.flexure.values()}
    flexural = {each: CriticalLoad(f"flexural, {each} axis", forces[each]) for each in forces}
    found = None if measured is None else min(max(measured.force, _LEAST_FORCE), _GREATEST_FORCE)
    is_raised = False
    if measured and found:
        is_raised = measured.may_raise and found > forces[axis]
        if is_raised or found < forces[axis]:
            flexural[axis] = replace(flexural[axis], force=found, measured=True)
        if is_raised:
            forces[axis] = found

    torsional = coupled = None
    if strut.torsional_n_cr is not None:
        torsional = CriticalLoad("torsional", strut.torsional_n_cr)
    if force := strut.coupled_n_cr(forces):
        # What the gauge measures already includes the coupling, which must not count twice.
        is_lowered = found is not None and found < force
        is_measured = axis in strut.coupling and (is_lowered or is_raised)
        force = min(force, found) if found and is_measured else force
        coupled = CriticalLoad("flexural-torsional", force, is_measured)
    return Modes(flexural, torsional, coupled)
