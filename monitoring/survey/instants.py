"""The instant that a user asks a pass to judge."""

from datetime import datetime

from monitoring.errors import SiteError
from monitoring.readings import newest_reading
from monitoring.site import Site


def parse_instant(site: Site, text: str, option: str) -> float:
    """Return epoch seconds for an ISO time or "latest"; errors name the `option` that gave it."""
    if text == "latest":
        if (newest := newest_reading(site)) is None:
            raise SiteError(f"{option} latest: {site.path} has no dated readings that can be read")
        return newest
    try:
        return site.instant(datetime.fromisoformat(text))
    except ValueError:
        raise SiteError(
            f'{option}: "{text}" is not a time; write it like 2026-03-14T09:30 or 2026-03-14T07:30Z'
        ) from None
