"""What a released version stored opens, whole. The folders under formats/ are never rewritten.

Each holds a simulated hall. C1 was found 30 % weaker than drawn, went critical, and was
acknowledged; its readings now hold only a light load. C2's file is missing. The route was down.
"""

import json
import shutil
from pathlib import Path

import pytest
from pypdf import PdfReader

from monitoring.site import load_site
from monitoring.store import open_store
from monitoring.store.history import load_history
from monitoring.store.members import load_excerpts
from tests.support.processes import southwell
from tests.support.sites import EULER

FORMATS = sorted(Path(__file__).with_name("formats").iterdir())


@pytest.fixture(params=FORMATS, ids=lambda folder: folder.name)
def hall(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "hall")


def run(hall, command, *arguments, **options):
    done = southwell(command, "hall.toml", *arguments, "--out", ".", cwd=hall, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_alerts_and_their_log_are_kept(hall):
    critical, sensor = json.loads(run(hall, "alerts", "--json"))["alerts"]
    assert (critical["name"], critical["level"]) == ("C1", "critical")
    assert critical["acknowledged"]["by"] == "Duty engineer"
    assert (sensor["kind"], sensor["members"]) == ("sensor", ["C2"])
    log = json.loads(run(hall, "alerts", "log", "C1", "--json"))["log"]
    assert {"raised", "worsened", "acknowledged"} <= {entry["action"] for entry in log}


def test_the_last_survey_can_still_be_reported(hall):
    weak = json.loads(run(hall, "report", "--json", "--pdf", "old.pdf"))["members"][0]
    assert weak["fit"]["n_cr_kN"] == pytest.approx(0.7 * EULER, rel=0.02)
    assert "C1" in PdfReader(hall / "old.pdf").pages[0].extract_text()
    site = load_site(hall / "hall.toml")
    with open_store(site, hall) as store, store.reading() as db:
        assert len(load_history(db, site.id, ["C1"])["C1"]) == 2
        peak = load_excerpts(db, site.id, ["C1"])["C1"].load.max()
    assert peak == pytest.approx(105e3, rel=0.01)


def test_the_next_pass_remembers_the_weakness_and_sends_what_waited(hall, webhook):
    route = {"HOOK_URL": f"json://{webhook.address}/hook"}
    printed = run(hall, "survey", "--at", "latest", "--notify", "--json", env=route)
    assert "weaker_than_drawn" in json.loads(printed)["members"][0]["rules"]
    assert any("CRITICAL" in message["title"] for message in webhook.messages())
