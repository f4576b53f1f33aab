"""The structure as lines and labels that a page and a PDF can both draw."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from monitoring.assessment import Level, Verdict
from monitoring.reports.dossier import worst_first
from monitoring.site import Member

# Up to this many members are all labelled; on a larger structure, only the worst few.
_ALL_LABELLED, _FEW = 40, 8
_LONGEST_LABEL = 18
# A row of columns, or one alone, still gets a frame of a sensible shape.
_ASPECTS = (1.3, 5.0)
# In pixels: the drawing's width on a phone and on a desk, and a label's size.
_NARROW, _WIDE = 280.0, 520.0
_LABEL_HEIGHT, _LABEL_PADDING, _LETTER_WIDTH = 21.0, 28.0, 7.5
_PLACES_ALONG = (0.5, 0.35, 0.65, 0.2, 0.8)


@dataclass(frozen=True)
class Bar:
    """A member, in shares of the drawing's width and height from its top left corner."""

    id: str
    level: Level
    x1: float
    y1: float
    x2: float
    y2: float


@dataclass(frozen=True)
class Label:
    id: str
    text: str
    level: Level
    x: float
    y: float

    @property
    def half_width(self) -> float:
        """In pixels, roughly."""
        return (_LABEL_PADDING + _LETTER_WIDTH * len(self.text)) / 2


@dataclass(frozen=True)
class Structure:
    aspect: float
    bars: list[Bar]
    """Worst last, so that it is drawn on top."""
    labels: list[Label]
    phone_labels: list[Label]
    undrawn: int
    """How many members have no coordinates."""


def draw_structure(members: Sequence[Member], verdicts: Mapping[str, Verdict]) -> Structure | None:
    ends = {m.id: (*m.keys.start, *m.keys.end) for m in members if m.keys.start and m.keys.end}
    if not ends:
        return None
    xs = [x for x1, _, x2, _ in ends.values() for x in (x1, x2)]
    ys = [y for _, y1, _, y2 in ends.values() for y in (y1, y2)]
    width = max(max(xs) - min(xs), _ASPECTS[0] * (max(ys) - min(ys))) or 1.0
    height = max(max(ys) - min(ys), width / _ASPECTS[1])
    left, top = (min(xs) + max(xs) - width) / 2, (min(ys) + max(ys) + height) / 2
    bars = []
    for member_id in sorted(ends, key=lambda member_id: worst_first(verdicts[member_id])):
        x1, y1, x2, y2 = ends[member_id]
        corners = (
            (x1 - left) / width,
            (top - y1) / height,
            (x2 - left) / width,
            (top - y2) / height,
        )
        bars.append(Bar(member_id, verdicts[member_id].level, *(round(c, 4) for c in corners)))
    aspect = round(width / height, 4)
    labels, phone_labels = (_labels(bars, width, width / aspect) for width in (_WIDE, _NARROW))
    return Structure(aspect, bars[::-1], labels, phone_labels, len(members) - len(bars))


def _labels(bars: list[Bar], width: float, height: float) -> list[Label]:
    """Label the worst members first, sliding each label along its member to a free place."""
    if len(bars) > _ALL_LABELLED:
        bars = [bar for bar in bars if bar.level is not Level.OK][:_FEW]
    labels: list[Label] = []
    for bar in bars:
        text = bar.id if len(bar.id) <= _LONGEST_LABEL else f"{bar.id[: _LONGEST_LABEL - 1]}…"
        places = [
            (round(bar.x1 + t * (bar.x2 - bar.x1), 4), round(bar.y1 + t * (bar.y2 - bar.y1), 4))
            for t in _PLACES_ALONG
        ]
        choices = (Label(bar.id, text, bar.level, x, y) for x, y in places)
        free = (
            new for new in choices if not any(_cover(new, old, width, height) for old in labels)
        )
        if label := next(free, None):
            labels.append(label)
    return labels


def _cover(one: Label, other: Label, width: float, height: float) -> bool:
    across, down = abs(one.x - other.x) * width, abs(one.y - other.y) * height
    return across < one.half_width + other.half_width and down < _LABEL_HEIGHT
