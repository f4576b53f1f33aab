"""Bring the output folder up to date, rewriting only what a pass has changed.

Each file is replaced whole, and before any file that points to it. An open tab polls the stamp,
which is written last, and then loads its feed: a script, because a page in a folder cannot fetch.
"""

import logging
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import repeat
from pathlib import Path

import orjson
from markupsafe import Markup

from monitoring.reports.dashboard.alerts import AlertLine, EventLine, alert_history, open_alerts
from monitoring.reports.dashboard.freshness import judge_freshness
from monitoring.reports.dashboard.member_page import (
    FAILED,
    Frame,
    has_version,
    page_version,
    render_failure,
    render_member,
)
from monitoring.reports.dashboard.overview import overview_regions
from monitoring.reports.dashboard.rendering import render
from monitoring.reports.dashboard.standing import Standing, standing
from monitoring.reports.dashboard.static_files import assets_version, write_assets
from monitoring.reports.dossier import Dossier, in_chunks, latest_verdicts, load_dossiers
from monitoring.reports.exports import holds_survey, write_results
from monitoring.reports.files import replacing, write_whole
from monitoring.site import Member, Site
from monitoring.site.links import member_page
from monitoring.store import Store, open_store
from monitoring.store.members import result_times
from monitoring.store.passes import last_passes

log = logging.getLogger(__name__)

_PATIENCE = 120.0
_OVERVIEW_FEED = "live/overview.js"


@dataclass(frozen=True)
class _Edition:
    """One publication of the dashboard."""

    site: Site
    stamp: str
    regions: Mapping[str, Markup]
    """What every page shows."""
    alerts: Mapping[str, Sequence[AlertLine]]
    follows_survey: bool
    """A survey repeated with the same `--at` may change any page and leave its version alone."""


def publish_dashboard(site: Site, store: Store, pool: Executor | None = None) -> Path:
    """Bring the dashboard in the output folder up to date with the state; return its index.

    The members' pages are drawn by the processes of `pool`, if there is one.
    """
    # The state is read in turn, so that an older view never overwrites a newer one. A publisher
    # that hangs holds up the next only so long: each file is still replaced whole.
    with store.turn("dashboard", _PATIENCE):
        with store.reading() as db:
            passes, alerts = last_passes(db, site.id), open_alerts(db, site)
        edition = _edition(site, passes, alerts)
        write_assets(store.out / "assets")
        chunks = {f"live/members-{n}.js": some for n, some in enumerate(in_chunks(site.members))}
        standings = _write_chunks(edition, store, chunks, pool)
        _write_overview(edition, store, standings, alerts, has_results="survey" in passes)
        write_whole(store.out / "live/stamp.js", _call("notice", edition.stamp))
        _remove_others(store.out, "live/members-*.js", list(chunks))
        _remove_others(store.out, "members/*-????????.html", [member_page(s.id) for s in standings])
        if "survey" in passes:
            _export(edition, store, passes["survey"])
    return store.out / "index.html"


def _edition(site: Site, passes: Mapping[str, float], alerts: Sequence[AlertLine]) -> _Edition:
    freshness = judge_freshness(site, passes, time.time())
    regions = {
        name: render(f"{name}.html", freshness=freshness, display=site.display)
        for name in ("freshness", "passes")
    }
    by_member = defaultdict(list)
    for alert in alerts:
        for member_id in alert.members:
            by_member[member_id].append(alert)
    follows_survey = "survey" in passes and passes["survey"] == freshness.as_of
    return _Edition(site, str(time.time_ns()), regions, by_member, follows_survey)


def _write_chunks(
    edition: _Edition, store: Store, chunks: Mapping[str, Sequence[Member]], pool: Executor | None
) -> list[Standing]:
    if pool is None:
        parts = [_write_members(edition, store, some, feed) for feed, some in chunks.items()]
    else:
        editions = (
            replace(edition, site=replace(edition.site, members=tuple(some)))
            for some in chunks.values()
        )
        parts = list(pool.map(_write_in_worker, editions, repeat(store.out), chunks))
    return [each for part in parts for each in part]


def _write_in_worker(edition: _Edition, out: Path, feed: str) -> list[Standing]:
    with open_store(edition.site, out) as store:
        return _write_members(edition, store, edition.site.members, feed)


def _write_members(
    edition: _Edition, store: Store, members: Sequence[Member], feed: str
) -> list[Standing]:
    site, out = edition.site, store.out
    with store.reading() as db:
        verdicts = latest_verdicts(db, site, members)
        times = result_times(db, site.id, list(verdicts))
    frames, display = {}, site.display
    for member in members:
        now = standing(member, verdicts[member.id], edition.alerts.get(member.id, ()), display)
        regions = {**edition.regions, "now": render("now.html", standing=now, display=display)}
        version = page_version(site, now, times.get(member.id))
        frames[member.id] = Frame(site, now, version, feed, regions)
    changed = [
        frame
        for member_id, frame in frames.items()
        if edition.follows_survey or not has_version(out / member_page(member_id), frame.version)
    ]
    failed = _write_pages(edition, store, changed) if changed else set()
    pages = {
        key: (FAILED if key in failed else frame.version, {"now": frame.regions["now"]})
        for key, frame in frames.items()
    }
    _write_feed(edition, store, feed, pages)
    return [frame.standing for frame in frames.values()]


def _write_pages(edition: _Edition, store: Store, frames: Sequence[Frame]) -> set[str]:
    """Write these pages; return the ids of those that could show nothing but the verdict."""
    try:
        surveys = _load_surveys(edition, store, frames)
        for frame, (dossier, events) in zip(frames, surveys, strict=True):
            _write_page(store, frame, render_member(frame, dossier, events))
    except Exception:  # One member must not keep the others, or the index, from the reader.
        if len(frames) > 1:
            return {failed for frame in frames for failed in _write_pages(edition, store, [frame])}
        log.exception("Drawing the page of %s failed", frames[0].standing.id)
        with suppress(OSError):
            _write_page(store, frames[0], render_failure(frames[0]))
        return {frames[0].standing.id}
    return set()


def _load_surveys(
    edition: _Edition, store: Store, frames: Sequence[Frame]
) -> list[tuple[Dossier, Sequence[EventLine]]]:
    site = edition.site
    verdicts = {frame.standing.id: frame.standing.verdict for frame in frames}
    with store.reading() as db:
        dossiers = load_dossiers(db, site, [site.member(key) for key in verdicts], verdicts)
        events = alert_history(db, site, list(verdicts))
    return [(dossier, events.get(dossier.member.id, ())) for dossier in dossiers]


def _write_page(store: Store, frame: Frame, html: Markup) -> None:
    write_whole(store.out / member_page(frame.standing.id), html.encode())


def _write_overview(
    edition: _Edition,
    store: Store,
    standings: list[Standing],
    alerts: list[AlertLine],
    *,
    has_results: bool,
) -> None:
    site = edition.site
    regions = overview_regions(site, standings, alerts)
    version = f"{assets_version()}-{site.digest[:8]}-{has_results:d}"
    _write_feed(edition, store, _OVERVIEW_FEED, {"": (version, regions)})
    html = render(
        "index.html",
        site=site,
        root="",
        page_key="",
        version=version,
        stamp=edition.stamp,
        feed=_OVERVIEW_FEED,
        regions={**edition.regions, **regions},
        has_results=has_results,
    )
    write_whole(store.out / "index.html", html.encode())


def _write_feed(
    edition: _Edition,
    store: Store,
    feed: str,
    pages: Mapping[str, tuple[str, Mapping[str, Markup]]],
) -> None:
    content = {"stamp": edition.stamp, "regions": edition.regions, "pages": list(pages.items())}
    write_whole(store.out / feed, _call("update", content))


def _call(function: str, argument: object) -> bytes:
    return b"southwell.%b(%b);\n" % (function.encode(), orjson.dumps(argument))


def _export(edition: _Edition, store: Store, surveyed_at: float) -> None:
    site, out = edition.site, store.out
    if edition.follows_survey or not holds_survey(out / "results.json", site, surveyed_at):
        try:
            with replacing(out / "results.json") as records, replacing(out / "results.csv") as rows:
                write_results(site, store, csv_stream=rows, json_stream=records)
        except Exception:  # The pass has paged and published; it has not failed.
            log.exception("Writing results.csv and results.json failed")


def _remove_others(out: Path, pattern: str, kept: Sequence[str]) -> None:
    """Remove what belongs to members that have left the site file, lest it be read as current."""
    names = {path.rpartition("/")[2] for path in kept}
    for path in out.glob(pattern):
        if path.name not in names:
            path.unlink(missing_ok=True)
