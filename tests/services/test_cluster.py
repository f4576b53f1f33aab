"""The same DAGs on CeleryExecutor, Redis and PostgreSQL, with a worker killed in mid-survey."""

import json
import shutil
from contextlib import ExitStack, suppress
from dataclasses import replace

import psutil
import pytest

from monitoring.store.members import load_results
from monitoring.survey.bundled import bundled
from tests.support import halls
from tests.support.dag_runs import (
    ended,
    eventually,
    family,
    listening_addresses,
    task_instances,
    trigger,
)
from tests.support.processes import require
from tests.support.turnstile import turnstile
from tools.local_airflow import Airflow
from tools.processes import free_port, running

pytestmark = pytest.mark.cluster

# A batch stores and pages a hundred members at a time. Its last member is read from a
# measurement of its own, which one worker is never given: that worker hangs with work half done.
BATCH, BATCHES, HELD = 250, 3, "held_back"
MEMBERS = [f"M{number:03}" for number in range(BATCH * BATCHES)]
LAST_OF_BATCH = MEMBERS[BATCH - 1 :: BATCH]
FIRST_OF_BATCH = MEMBERS[::BATCH]
TRUE_N_CR = {
    member: halls.WEAK if member in FIRST_OF_BATCH + LAST_OF_BATCH else halls.SOUND
    for member in MEMBERS
}


def measurement(member):
    return HELD if member in LAST_OF_BATCH else "strut"


def load_readings(influx):
    influx.query("CREATE DATABASE cluster")
    for seed, (member, n_cr) in enumerate(TRUE_N_CR.items()):
        series = f"{measurement(member)},member={member}"
        rows = halls.readings(n_cr, seed)
        influx.write("cluster", (f"{series} load_kN={n},deflection_mm={d} {t}" for t, n, d in rows))


def site_text(influx_url, state_url, webhook, due):
    sources = {
        member: f'measurement = "{measurement(member)}", tags = {{ member = "{member}" }}'
        for member in MEMBERS
    }
    tables = (
        f'[influxdb]\nurl = "{influx_url}"\ndatabase = "cluster"\ntimeout = "15 min"\n'
        f'[state]\nurl = "{state_url}"\n'
        f'[[notify]]\nurl = "json://{webhook.address}/hook"\n'
    )
    return halls.site_text("works", sources, BATCH, tables, due)


def machine(cluster, home, site):
    """Return the cluster as seen from a folder with its own DAG file, site file and /tmp."""
    shutil.copytree(bundled("dags"), home / "dags")
    (home / "tmp").mkdir()
    (home / "works.toml").write_text(site)
    own = {
        "AIRFLOW__CORE__DAGS_FOLDER": str(home / "dags"),
        "SOUTHWELL_SITES": str(home / "works.toml"),
        "TMPDIR": str(home / "tmp"),
    }
    return replace(cluster, home=home, settings=cluster.settings | own)


def worker(machine, queues):
    options = ("--skip-serve-logs", "--concurrency", "1", "--queues", queues)
    return machine.component("celery", "worker", *options, "--celery-hostname", machine.home.name)


def pull_the_plug(process):
    for each in family(process):
        with suppress(psutil.NoSuchProcess):
            each.kill()


def test_a_worker_killed_in_mid_survey_loses_and_doubles_nothing(
    tmp_path, influx, postgres, webhook
):
    redis, redis_port = require("redis-server", "redis-server"), free_port()
    load_readings(influx)
    state, due = postgres.new_database(), halls.half_a_day_ago()
    metadata = postgres.new_database().replace("postgresql:", "postgresql+psycopg:")
    login = {"conn_type": "generic", "password": influx.env["INFLUXDB_TOKEN"]}
    cluster = Airflow(
        tmp_path,
        {
            "AIRFLOW__CORE__EXECUTOR": "CeleryExecutor",
            "AIRFLOW__CORE__PARALLELISM": "8",
            "AIRFLOW__DATABASE__SQL_ALCHEMY_CONN": metadata,
            "AIRFLOW__CELERY__BROKER_URL": f"redis://127.0.0.1:{redis_port}/0",
            "AIRFLOW__CELERY__RESULT_BACKEND": f"db+{metadata}",
            "AIRFLOW__SCHEDULER__TASK_INSTANCE_HEARTBEAT_TIMEOUT": "60",
            "SOUTHWELL_PUBLISH_QUEUE": "web",
        },
    )
    with ExitStack() as stack:
        gate = stack.enter_context(turnstile(influx.url, HELD))
        control, doomed, survivor = (
            machine(cluster, tmp_path / name, site_text(url, state, webhook, due))
            for name, url in {"control": influx.url, "one": gate.url, "two": influx.url}.items()
        )
        control.install()
        # The secret is in the database alone: a worker gets it through the API server.
        added = control.command(
            "connections", "add", "southwell_influxdb", "--conn-json", json.dumps(login)
        )
        assert added.returncode == 0, added.stdout
        broker = [redis, "--bind", "127.0.0.1", "--port", str(redis_port), "--save", ""]
        started = [
            stack.enter_context(running(broker, tmp_path / "redis.log", redis_port, cwd=tmp_path)),
            victim := stack.enter_context(worker(doomed, "default")),
            *stack.enter_context(control.serving()),
        ]

        # The second worker joins once the first is sure to hold a batch.
        eventually(lambda: gate.holding.is_set() and webhook.messages(), "half a batch")
        started.append(stack.enter_context(worker(survivor, "default,web")))
        eventually(lambda: len(webhook.messages()) >= 2 * BATCHES - 1, "the other batches' pages")
        assert listening_addresses(family(*started)) == {"127.0.0.1"}
        assert len(webhook.messages()) == 2 * BATCHES - 1
        pull_the_plug(victim)

        run = ended(control, "southwell_survey_works")
        tasks = task_instances(control, run)
        trigger(control, "southwell_watch_works")
        watch = ended(control, "southwell_watch_works", "manual")

    assert (run["state"], watch["state"]) == ("success", "success")
    assert max(tasks[f"judge[{index}]"]["try_number"] for index in range(BATCHES)) > 1
    weak = [member for member, n_cr in TRUE_N_CR.items() if n_cr == halls.WEAK]
    assert halls.titles(webhook) == [f"CRITICAL: works, {member}" for member in weak]
    site = control.home / "works.toml"
    assert halls.levels(site) == {key: "critical" if key in weak else "ok" for key in MEMBERS}
    fitted = {key: each.fit.n_cr / 1e3 for key, each in halls.stored(site, load_results).items()}
    assert fitted == pytest.approx(TRUE_N_CR, rel=0.05)
    assert list(tmp_path.glob("*/*/index.html")) == [survivor.home / "works-southwell/index.html"]
    assert list(tmp_path.rglob("state.sqlite")) == []
