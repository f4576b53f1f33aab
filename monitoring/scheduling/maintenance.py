"""Tell maintenance that a run failed, with whatever is left of the site file and the state."""

import logging
import os
import re
import tomllib
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path

from monitoring.alerts import Delivery, notify_maintenance, notify_without_site
from monitoring.errors import SiteError, SouthwellError
from monitoring.scheduling.discovery import SiteEntry, rough_text
from monitoring.site import Site, load_site
from monitoring.site.toml_file import read_toml
from monitoring.store import open_store

log = logging.getLogger(__name__)

_LAST_RESORT = "SOUTHWELL_MAINTENANCE_URL"
_ROUTE = re.compile(r"^[ \t]*\[\[ *notify *\]\].*\n((?:(?![ \t]*\[).*\n?)*)", re.M)


def tell_maintenance(entry: SiteEntry, kind: str, failure: str) -> None:
    try:
        site = load_site(entry.path)
    except SiteError as error:
        # One key for all three DAGs: one mistake is one message.
        key, text = "site file", f"Nothing on this site is being checked. {error}"
        delivery = notify_without_site(list(_salvage_routes(entry.path)), entry.name, key, text)
    else:
        key, text = kind, failure
        delivery = _through_the_state(entry, site, key, text)
    problems = delivery.problems
    if problems and os.environ.get(_LAST_RESORT):
        problems += notify_without_site(f"${{{_LAST_RESORT}}}", entry.name, key, text).problems
    for problem in problems:
        log.error("Telling maintenance about %s: %s", entry.name, problem)


def _through_the_state(entry: SiteEntry, site: Site, key: str, text: str) -> Delivery:
    with ExitStack() as stack:
        store = None
        # The state may be what failed. With no route to queue for, the other way says so.
        if any("maintenance" in route.kinds for route in site.routes):
            with suppress(SouthwellError, OSError):
                store = stack.enter_context(open_store(site, entry.out or site.default_out))
        return notify_maintenance(site, store, key, text)


def _salvage_routes(path: Path) -> Iterator[object]:
    """Yield the [[notify]] tables, even of a file that is not TOML elsewhere."""
    try:
        tables = read_toml(path)[1].get("notify", [])
    except SiteError:
        for block in _ROUTE.findall(rough_text(path)):
            with suppress(tomllib.TOMLDecodeError):
                yield tomllib.loads(block)
    else:
        yield from tables if isinstance(tables, list) else [tables]
