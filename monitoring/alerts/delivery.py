"""Queue a message when a member's level rises, and send it through apprise."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import Connection, delete, insert, select

from monitoring.assessment import Verdict
from monitoring.site import Site
from monitoring.store import Pass, Store
from monitoring.store.members import load_verdicts
from monitoring.store.schema import outbox


@dataclass(frozen=True)
class Delivery:
    sent: int = 0
    waiting: int = 0
    problems: tuple[str, ...] = ()


def update_member_alerts(
    db: Connection, store: Store, site: Site, verdicts: Sequence[Verdict], run: Pass
) -> None:
    """Apply new verdicts, in the transaction that then stores them."""
    before = load_verdicts(db, site.id, [verdict.member for verdict in verdicts])
    for verdict in verdicts:
        earlier = before.get(verdict.member)
        risen = earlier is None or verdict.level.rank > earlier.level.rank
        if run.notify and risen and verdict.level.is_raised:
            title = f"{verdict.level.upper()}: {site.name}, {verdict.member}"
            for route in range(len(site.routes)):
                message = {"site": site.id, "route": route, "title": title}
                db.execute(insert(outbox).values(**message, body=verdict.sentence))


def update_site_alerts(
    db: Connection, store: Store, site: Site, verdicts: Sequence[Verdict], run: Pass
) -> None:
    """Apply what needs every member's newest verdict: drop messages for routes that are gone."""
    db.execute(delete(outbox).where(outbox.c.site == site.id, outbox.c.route >= len(site.routes)))


def deliver(store: Store, site: Site) -> Delivery:
    import apprise

    sent = 0
    with store.writing() as db:
        messages = db.execute(select(outbox).where(outbox.c.site == site.id)).all()
        for message in messages:
            channel = apprise.Apprise(site.routes[message.route].url)
            if channel.notify(title=message.title, body=message.body):
                db.execute(delete(outbox).where(outbox.c.id == message.id))
                sent += 1
    return Delivery(sent, len(messages) - sent)


def call_heartbeat(site: Site) -> str | None:
    """Tell the outside monitor that a pass went well; return what went wrong, if anything."""
    import urllib3

    try:
        if site.alerts.heartbeat:
            urllib3.request("GET", site.alerts.heartbeat, timeout=10)
    except urllib3.exceptions.HTTPError:
        return "The heartbeat could not be called."
    return None
