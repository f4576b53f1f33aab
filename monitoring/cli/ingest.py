"""`southwell ingest`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitoring.cli.options import SiteFile

if TYPE_CHECKING:
    from monitoring.survey.ingest import Ingested

_MOST_NAMES = 8


def ingest(
    site: SiteFile,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Loggers' files.")],
    member: Annotated[
        str | None, typer.Option(metavar="ID", help="The member that all the files belong to.")
    ] = None,
    create_database: Annotated[
        bool, typer.Option("--create-database", help="Create the database first (InfluxDB 1).")
    ] = False,
) -> None:
    """Load logger files into InfluxDB; safe to repeat."""
    from monitoring.cli.output import progress
    from monitoring.site import load_site
    from monitoring.survey.ingest import ingest_files

    failed = False
    for result in ingest_files(
        load_site(site), files, member=member, create_database=create_database, progress=progress
    ):
        if result.members:
            print(_summary(result), flush=True)
        if result.problem:
            print(f"Error: {result.problem}", file=sys.stderr)
            failed = True
    if failed:
        raise typer.Exit(1)


def _summary(result: "Ingested") -> str:
    text = f"{result.path}: {result.written} points written for {_some(result.members)}"
    return f"{text}; no member reads {_some(result.left_out)}" if result.left_out else text


def _some(names: tuple[str, ...]) -> str:
    more = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + (f" and {more} more" if more > 0 else "")
