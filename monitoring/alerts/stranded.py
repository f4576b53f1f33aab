"""Messages that cannot go where they were meant to."""

import time
from collections.abc import Sequence

from sqlalchemy import Connection

from monitoring.alerts.delivery import audit_entry
from monitoring.alerts.routes import first_in_line, route_names
from monitoring.site import Site
from monitoring.store import outbox
from monitoring.store.alerts import Action, Alert, add_to_audit
from monitoring.store.outbox import Waiting

# Only for a route that has left the site file. One that is merely down is tried for ever.
_KEPT_FOR_ITS_RETURN = 7 * 86400.0


def tidy_outbox(db: Connection, site: Site, alerts: Sequence[Alert]) -> None:
    """Pass what waits for a removed route to those that replaced it, as when a URL is corrected.

    Routes that the site already had either got the message or did not want it.
    """
    keys = {route.key for route in site.routes}
    if all(route in keys for route, _ in outbox.waiting_topics(db, site.id)):
        return
    still_open = {f"southwell-{alert.id}" for alert in alerts if alert.closed_at is None}
    passed_on, expired = [], []
    for waiting in outbox.load_waiting(db, site.id):
        if waiting.route in keys:
            continue
        message = waiting.message
        new_routes = [route for route in site.routes if route.key not in waiting.known_routes]
        if heirs := first_in_line(new_routes, message.kind, message.level):
            passed_on.append(waiting)
            # A new route is paged about every open alert anyway.
            if not (message.opens and message.opens.key.rpartition("-")[0] in still_open):
                copies = [(route.key, message) for route in heirs]
                attachment = outbox.load_attachment(db, waiting)
                outbox.enqueue(db, site.id, site.routes, copies, attachment)
        elif time.time() - waiting.queued_at > _KEPT_FOR_ITS_RETURN:
            expired.append(waiting)
    outbox.remove(db, passed_on)
    discard(db, site, expired)


def discard(db: Connection, site: Site, messages: Sequence[Waiting], by: str | None = None) -> None:
    names = route_names(site.routes)
    entries = (
        audit_entry(
            each.message,
            Action.DISCARDED,
            f"Never sent to {names.get(each.route, 'a removed route')}: {each.message.title}",
            by,
        )
        for each in messages
    )
    add_to_audit(db, site.id, entries)
    outbox.remove(db, messages)
