"""Messages that a route has yet to take."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from sqlalchemy import Connection, bindparam, delete, insert, select, update

from monitoring.assessment import Level
from monitoring.site.routes import MessageKind, RouteKeys
from monitoring.store.rows import from_document, to_document, upsert
from monitoring.store.schema import notices, outbox

Purpose = Literal["page", "reminder", "all-clear", "notice"]


@dataclass(frozen=True)
class Incident:
    """One page, as a service that tracks incidents knows it."""

    key: str
    labels: dict[str, str]
    since: float


@dataclass(frozen=True)
class Message:
    topic: str
    """The alert's name or the notice's key. Messages on one topic keep their order."""
    kind: MessageKind
    level: Level
    purpose: Purpose
    title: str
    body: str
    link: str | None = None
    member: str | None = None
    opens: Incident | None = None
    closes: tuple[Incident, ...] = ()
    filename: str | None = None
    """The attachment's name, if there is one."""


@dataclass(frozen=True)
class Waiting:
    id: int
    route: str
    known_routes: frozenset[str]
    """The routes that the site had when this was queued."""
    queued_at: float
    """By the clock, not by the pass's time."""
    message: Message
    failures: int
    problem: str | None


def enqueue(
    db: Connection,
    site_id: str,
    routes: Sequence[RouteKeys],
    messages: Iterable[tuple[str, Message]],
    attachment: bytes | None = None,
) -> None:
    """Queue each message for the route whose key stands beside it."""
    shared = {
        "site": site_id,
        "known_routes": " ".join(route.key for route in routes),
        "queued_at": time.time(),
        "attachment": attachment,
        "failures": 0,
    }
    rows = [
        shared | {"route": route, "topic": message.topic, "message": to_document(message)}
        for route, message in messages
    ]
    if rows:
        db.execute(insert(outbox), rows)


def load_waiting(db: Connection, site_id: str, route: str | None = None) -> list[Waiting]:
    """Return what waits for one route or for any, oldest first."""
    columns = (column for column in outbox.c if column.name != "attachment")
    query = select(*columns).where(outbox.c.site == site_id).order_by(outbox.c.id)
    return [
        Waiting(
            row.id,
            row.route,
            frozenset(row.known_routes.split()),
            row.queued_at,
            from_document(Message, row.message),
            row.failures,
            row.problem,
        )
        for row in db.execute(query if route is None else query.where(outbox.c.route == route))
    ]


def waiting_topics(db: Connection, site_id: str) -> set[tuple[str, str]]:
    """Return the route and topic of each waiting message."""
    query = select(outbox.c.route, outbox.c.topic).where(outbox.c.site == site_id)
    return {(row.route, row.topic) for row in db.execute(query)}


def load_attachment(db: Connection, waiting: Waiting) -> bytes | None:
    if waiting.message.filename is None:
        return None
    content: bytes | None = db.scalar(select(outbox.c.attachment).where(outbox.c.id == waiting.id))
    return content


def record_failure(db: Connection, waiting: Waiting, problem: str) -> None:
    change = update(outbox).where(outbox.c.id == waiting.id)
    db.execute(change.values(failures=outbox.c.failures + 1, problem=problem))


def remove(db: Connection, done: Iterable[Waiting]) -> None:
    if rows := [{"done": each.id} for each in done]:
        db.execute(delete(outbox).where(outbox.c.id == bindparam("done")), rows)


def notice_time(db: Connection, site_id: str, kind: MessageKind, key: str) -> float | None:
    """Return when the report or notice with this key was last queued."""
    this = (notices.c.site == site_id, notices.c.kind == kind, notices.c.key == key)
    at: float | None = db.scalar(select(notices.c.at).where(*this))
    return at


def record_notice(
    db: Connection, site_id: str, kind: MessageKind, key: str, kept_for: float
) -> None:
    now = time.time()
    old = (notices.c.site == site_id, notices.c.kind == kind, notices.c.at < now - kept_for)
    db.execute(delete(notices).where(*old))
    upsert(db, notices, [{"site": site_id, "kind": kind, "key": key, "at": now}])
