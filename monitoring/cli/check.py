"""`southwell check`."""

from typing import Annotated

import typer

from monitoring.cli.options import EXIT_LEVEL_REACHED, AsJson, FailOn, SiteFile

Members = Annotated[
    list[str] | None,
    typer.Option("--member", metavar="ID", help="Check only this member, and show the working."),
]


def check(
    site: SiteFile, member: Members = None, as_json: AsJson = False, fail_on: FailOn = None
) -> None:
    """Check the drawing alone, under each member's design_load if it has one."""
    from monitoring.assessment import Level
    from monitoring.assessment.results import worst
    from monitoring.cli.drawing import check_drawing, drawing_record, print_drawing
    from monitoring.cli.output import print_json
    from monitoring.site import load_site

    loaded = load_site(site)
    members = [loaded.member(each) for each in dict.fromkeys(member)] if member else loaded.members
    results = [check_drawing(each) for each in members]
    level = worst(result.level for result in results)
    if as_json:
        head = {"site": loaded.name, "code": loaded.settings.code, "level": level.value}
        print_json(head | {"members": [drawing_record(result) for result in results]})
    else:
        print_drawing(loaded, results, with_working=bool(member) or len(members) == 1)
    if fail_on and level.rank >= Level(fail_on.value).rank:
        raise typer.Exit(EXIT_LEVEL_REACHED)
