"""The attachment as blocks of plain text and pictures, which `attachment.typ` lays out."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import orjson

from monitoring.reports.charts import Chart
from monitoring.reports.files import spare_other_files, write_whole
from monitoring.site.display import Display

Block = tuple[str, Any]
"""The name of a layout in `attachment.typ`, and what it shows."""

_PAPER = {"metric": "a4", "us": "us-letter"}


@dataclass(frozen=True)
class Chapter:
    title: str
    subtitle: str
    blocks: list[Block]


@dataclass(frozen=True)
class Document:
    kind: str
    title: str
    subtitle: str
    stamp: str
    """Identifies the document at the foot of every page."""
    summary: list[Block]
    chapters: list[Chapter]
    closing: list[Block]


def section(heading: str, *blocks: Block) -> list[Block]:
    """Return the blocks that have content under their heading, or nothing if none has."""
    filled = [block for block in blocks if block[1]]
    return [("heading", heading), *filled] if filled else []


def plots(charts: Sequence[Chart], display: Display) -> Block:
    from monitoring.reports.attachment.plots import plot_svg

    blocks = []
    for number, chart in enumerate(charts):
        wide = number == 0 and len(charts) % 2 == 1  # The rest then pair up.
        svg = plot_svg(chart, display, wide=wide)
        blocks.append({"title": chart.title, "caption": chart.caption, "wide": wide, "svg": svg})
    return "plots", blocks


def write_pdf(document: Document, path: Path, display: Display, folders: Iterable[Path]) -> None:
    """Typeset the document. Paths in it lose `folders`, so that moving those changes no byte."""
    import matplotlib
    import typst

    spare_other_files(path, b"%PDF", "a PDF")
    content = orjson.dumps(document)
    for folder in sorted(
        {str(each) for each in folders if each.name and str(each).isprintable()},
        key=len,
        reverse=True,
    ):
        content = content.replace(orjson.dumps(folder + os.sep)[1:-1], b"")
    pdf = typst.compile(
        str(Path(__file__).with_name("attachment.typ")),
        # As data, users' text is never read as markup.
        sys_inputs={"document": content.decode(), "paper": _PAPER[display.system]},
        # The machine's own fonts would change the bytes. matplotlib's cover more scripts.
        ignore_system_fonts=True,
        font_paths=[str(Path(matplotlib.get_data_path(), "fonts", "ttf"))],
    )
    write_whole(path, pdf)
