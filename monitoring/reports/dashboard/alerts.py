"""Open alerts and their history, in words."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import Connection

from monitoring.assessment import Level
from monitoring.site import Site


@dataclass(frozen=True)
class AlertLine:
    member: str | None
    subject: str
    level: Level
    state: str
    since: str
    text: str


@dataclass(frozen=True)
class EventLine:
    time: str
    event: str
    level: Level | None
    text: str


def open_alerts(db: Connection, site: Site) -> list[AlertLine]:
    return []


def alert_history(db: Connection, site: Site, ids: Sequence[str]) -> dict[str, list[EventLine]]:
    return {}
