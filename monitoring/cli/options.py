"""Arguments that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

EXIT_LEVEL_REACHED = 3


class FailLevel(StrEnum):
    UNKNOWN = "unknown"
    WARNING = "warning"
    CRITICAL = "critical"


SiteFile = Annotated[Path, typer.Argument(metavar="SITE", help="The site file.")]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The folder for state and dashboard [default: beside SITE]."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON alone.")]
FailOn = Annotated[
    FailLevel | None,
    typer.Option(help=f"Exit with {EXIT_LEVEL_REACHED} if a member is at this level or worse."),
]
