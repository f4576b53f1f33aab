"""What the drawing says: the keys that become a stability element."""

from typing import Literal

from monitoring.site.table import Table
from monitoring.site.units import Force, Size, Stress
from monitoring.stability import Element, Section, Strut

_LENGTH_FACTORS = {
    "pinned-pinned": 1.0,
    "fixed-free": 2.0,
    "fixed-pinned": 0.699156,
    "fixed-fixed": 0.5,
}


class CodeKeys(Table):
    """The keys of [site] that choose the design code."""

    code: Literal["EN1993"] = "EN1993"


class ElementKeys(Table):
    design_load: Force | None = None
    """The load that `southwell check` applies; compression is positive."""

    def build(self, code: CodeKeys) -> Element:
        """Return the element; raise InputError, naming the key, if it cannot exist."""
        raise NotImplementedError


class Rectangle(Table):
    shape: Literal["rectangle"]
    width: Size
    depth: Size


class SteelKeys(Table):
    yield_strength: Stress
    elastic_modulus: Stress = 210_000.0


class StrutKeys(ElementKeys):
    length: Size
    section: Rectangle
    steel: SteelKeys
    ends: Literal["pinned-pinned", "fixed-free", "fixed-pinned", "fixed-fixed"]

    def build(self, code: CodeKeys) -> Element:
        thin, wide = sorted((self.section.width, self.section.depth))
        area = thin * wide
        corners = ((-1, -1), (1, -1), (1, 1), (-1, 1))
        section = Section(
            f"{wide:g} × {thin:g} bar",
            area,
            area * wide**2 / 12,
            area * thin**2 / 12,
            area * thin / 6,
            outline=(tuple((x * thin / 2, y * wide / 2) for x, y in corners),),
        )
        return Strut(
            section,
            self.length,
            _LENGTH_FACTORS[self.ends],
            self.steel.yield_strength,
            self.steel.elastic_modulus,
        )
