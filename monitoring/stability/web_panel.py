"""A panel of a girder's web, in shear and bending, under both codes."""

import math
from dataclasses import dataclass, replace

from monitoring.stability import plates
from monitoring.stability.codes import EN1993, CodeName, DesignCode, dbn, en1993_1_1, en1993_1_5
from monitoring.stability.guards import require, require_sizes, require_within
from monitoring.stability.results import Check, CheckReport, Term, compare, least_resistance
from monitoring.stability.steel import Steel

_NO_LOCAL_LOAD = "a load on the flange between stiffeners is not covered."


@dataclass(frozen=True)
class CodeView:
    """What one code makes of a web."""

    code: CodeName
    depth_ratio_limit: float
    """The h_w / t_w of the paper's comparison: class 3 in bending, or DBN's need for no check."""
    critical_shear_stress: float
    resistance: float
    """The shear force that the panel can carry."""
    utilisation: float | None
    checks: tuple[Check, ...]


@dataclass(frozen=True)
class WebComparison:
    """One web under both codes, beside plate theory."""

    depth_ratio: float
    """h_w / t_w."""
    conditional_slenderness: float
    shear_stress: float | None
    """The mean over the web."""
    plate_critical_stress: float
    """τ_cr of the panel if it is simply supported."""
    en1993: CodeView
    dbn: CodeView


@dataclass(frozen=True)
class WebPanel:
    """The load on a panel is its shear force, of either sign."""

    depth: float
    thickness: float
    steel: Steel
    length: float | None = None
    """Between transverse stiffeners; None where only the supports have them."""
    flange_width: float | None = None
    flange_thickness: float | None = None
    shear_span: float = 0.0
    """The bending moment in the panel over its shear force."""
    rigid_end_post: bool = False
    flange_welds: dbn.FlangeWelds = "one-sided"
    local_load: bool = False
    eta: float | None = None
    code: DesignCode = EN1993

    def __post_init__(self) -> None:
        flanges = {"flange_width": self.flange_width, "flange_thickness": self.flange_thickness}
        require_sizes(depth=self.depth, thickness=self.thickness, length=self.length, **flanges)
        require_sizes(shear_span=self.shear_span or None)
        require_within(1, 1.2, eta=self.eta)
        require(self.thickness < self.shorter_side, "thickness", "must be less than both sides")
        if self.shear_span or any(flanges.values()):
            for key, size in flanges.items():
                require(bool(size), key, "is required with shear_span or the other flange size")
            is_wider = (self.flange_width or 0) > self.thickness
            require(is_wider, "flange_width", "must be more than the web's thickness")

    @property
    def depth_ratio(self) -> float:
        return self.depth / self.thickness

    @property
    def shorter_side(self) -> float:
        return min(self.depth, self.length or math.inf)

    @property
    def aspect(self) -> float:
        """The longer side over the shorter; infinite for a web without stiffeners."""
        return max(self.depth, self.length or math.inf) / self.shorter_side

    @property
    def conditional_slenderness(self) -> float:
        strength, modulus = self.steel.design_strength, self.steel.elastic_modulus
        return dbn.conditional_slenderness(self.depth_ratio, strength, modulus)

    def comparison(self, load: float | None) -> WebComparison:
        shear = None if load is None else abs(load)
        coefficient = plates.panel_coefficient(self.aspect)
        width_ratio = self.shorter_side / self.thickness
        return WebComparison(
            self.depth_ratio,
            self.conditional_slenderness,
            None if shear is None else shear / (self.depth * self.thickness),
            plates.critical_shear_stress(coefficient, self.steel.elastic_modulus, width_ratio),
            _under_en1993(self, shear),
            _under_dbn(self, shear),
        )


def check_web_panel(panel: WebPanel, load: float | None) -> CheckReport:
    """Check a panel under its own code, and give the other code's strength checks beside it."""
    shear = None if load is None else abs(load)
    own, other = _under_en1993(panel, shear), _under_dbn(panel, shear)
    if panel.code.name == "DBN":
        own, other = other, own
    beside = (
        replace(check, name=f"{check.name}, under {other.code}", role="information")
        for check in other.checks
        if check.role == "strength"
    )
    checks = (*own.checks, *panel.code.material_gaps(panel.steel), *beside)
    return CheckReport(checks, (), own.resistance, panel.code.factors(panel.steel))


def _view(code: CodeName, limit: float, critical_stress: float, checks: list[Check]) -> CodeView:
    used = (c.utilisation for c in checks if c.role == "strength" and c.utilisation is not None)
    resistance = least_resistance(tuple(checks))
    return CodeView(
        code, limit, critical_stress, resistance, max(used, default=None), tuple(checks)
    )


def _sizes(panel: WebPanel) -> tuple[Term, ...]:
    return Term("h_w", panel.depth, "mm"), Term("t_w", panel.thickness, "mm")


def _under_en1993(panel: WebPanel, shear: float | None) -> CodeView:
    code, steel = replace(panel.code, name="EN1993"), panel.steel
    eta = panel.eta or en1993_1_5.recommended_eta(steel.yield_strength)
    k_tau = en1993_1_5.shear_coefficient(panel.depth, panel.length)
    critical = en1993_1_5.critical_shear_stress(k_tau, panel.depth_ratio)
    slenderness = en1993_1_5.web_slenderness(steel.yield_strength, critical)
    chi = en1993_1_5.shear_factor(slenderness, eta, rigid_end_post=panel.rigid_end_post)
    stocky = en1993_1_5.unchecked_depth_ratio(steel.yield_strength, eta, panel.length and k_tau)
    shear_area = panel.depth * panel.thickness / math.sqrt(3)
    web = (*_sizes(panel), code.strength(steel), Term("η", eta))
    buckling = (Term("k_τ", k_tau), Term("τ_cr", critical, "MPa"), Term("λ̄_w", slenderness))
    checks = [
        compare(
            "Shear buckling",
            "EN 1993-1-5 5.2",
            "V ≤ χ_w h_w t_w f_y / (√3 γ_M1)",
            (*web, *buckling, Term("χ_w", chi)),
            shear,
            chi * shear_area * code.buckling_stress(steel),
            note=f"The code asks for this check above h_w / t_w = {stocky:.0f}.",
        ),
        compare(
            "Shear yield",
            "EN 1993-1-1 6.2.6",
            "V ≤ η h_w t_w f_y / (√3 γ_M0)",
            web,
            shear,
            eta * shear_area * code.section_stress(steel),
        ),
    ]
    if panel.shear_span and panel.flange_width and panel.flange_thickness:
        outstands = panel.flange_width - panel.thickness
        ratio = outstands / 2 / panel.flange_thickness
        rho = en1993_1_5.outstand_width_factor(ratio, steel.yield_strength)
        area = (rho * outstands + panel.thickness) * panel.flange_thickness
        moment = area * (panel.depth + panel.flange_thickness) * code.section_stress(steel)
        checks.append(
            compare(
                "Bending with shear",
                "EN 1993-1-5 7.1",
                "V a ≤ M_f,Rd",
                (Term("a", panel.shear_span, "mm"), Term("M_f,Rd", moment, "N*mm")),
                shear,
                moment / panel.shear_span,
                note="The flanges take the whole moment, which leaves the whole web for shear.",
            )
        )
    if panel.local_load:
        checks.append(Check("Local load", "EN 1993-1-5 6", not_checked=_NO_LOCAL_LOAD))
    limit = en1993_1_1.internal_limits(steel.yield_strength, 0.5, -1.0)[2]
    return _view("EN1993", limit, critical, checks)


def _under_dbn(panel: WebPanel, shear: float | None) -> CodeView:
    code, strength = replace(panel.code, name="DBN"), panel.steel.design_strength
    conditional = panel.conditional_slenderness
    shorter = conditional * panel.shorter_side / panel.depth
    critical = dbn.critical_shear_stress(strength, shorter, panel.aspect)
    stocky = dbn.unchecked_web_slenderness(panel.flange_welds, local_load=panel.local_load)
    checks = [
        *_dbn_stability(panel, code, shear, critical, stocky),
        *_dbn_strength(panel, code, shear),
        _dbn_stiffeners(panel),
    ]
    if panel.local_load:
        checks.append(Check("Local load", "SP 16 8.5.5", not_checked=_NO_LOCAL_LOAD))
    return _view("DBN", panel.depth_ratio * stocky / conditional, critical, checks)


def _second_moment(panel: WebPanel) -> float:
    width, thickness = panel.flange_width or 0.0, panel.flange_thickness or 0.0
    outer = width * (panel.depth + 2 * thickness) ** 3
    return (outer - (width - panel.thickness) * panel.depth**3) / 12


def _dbn_stability(
    panel: WebPanel, code: DesignCode, shear: float | None, critical_shear: float, stocky: float
) -> list[Check]:
    strength, conditional = panel.steel.design_strength, panel.conditional_slenderness
    inputs = [*_sizes(panel), Term("λ̄_w", conditional), Term("τ_cr", critical_shear, "MPa")]
    shear_share = 1 / (panel.depth * panel.thickness * critical_shear)
    edge_stress = bending_share = 0.0  # For each newton of shear.
    if panel.shear_span and panel.flange_width and panel.flange_thickness:
        restraint = dbn.flange_restraint(
            panel.flange_width, panel.flange_thickness, panel.depth, panel.thickness
        )
        critical_bending = dbn.critical_bending_stress(strength, conditional, restraint)
        edge_stress = panel.shear_span * panel.depth / 2 / _second_moment(panel)
        bending_share = edge_stress / critical_bending
        inputs += (Term("δ", restraint), Term("σ_cr", critical_bending, "MPa"))
    needed = conditional > stocky
    checks = [
        compare(
            "Web stability",
            "SP 16 8.5.3",
            "γ_n √((σ / σ_cr)² + (τ / τ_cr)²) ≤ γ_c",
            tuple(inputs),
            shear,
            code.gamma_c / code.gamma_n / math.hypot(bending_share, shear_share),
            role="strength" if needed else "information",
            note="" if needed else f"The code asks for no check up to λ̄_w = {stocky:g}.",
        )
    ]
    if conditional**2 * edge_stress * (shear or 0) * code.gamma_n > 36 * strength:
        reason = "the formula holds only up to λ̄_w = 6 √(R_y / σ)."
        checks.append(Check("Stability of so thin a web", "SP 16 8.5.3", not_checked=reason))
    return checks


def _dbn_strength(panel: WebPanel, code: DesignCode, shear: float | None) -> list[Check]:
    allowed, strength = code.section_stress(panel.steel), code.strength(panel.steel)
    lever, note = panel.depth, "With no flanges given, I / S is taken as h_w."
    flange = panel.flange_thickness or 0.0
    if panel.flange_width:
        static = panel.flange_width * flange * (panel.depth + flange) / 2
        lever, note = _second_moment(panel) / (static + panel.thickness * panel.depth**2 / 8), ""
    checks = [
        compare(
            "Shear yield",
            "SP 16 8.2.1",
            "V S / (I t_w) ≤ 0.58 R_y γ_c / γ_n",
            (Term("I / S", lever, "mm"), Term("t_w", panel.thickness, "mm"), strength),
            shear,
            dbn.SHEAR_SHARE * allowed * lever * panel.thickness,
            note=note,
        )
    ]
    if panel.shear_span:
        modulus = _second_moment(panel) / (panel.depth / 2 + flange)
        checks.append(
            compare(
                "Bending",
                "SP 16 8.2.1",
                "V a / W ≤ R_y γ_c / γ_n",
                (Term("a", panel.shear_span, "mm"), Term("W", modulus, "mm3"), strength),
                shear,
                allowed * modulus / panel.shear_span,
            )
        )
    return checks


def _dbn_stiffeners(panel: WebPanel) -> Check:
    conditional, limit = panel.conditional_slenderness, dbn.STIFFENERS_NEEDED_ABOVE
    inputs = (Term("λ̄_w", conditional),)
    if panel.length is None or conditional <= limit:
        name, rule = "Slenderness without stiffeners", f"λ̄_w ≤ {limit:g}"
        return compare(name, "SP 16 8.5.9", rule, inputs, conditional, limit, "", role="detailing")
    name, rule, widest = "Stiffener spacing", "a ≤ 2 h_w", 2 * panel.depth
    return compare(name, "SP 16 8.5.9", rule, inputs, panel.length, widest, "mm", role="detailing")
