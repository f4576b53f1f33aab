import json

import numpy as np
import pytest

from tests.support.processes import southwell
from tests.support.sites import EULER, Bench, daily_cycle


@pytest.fixture
def overloaded(tmp_path, webhook):
    bench = Bench(tmp_path)
    bench.describe(head=f'[[notify]]\nurl = "json://{webhook.address}/hook"')
    bench.log([*daily_cycle(60, 100, 2), *np.linspace(60, 0.8 * EULER, 8)])
    return bench.path


def test_at_sends_nothing_until_notify_is_given(overloaded, webhook):
    silent = southwell("survey", overloaded, "--at", "latest", "--json")
    assert (silent.returncode, webhook.requests) == (0, [])
    assert json.loads(silent.stdout)["members"][0]["level"] == "critical"

    loud = southwell("watch", overloaded, "--at", "latest", "--notify", "--fail-on", "warning")
    assert loud.returncode == 3
    (message,) = webhook.messages()
    assert "C1" in message["title"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [(["--at", "noon"], '"noon" is not a time'), (["--out", "hall.toml"], "hall.toml")],
)
def test_a_mistake_gets_a_short_message(overloaded, flags, message):
    run = southwell("survey", overloaded, *flags, cwd=overloaded.parent)
    assert run.returncode == 1
    assert message in run.stderr
    assert "Traceback" not in run.stderr
