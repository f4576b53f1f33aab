"""Kill real passes at every step, and run them twice and at once."""

import itertools
import json
import math
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.control_room import route, write_site

# The Euler force of the site's bar, in kN.
EULER = math.pi**2 * 210e3 * (80 * 50**3 / 12) / 3000**2 / 1e3
PAGE = "CRITICAL: Hall, C1"


def overloaded_site(folder, tables=""):
    """Write a site whose load passed 0.85 N_cr for a while, and is now low again."""
    folder.mkdir()
    path = write_site(folder, tables)
    path.write_text(path.read_text() + 'readings = { file = "C1.csv" }\n')
    shares = [0.2, 0.3, 0.45, 0.6, 0.75, 0.85, 0.86, 0.75, 0.6, 0.45, 0.3, 0.2]
    rows = (
        f"2026-01-01T00:{5 * number:02}Z,{share * EULER:.2f},{3 * share / (1 - share):.3f}\n"
        for number, share in enumerate(shares)
    )
    (folder / "C1.csv").write_text("time,load_kN,deflection_mm\n" + "".join(rows))
    return path


def command(kind, site, minute=56):
    return [kind, str(site), "--at", f"2026-01-01T00:{minute}Z", "--notify", "--json"]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    warm_up = command("survey", overloaded_site(tmp_path_factory.mktemp("killer") / "site"))
    with subprocess.Popen(
        [sys.executable, "-m", "tests.support.killer", *warm_up],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        cwd=Path(__file__).parents[2],
    ) as killer:

        def order(*commands, kill_at=None):
            print(json.dumps({"commands": commands, "kill_at": kill_at}), file=killer.stdin)
            killer.stdin.flush()
            reply = json.loads(killer.stdout.readline())
            return reply["codes"], reply["step"]

        yield order


@pytest.fixture(params=["sqlite", "postgresql"])
def new_state(request):
    if request.param == "sqlite":
        return lambda: ""
    postgres = request.getfixturevalue("postgres")
    return lambda: f'[state]\nurl = "{postgres.new_database()}"\n'


def test_a_pass_killed_at_any_step_loses_no_page(run, new_state, webhook, tmp_path):
    heartbeat = f'[alerts]\nheartbeat = "http://{webhook.address}/alive"\n'
    pages = {}
    for number in itertools.count(1):
        site = overloaded_site(tmp_path / str(number), new_state() + heartbeat + route(webhook))
        webhook.requests.clear()
        codes, step = run(command("survey", site), kill_at=number)
        if codes == [0]:
            break
        assert codes == [-signal.SIGKILL]
        assert bool(webhook.messages("/alive")) == (step == "after /alive")
        assert run(command("watch", site, 57)) == ([0], "")
        assert {message["title"] for message in webhook.messages()} == {PAGE}, step
        pages[number, step] = len(webhook.messages())

    steps = [step for _, step in pages]
    assert {"CREATE TABLE outbox", "INSERT INTO outbox", "INSERT INTO verdicts"} <= set(steps)
    # A page is repeated only if the kill falls between sending it and recording that.
    sent = steps.index("after /hook")
    recorded = steps.index("COMMIT", sent)
    expected = [2 if sent <= index <= recorded else 1 for index in range(len(steps))]
    assert list(pages.values()) == expected, pages


def test_passes_at_once_and_again_send_one_page(run, new_state, webhook, tmp_path):
    site = overloaded_site(tmp_path / "site", new_state() + route(webhook))
    together = [command("survey", site), command("watch", site), command("watch", site)]
    assert [run(*together), run(*together)] == [([0, 0, 0], "")] * 2
    assert [message["title"] for message in webhook.messages()] == [PAGE]
