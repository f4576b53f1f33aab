"""The static dashboard."""

from html import escape
from pathlib import Path

from monitoring.site import Site
from monitoring.store import Store
from monitoring.store.members import load_excerpts, load_verdicts


def publish_dashboard(site: Site, store: Store) -> Path:
    """Bring the dashboard in the output folder up to date with the state; return its index."""
    from plotly import graph_objects

    ids = [member.id for member in site.members]
    with store.reading() as db:
        verdicts, excerpts = load_verdicts(db, site.id, ids), load_excerpts(db, site.id, ids)
    rows = "".join(
        f"<tr><td>{escape(each.member)}<td>{each.level}<td>{escape(each.sentence)}"
        for each in sorted(verdicts.values(), key=lambda verdict: -verdict.level.rank)
    )
    figure = graph_objects.Figure(
        [
            {"x": each.corrected, "y": each.load / 1e3, "name": escape(name), "mode": "markers"}
            for name, each in excerpts.items()
        ],
        {"xaxis_title": "Deflection, mm", "yaxis_title": "Load, kN"},
    )
    index = store.out / "index.html"
    head = f"<!doctype html><meta charset=utf-8><h1>{escape(site.name)}</h1>"
    index.write_text(f"{head}<table>{rows}</table>{figure.to_html(full_html=False)}", "utf-8")
    return index
