"""`southwell fit`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from monitoring.cli.options import AsJson
from monitoring.errors import SouthwellError

Column = Annotated[str | None, typer.Option(metavar="COL", help="Its column, if not recognised.")]


def fit(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Files of readings.")],
    load: Column = None,
    deflection: Column = None,
    temperature: Column = None,
    time: Column = None,
    as_json: AsJson = False,
) -> None:
    """Estimate N_cr and the initial bow from files of readings."""
    from monitoring.cli.output import print_json
    from monitoring.cli.summaries import print_fit
    from monitoring.readings.load_test import LoadTestOptions, read_load_test
    from monitoring.reports.records import fit_record
    from monitoring.site.display import Display
    from monitoring.survey.load_test import fit_readings

    options = LoadTestOptions(load, deflection, temperature, time)
    failed = False
    for path in files:
        try:
            record = fit_readings(read_load_test(path, options))
        except SouthwellError as error:
            failed = True
            print(f"Error: {error}", file=sys.stderr)
            if as_json:
                print_json({"file": str(path), "status": "error", "error": str(error)})
            continue
        if as_json:
            print_json({"file": str(path)} | fit_record(record.fit))
        else:
            print_fit(str(path), record.fit, Display())
    if failed:
        raise typer.Exit(1)
