"""Which code applies, and with what factors."""

from dataclasses import dataclass
from typing import Literal

from monitoring.stability.guards import require, require_within
from monitoring.stability.results import Check, Term
from monitoring.stability.steel import Steel

CodeName = Literal["EN1993", "DBN"]

_STEEL_MODULI = (180_000.0, 220_000.0)
_STRONGEST_STEEL = 700.0


@dataclass(frozen=True)
class DesignCode:
    name: CodeName = "EN1993"
    gamma_m0: float = 1.0
    """Eurocode's factor on the resistance of a cross-section."""
    gamma_m1: float = 1.0
    """Eurocode's factor on the resistance to buckling."""
    gamma_c: float = 1.0
    """DBN's factor for working conditions, which multiplies the resistance."""
    gamma_n: float = 1.0
    """DBN's factor for consequences, which multiplies the load."""

    def __post_init__(self) -> None:
        require(self.name in ("EN1993", "DBN"), "code", 'must be "EN1993" or "DBN"')
        require_within(1, 3, gamma_m0=self.gamma_m0, gamma_m1=self.gamma_m1)
        require_within(0.3, 1.3, gamma_c=self.gamma_c)
        require_within(0.9, 2, gamma_n=self.gamma_n)

    def factors(self, steel: Steel) -> tuple[Term, ...]:
        if self.name == "DBN":
            return Term("γ_m", steel.gamma_m), Term("γ_c", self.gamma_c), Term("γ_n", self.gamma_n)
        return Term("γ_M0", self.gamma_m0), Term("γ_M1", self.gamma_m1)

    def strength(self, steel: Steel) -> Term:
        """Return the strength that the code's formulas are written in."""
        if self.name == "DBN":
            return Term("R_y", steel.design_strength, "MPa")
        return Term("f_y", steel.yield_strength, "MPa")

    def section_stress(self, steel: Steel) -> float:
        """Return the stress that a cross-section may carry, with every factor applied."""
        return self._factored(steel, self.gamma_m0)

    def buckling_stress(self, steel: Steel) -> float:
        """Return the stress that a buckling factor multiplies, with every factor applied."""
        return self._factored(steel, self.gamma_m1)

    @property
    def section_formula(self) -> str:
        return "R_y γ_c / γ_n" if self.name == "DBN" else "f_y / γ_M0"

    @property
    def buckling_formula(self) -> str:
        return "R_y γ_c / γ_n" if self.name == "DBN" else "f_y / γ_M1"

    def material_gaps(self, steel: Steel) -> tuple[Check, ...]:
        """Return a check that did not run, if the material is not one that the code covers."""
        softest, stiffest = _STEEL_MODULI
        is_steel = softest <= steel.elastic_modulus <= stiffest
        if is_steel and steel.yield_strength <= _STRONGEST_STEEL:
            return ()
        reason = (
            f"the code's curves and limits are for steel with E of {softest / 1e3:g} to "
            f"{stiffest / 1e3:g} GPa and a yield strength of up to {_STRONGEST_STEEL:g} MPa."
        )
        clause = "DBN V.2.6-198 7" if self.name == "DBN" else "EN 1993-1-1 3.2"
        return (Check("This material", clause, not_checked=reason),)

    def _factored(self, steel: Steel, eurocode_factor: float) -> float:
        if self.name == "DBN":
            return steel.design_strength * self.gamma_c / self.gamma_n
        return steel.yield_strength / eurocode_factor


EN1993 = DesignCode("EN1993")
DBN = DesignCode("DBN")
