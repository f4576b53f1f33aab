import base64
import tempfile
import time

import pytest

from monitoring.alerts import (
    notify_maintenance,
    notify_without_site,
    queue_report,
    report_was_queued,
)
from tests.support.control_room import HOUR, route


@pytest.fixture(autouse=True)
def own_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))


def test_a_report_goes_once_and_only_where_it_is_asked_for(room, webhook):
    room.rewrite(route(webhook) + route(webhook, "office", 'kinds = ["report"]'))
    report = (room.site, "2026-01", "January", "Attached.", "hall.pdf", b"%PDF-\0\xff")
    with room.store.writing() as db:
        assert not report_was_queued(db, room.site, "2026-01")
        assert [queue_report(db, *report), queue_report(db, *report)] == [True, False]
        assert report_was_queued(db, room.site, "2026-01")
    room.deliver()
    ((path, message),) = webhook.requests
    (file,) = message["attachments"]
    assert (path, file["filename"]) == ("/office", "hall.pdf")
    assert base64.b64decode(file["base64"]) == b"%PDF-\0\xff"


@pytest.mark.parametrize("has_store", [True, False])
def test_a_failed_run_is_retried_and_then_told_at_most_hourly(
    room, webhook, monkeypatch, has_store
):
    room.rewrite(route(webhook) + route(webhook, "engineer", 'kinds = ["structure"]'))

    def notify(key="watch"):
        return notify_maintenance(room.site, room.store if has_store else None, key, "It failed.")

    webhook.status = 500
    assert notify().problems
    webhook.status = 200
    assert [notify().sent, notify().sent, notify("survey").sent] == [1, 0, 1]
    later = time.time() + HOUR + 1
    monkeypatch.setattr(time, "time", lambda: later)
    assert notify().sent == 1
    heard = [(path, each["title"], each["message"]) for path, each in webhook.requests]
    assert heard == [("/hook", "MAINTENANCE: Hall", "It failed.")] * 3


def test_a_state_that_breaks_does_not_stop_the_notice(room, webhook):
    room.rewrite(route(webhook))
    with room.store.writing() as db:
        db.exec_driver_sql("DROP TABLE notices")
    assert notify_maintenance(room.site, room.store, "watch", "It failed.").sent == 1


def test_a_broken_site_file_is_reported_down_whatever_routes_survive(webhook):
    url = f"json://{webhook.address}"
    tables = [
        {"url": f"{url}/misspelt", "kindz": ["sensor"]},
        {"url": f"{url}/engineer", "kinds": ["structure"]},
        {"url": 7},
        "rubbish",
    ]
    assert notify_without_site(tables, "hall", "load", "It does not load.").sent == 1
    assert notify_without_site(f"{url}/one", "hall", "load", "It does not load.").sent == 1
    assert [path for path, _ in webhook.requests] == ["/misspelt", "/one"]
    assert notify_without_site(None, "hall", "load", "It does not load.").problems
