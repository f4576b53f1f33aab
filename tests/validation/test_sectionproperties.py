import math

import pytest
from sectionproperties.analysis import Section as Analysis
from sectionproperties.pre import Geometry, library
from shapely import Polygon

from monitoring.stability import sections
from tests.validation.meshed_sections import MESHED


def analyse(geometry, element_area):
    analysis = Analysis(geometry.create_mesh(element_area))
    analysis.calculate_geometric_properties()
    return analysis


def analysed(meshed):
    if meshed.shape:
        geometry = getattr(library, meshed.shape)(*meshed.sizes)
    else:
        geometry = Geometry(Polygon(meshed.section.outline[0]).simplify(0.01))
    analysis = analyse(geometry, meshed.section.area / 120)
    analysis.calculate_warping_properties()
    return analysis


def figures(analysis):
    torsion = (analysis.get_j(), analysis.get_gamma(), math.hypot(*analysis.get_sc_p()))
    return (analysis.get_area(), *analysis.get_ip(), *torsion)


@pytest.mark.parametrize("meshed", MESHED, ids=lambda meshed: meshed.section.name)
def test_the_recorded_figures_and_the_moduli_are_those_of_sectionproperties(meshed):
    section, analysis = meshed.section, analysed(meshed)
    assert meshed.figures == pytest.approx(figures(analysis), rel=0.005, abs=0.5)
    moduli = analysis.get_zp()
    farthest = (min(moduli[:2]), min(moduli[2:]))
    assert (section.w_major, section.w_minor) == pytest.approx(farthest, rel=0.005)
    assert section.wagner == pytest.approx(abs(analysis.get_beta_p()[0]), rel=0.05, abs=0.5)
    if section.family not in ("tube", "bar"):
        assert math.sin(math.radians(section.principal_angle - analysis.get_phi())) == (
            pytest.approx(0, abs=0.002)
        )
    if section.w_plastic_major:
        analysis.calculate_plastic_properties()
        plastic = (section.w_plastic_major, section.w_plastic_minor)
        assert plastic == pytest.approx(sorted(analysis.get_s(), reverse=True), rel=0.003)


def test_a_double_angle_is_two_angles_across_a_gap():
    one = library.angle_section(100, 75, 8, 10, 5, 13).shift_section(x_offset=6)
    analysis = analyse(one + one.mirror_section("y", (0, 0)), 50)
    section = sections.double_angle(100, 75, 8, 12, 10, 5)
    found = (section.area, section.i_major, section.i_minor)
    assert found == pytest.approx((analysis.get_area(), *analysis.get_ip()), rel=0.001)
