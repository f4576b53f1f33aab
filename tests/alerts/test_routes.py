import logging
import traceback

import pytest

from monitoring.alerts import call_heartbeat, describe_routes
from monitoring.alerts.notices import send_test
from monitoring.errors import SiteError
from monitoring.site import load_site
from monitoring.site.routes import expand_secrets
from tests.support.control_room import loaded, route, write_site
from tools.processes import free_port

SECRET = "hunter2xyz"


def test_routes_are_described_and_nothing_is_sent(room, webhook, monkeypatch):
    monkeypatch.setenv("TOKEN", SECRET)
    room.rewrite(
        route(webhook, "${TOKEN}", 'name = "duty"\nkinds = ["structure"]')
        + route(webhook, "b", 'min_level = "critical"\nescalate_after = "30 min"')
        + route(webhook, "${SOUTHWELL_TEST_UNSET}", 'kinds = ["report"]')
        + f'[[notify]]\nurl = "http://{webhook.address}/c"\nkinds = ["sensor"]\n'
        + route(webhook, "d", 'min_level = "critical"\nkinds = ["sensor"]')
    )
    assert describe_routes(room.site) == [
        'route "duty": critical members, warnings; reads TOKEN',
        "route 2 (json): critical members, once unacknowledged for 30 min",
        "route 3 (json): reports; reads SOUTHWELL_TEST_UNSET",
        "route 4 (http): sensor faults",
        "route 5 (json): nothing",
        "No [[notify]] route is told at once of: Southwell's own failures.",
        "Problem: route 3 (json): the environment variable SOUTHWELL_TEST_UNSET is not set.",
        "Problem: route 4 (http): apprise does not understand the URL; write a plain webhook as "
        "json:// or jsons://.",
        "Problem: route 5 (json): it gets nothing, as sensor and maintenance alerts are "
        "warnings; remove min_level.",
    ]
    assert webhook.requests == []


def test_a_password_from_the_environment_may_hold_any_character(monkeypatch):
    monkeypatch.setenv("PASSWORD", "p@ss/w#rd")
    monkeypatch.setenv("TOKEN", "123:a/b")
    expanded = expand_secrets("x://me:${PASSWORD}@host/${TOKEN}")
    assert expanded == "x://me:p%40ss%2Fw%23rd@host/123:a/b"


@pytest.mark.parametrize("written", [SECRET, "${TOKEN}"])
@pytest.mark.parametrize("status", [200, 500])
def test_a_secret_reaches_no_log_error_or_row(
    room, webhook, monkeypatch, caplog, capfd, written, status
):
    monkeypatch.setenv("TOKEN", SECRET)
    caplog.set_level(1)
    for library in ("apprise", "urllib3"):
        caplog.set_level(1, library)
    webhook.status, closed = status, f"127.0.0.1:{free_port()}"
    urls = [
        f"json://me:{written}@{webhook.address}/{written}?+key={written}",
        f"json://{closed}/{written}",
        f"mailto://me:{written}@{closed}?from=a@example.org&to=b@example.org&mode=insecure",
        f"alertmanager://me:{written}@{webhook.address}/{written}",
        f"alertmanager://{closed}/{written}",
        f"alertmanager://127.0.0.1:{written}",
        f"nosuchservice://{written}",
        f"tgram://{written}",
    ]
    heartbeat = f'[alerts]\nheartbeat = "http://{closed}/{written}"\n'
    room.rewrite(heartbeat + "".join(f'[[notify]]\nurl = "{url}"\n' for url in urls))
    room.judge(loaded(0.8))
    delivery = room.deliver()
    assert len(delivery.problems) == (6 if status == 200 else 8)
    site = room.site
    shown = [delivery, call_heartbeat(site), send_test(site), describe_routes(site), site]
    files = (path for path in room.store.out.rglob("*") if path.is_file())
    stored = b"".join(path.read_bytes() for path in files)
    assert SECRET not in f"{shown} {caplog.text} {capfd.readouterr()} {stored}"

    logging.getLogger("urllib3.connectionpool").debug("Someone else's request")
    assert "Someone else's request" in caplog.text


@pytest.mark.parametrize(
    ("table", "place"),
    [
        (f'[[notify]]\nurl = "{SECRET}"', "notify[1].url: must be a URL"),
        (f'[[notify]]\nurl = "json://{SECRET}/${{a-b}}"', "notify[1].url: write a secret as"),
        (f'[[notify]]\nurl = ["json://{SECRET}"]', "notify[1].url: must be text"),
        (f'[[notify]]\nuri = "json://{SECRET}"', 'did you mean "url"'),
        (f'[[notify]]\nurl = "json://{SECRET}"\nkinds = []', "notify[1].kinds"),
        (f'[alerts]\nheartbeat = "ftp://{SECRET}"', "alerts.heartbeat: must be a URL"),
        (f'[state]\nurl = "mysql://me:{SECRET}@host/db"', "state.url: must be a URL"),
    ],
)
def test_a_mistake_in_the_site_file_is_named_without_its_secret(tmp_path, table, place):
    with pytest.raises(SiteError) as caught:
        load_site(write_site(tmp_path, table + "\n"))
    assert place in str(caught.value)
    assert SECRET not in "".join(traceback.format_exception(caught.value))
