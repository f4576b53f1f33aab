"""A cross-section drawn to scale, as SVG that a page and a PDF can both hold."""

from functools import lru_cache

from monitoring.site.display import Display

Outline = tuple[tuple[tuple[float, float], ...], ...]

_SIZE = 150.0
_FRAME = (250, 200)
_CENTRE = (110.0, 85.0)
_GAP, _TICK = 16.0, 3.0


@lru_cache(maxsize=256)  # A large site has few distinct sections.
def section_svg(outline: Outline, display: Display) -> str:
    """Return the outline with its centroid and overall sizes. It holds no text of a user's."""
    xs, ys = zip(*(point for ring in outline for point in ring), strict=True)
    width, depth = max(xs) - min(xs), max(ys) - min(ys)
    scale = _SIZE / max(width, depth)
    x0 = _CENTRE[0] - scale * (min(xs) + max(xs)) / 2
    y0 = _CENTRE[1] + scale * (min(ys) + max(ys)) / 2
    steel = "".join(
        "M" + " ".join(f"{x0 + scale * x:.1f},{y0 - scale * y:.1f}" for x, y in ring) + "Z"
        for ring in outline
    )
    left, right = x0 + scale * min(xs), x0 + scale * max(xs)
    top, bottom = y0 - scale * max(ys), y0 - scale * min(ys)
    below, beside = bottom + _GAP, right + _GAP
    sizes = (
        f"M{left:.1f},{below - _TICK:.1f}v{2 * _TICK}m0,{-_TICK}H{right:.1f}m0,{-_TICK}v{2 * _TICK}"
        f"M{beside - _TICK:.1f},{top:.1f}h{2 * _TICK}"
        f"m{-_TICK},0V{bottom:.1f}m{-_TICK},0h{2 * _TICK}"
    )
    unit, size = display.unit("mm")
    wide, deep = (f"{side / size:.4g} {unit}" for side in (width, depth))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_FRAME[0]} {_FRAME[1]}" '
        f'role="img" aria-label="The section to scale, {wide} by {deep}">'
        f'<path d="{steel}" fill="#c5cfdb" fill-rule="evenodd" stroke="#33404f" '
        'stroke-width="0.8"/>'
        f'<path d="M{x0 - 6:.1f},{y0:.1f}h12m-6,-6v12{sizes}" fill="none" stroke="#566170" '
        'stroke-width="0.7"/><g font-size="12" fill="#33404f" text-anchor="middle">'
        f'<text x="{_CENTRE[0]}" y="{below + 15:.1f}">{wide}</text>'
        f'<text transform="translate({beside + 15:.1f} {_CENTRE[1]}) rotate(-90)">{deep}</text>'
        "</g></svg>"
    )
