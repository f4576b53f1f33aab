"""DBN V.2.6-198:2014, completed from SP 16.13330, which shares its formulas.

`conditional` is a conditional slenderness: a length or width ratio times √(R_y / E). A member's
is π times Eurocode's slenderness.
"""

import math
from itertools import pairwise
from typing import Literal

SECTION_TYPES = {"a": (0.03, 0.06, 3.8), "b": (0.04, 0.09, 4.4), "c": (0.04, 0.14, 5.8)}
"""α, β and the conditional slenderness beyond which φ is capped (Table 8.1)."""

MemberGroup = Literal["main", "secondary", "bolted-lattice", "bracing"]
FlangeWelds = Literal["two-sided", "one-sided"]

SHEAR_SHARE = 0.58
"""R_s / R_y."""
STIFFENERS_NEEDED_ABOVE = 3.2

_SLENDERNESS_LIMITS = {
    "main": (180, 60),
    "secondary": (210, 60),
    "bolted-lattice": (220, 40),
    "bracing": (200, 0),
}
_BENDING_COEFFICIENTS = (
    (0.8, 30.0), (1, 31.5), (2, 33.3), (4, 34.6), (6, 34.8), (10, 35.1), (30, 35.5),
)  # fmt: skip


def conditional_slenderness(ratio: float, design_strength: float, elastic_modulus: float) -> float:
    return ratio * math.sqrt(design_strength / elastic_modulus)


def buckling_parameter(conditional: float, section_type: str) -> float:
    """Return δ (eq. 8.5)."""
    alpha, beta, _ = SECTION_TYPES[section_type]
    return 9.87 * (1 - alpha + beta * conditional) + conditional**2


def buckling_factor(conditional: float, section_type: str) -> float:
    """Return φ (eq. 8.4), in a form that holds down to zero slenderness."""
    delta, capped_from = (
        buckling_parameter(conditional, section_type),
        SECTION_TYPES[section_type][2],
    )
    phi = 19.74 / (delta + math.sqrt(delta**2 - 39.48 * conditional**2))
    return min(phi, 7.6 / conditional**2 if conditional > capped_from else 1.0)


def slenderness_limit(group: MemberGroup, utilisation: float) -> float:
    """Return the largest L_ef / i in compression (13.4), with α held between 0.5 and 1."""
    base, slope = _SLENDERNESS_LIMITS[group]
    return base - slope * min(max(utilisation, 0.5), 1.0)


def i_web_limit(conditional: float) -> float:
    """Return the largest λ̄_w of a compressed I section (SP 16 Table 9), for the member's λ̄."""
    if conditional <= 2:
        return 1.3 + 0.15 * conditional**2
    return min(1.2 + 0.35 * conditional, 2.3)


def box_wall_limit(conditional: float) -> float:
    """Return the same for the wall of a box, or the web of a rolled channel."""
    return min(1.0 + 0.2 * max(conditional, 1.0), 1.6)


def cold_formed_web_limit(conditional: float) -> float:
    return 1.0 if conditional <= 0.8 else min(0.85 + 0.19 * conditional, 1.6)


def i_flange_limit(conditional: float) -> float:
    """Return the largest λ̄_f of the flange of an I or a tee (SP 16 Table 10)."""
    return 0.36 + 0.10 * _for_flanges(conditional)


def channel_flange_limit(conditional: float) -> float:
    """Return the same for the flange of a channel, or the legs of an unequal angle."""
    return 0.43 + 0.08 * _for_flanges(conditional)


def equal_angle_limit(conditional: float) -> float:
    return 0.40 + 0.07 * _for_flanges(conditional)


def _for_flanges(conditional: float) -> float:
    return min(max(conditional, 0.8), 4.0)


def reduced_web_share(web: float, limit: float, conditional: float) -> float:
    """Return h_d / h_ef of an I section whose λ̄_w is up to twice its limit (SP 16 7.3.6)."""
    reduced = limit - (web / limit - 1) * (limit - 1.2 - 0.15 * min(conditional, 3.5))
    return min(reduced / web, 1.0)


def unchecked_web_slenderness(welds: FlangeWelds, *, local_load: bool) -> float:
    """Return the λ̄_w up to which a beam's web needs no stability check (SP 16 8.5.1)."""
    if local_load:
        return 2.5
    return 3.5 if welds == "two-sided" else 3.2


def critical_shear_stress(design_strength: float, conditional: float, aspect: float) -> float:
    """Return τ_cr (SP 16 eq. 83), for the shorter side's λ̄ and longer over shorter side."""
    return 10.3 * (1 + 0.76 / aspect**2) * SHEAR_SHARE * design_strength / conditional**2


def flange_restraint(
    flange_width: float, flange_thickness: float, depth: float, thickness: float
) -> float:
    """Return δ (SP 16 eq. 84), with the β = 0.8 of a flange that no slab or rail holds."""
    return 0.8 * flange_width / depth * (flange_thickness / thickness) ** 3


def critical_bending_stress(design_strength: float, conditional: float, restraint: float) -> float:
    """Return σ_cr of a welded web (SP 16 eq. 81), with c_cr interpolated for δ."""
    coefficient = _BENDING_COEFFICIENTS[0][1]
    for (start, lower), (end, upper) in pairwise(_BENDING_COEFFICIENTS):
        if restraint > start:
            coefficient = lower + (upper - lower) * min((restraint - start) / (end - start), 1.0)
    return coefficient * design_strength / conditional**2
