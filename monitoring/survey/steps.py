"""A pass in four steps: plan, judge the members in batches, alert, publish."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from monitoring.alerts import Delivery, call_heartbeat, deliver, update_site_alerts
from monitoring.assessment import Level, MemberResult
from monitoring.assessment.results import worst
from monitoring.reports.dashboard import publish_dashboard
from monitoring.site import Site
from monitoring.store import Pass, Store, open_store
from monitoring.store.members import load_memories, load_verdicts, result_times
from monitoring.store.passes import PassKind, last_passes, record_pass
from monitoring.survey.batch import judge_batch
from monitoring.survey.commit import commit_outcomes, is_later
from monitoring.survey.member import Subject, failed_outcome


@dataclass(frozen=True)
class SiteResult:
    site_name: str
    at: float
    members: tuple[MemberResult, ...]
    dashboard: Path | None
    """None for a pass before the state's newest, which leaves the live dashboard alone."""
    delivery: Delivery
    problems: tuple[str, ...] = ()

    @property
    def level(self) -> Level:
        return worst(member.level for member in self.members)


def plan_pass(
    store: Store, kind: PassKind, at: float | None = None, notify: bool | None = None
) -> Pass:
    """Return a live pass, or one as of `at`, which is silent unless `notify` says otherwise."""
    if at is None:
        return Pass(kind, time.time(), notify is not False)
    with store.reading() as db:
        newest = max(last_passes(db, store.site_id).values(), default=None)
    return Pass(kind, at, bool(notify), replay=is_later(newest, Pass(kind, at, False)))


def mark_unjudged(site: Site, store: Store, run: Pass) -> list[MemberResult]:
    """Set to unknown the members that this pass should have judged and did not."""
    if run.replay:
        return []
    ids = [member.id for member in site.members]
    with store.reading() as db:
        if run.kind == "survey":
            times = result_times(db, site.id, ids)
        else:
            times = {key: each.at for key, each in load_verdicts(db, site.id, ids).items()}
        missed = [key for key in ids if key not in times or times[key] < run.at]
        memories = load_memories(db, site.id, missed)
    text = f"The {run.kind} failed before it could judge this member."
    outcomes = [
        failed_outcome(Subject.recall(site, site.member(key), run.at, memories[key]), text)
        for key in missed
    ]
    return commit_outcomes(site, store, run, outcomes) if outcomes else []


def alert(site: Site, store: Store, run: Pass) -> Delivery:
    """Bring the site-wide alerts up to date, and send whatever is waiting."""
    if run.replay:
        return Delivery()
    with store.writing() as db:
        verdicts = load_verdicts(db, site.id, [member.id for member in site.members])
        update_site_alerts(db, store, site, list(verdicts.values()), run)
        if not is_later(last_passes(db, site.id).get(run.kind), run):
            record_pass(db, site.id, run)
    return deliver(store, site) if run.notify else Delivery()


def publish(site: Site, store: Store, run: Pass) -> Path | None:
    return None if run.replay else publish_dashboard(site, store)


def run_pass(
    site: Site,
    kind: PassKind,
    *,
    at: float | None = None,
    out: Path | None = None,
    notify: bool | None = None,
    on_member: Callable[[MemberResult], None] = lambda result: None,
) -> SiteResult:
    """Run every step on this machine."""
    with open_store(site, out or site.default_out) as store:
        run = plan_pass(store, kind, at, notify)
        results = {}
        for result in judge_batch(site, store, run, site.members):
            results[result.id] = result
            on_member(result)
        delivery = alert(site, store, run)
        dashboard = publish(site, store, run)
    problem = call_heartbeat(site) if run.notify and not delivery.problems else None
    members = tuple(results[member.id] for member in site.members)
    return SiteResult(
        site.name, run.at, members, dashboard, delivery, (problem,) if problem else ()
    )
