"""Measure what a task costs before it judges anyone: `python -m tools.task_overheads`."""

import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from tools.local_airflow import Airflow
from tools.processes import wait_until

_HEAD = """
[site]
name = "Overheads"
[schedule]
survey = "@yearly"
watch = "@yearly"
batch_size = 1
"""
_MEMBER = """
[[members]]
id = "M{number}"
length = "{length} mm"
section = "HEB 200"
steel = "S355"
ends = "pinned-pinned"
"""
# Airflow's own modules are loaded before a task's process is forked, so they are not counted.
_STAGES = """
import resource, sys, time
from airflow.sdk import DAG, task
with DAG("warm-up"):
    task(lambda: None, task_id="nothing")()

def stage(name, code):
    started = time.process_time()
    exec(code, globals())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"* {name}: {time.process_time() - started:.2f} s of CPU, {peak:.0f} MB by then")

stage("parse", "from monitoring.scheduling.dags import build_dags; list(build_dags())")
stage("imports", "from monitoring.scheduling import connections, tasks")
stage("load one site", "tasks.load_site(sys.argv[1])")
"""
_BATCHES = 10


def main() -> None:
    for sites, members in ((1, 10), (1, 1000), (1, 10_000), (50, 2000)):
        with tempfile.TemporaryDirectory() as folder:
            print(f"{sites} site(s) of {members} members")
            airflow = _airflow_for(Path(folder), sites, members)
            command = [sys.executable, "-c", _STAGES, f"{folder}/site0.toml"]
            output = subprocess.check_output(command, env=airflow.env, text=True)
            print(*(line for line in output.splitlines() if line.startswith("*")), sep="\n")
    with tempfile.TemporaryDirectory() as folder:
        _time_an_empty_survey(_airflow_for(Path(folder), 1, _BATCHES))


def _airflow_for(folder: Path, sites: int, members: int) -> Airflow:
    tables = (_MEMBER.format(number=number, length=3000 + number) for number in range(members))
    text = _HEAD + "".join(tables)
    for number in range(sites):
        (folder / f"site{number}.toml").write_text(text)
    return Airflow(folder / "airflow", {"SOUTHWELL_SITES": str(folder)})


def _time_an_empty_survey(airflow: Airflow) -> None:
    """Survey members that have no readings, one to a task, so that nearly all is overhead."""
    runs = "dags/southwell_survey_site0/dagRuns"
    airflow.install()
    with airflow.serving():
        (run,) = wait_until(
            lambda: (airflow.api("GET", f"{runs}?state=success") or {}).get("dag_runs"),
            "the survey",
            seconds=900,
            pause=2,
        )
        tasks = airflow.api("GET", f"{runs}/~/taskInstances")["task_instances"]
    print(f"A survey of {_BATCHES} empty batches on two slots: {run['duration']:.0f} s")
    for name in ("plan", "judge", "alert", "publish", "finish"):
        seconds = statistics.median(each["duration"] for each in tasks if each["task_id"] == name)
        print(f"* {name}: {seconds:.1f} s")


if __name__ == "__main__":
    main()
