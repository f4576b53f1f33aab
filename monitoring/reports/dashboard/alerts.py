"""Open alerts and their history, in words."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import Connection

from monitoring.assessment import Level
from monitoring.reports.wording import counted
from monitoring.site import Site
from monitoring.site.display import Display
from monitoring.store.alerts import Alert, AuditEntry, load_audit, load_open_alerts

_STEPS_SHOWN = 50


@dataclass(frozen=True)
class AlertLine:
    name: str
    """What `southwell alerts` calls it."""
    kind: str
    members: tuple[str, ...]
    subject: str
    level: Level
    state: str
    since: str
    text: str
    is_latched: bool


@dataclass(frozen=True)
class EventLine:
    time: str
    event: str
    text: str


def open_alerts(db: Connection, site: Site) -> list[AlertLine]:
    return [_alert_line(alert, site.display) for alert in load_open_alerts(db, site.id)]


def alert_history(db: Connection, site: Site, ids: Sequence[str]) -> dict[str, list[EventLine]]:
    return {
        member_id: [_event_line(entry, site.display) for entry in entries]
        for member_id, entries in load_audit(db, site.id, ids, _STEPS_SHOWN).items()
    }


def _alert_line(alert: Alert, display: Display) -> AlertLine:
    state = alert.state
    if alert.shelved:
        state += f" by {alert.shelved.by} until {display.time(alert.shelved_until)}"
    elif alert.acknowledged:
        state += f" by {alert.acknowledged.by}"
    if alert.is_latched:
        state += ", latched until reset"
    members = alert.members
    subject = members[0] if len(members) == 1 else counted(len(members), "member")
    since = display.time(alert.raised_at)
    return AlertLine(
        alert.name,
        alert.kind,
        members,
        subject,
        alert.level,
        state,
        since,
        alert.text,
        alert.is_latched,
    )


def _event_line(entry: AuditEntry, display: Display) -> EventLine:
    who = f" by {entry.by}" if entry.by else ""
    event = f"{entry.action.capitalize()}{who} ({entry.level})"
    return EventLine(display.time(entry.at), event, entry.text)
