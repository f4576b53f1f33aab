"""Drive a real Airflow through its REST API, and see what it has opened."""

import contextlib
from urllib.parse import quote

import psutil

from tools.processes import wait_until

PATIENCE = 900
_ENDS = ("success", "failed")


def eventually(condition, what):
    return wait_until(condition, what, PATIENCE, pause=1)


def runs(airflow, dag_id, run_type):
    found = airflow.api("GET", f"dags/{dag_id}/dagRuns?run_type={run_type}")
    return found["dag_runs"] if found else []


def ended(airflow, dag_id, run_type="scheduled"):
    """Wait until the DAG's only run of this type has ended, and return it."""

    def over():
        return [run for run in runs(airflow, dag_id, run_type) if run["state"] in _ENDS]

    (run,) = eventually(over, f"a {run_type} run of {dag_id}")
    return run


def outcome(airflow, run):
    """Wait until this run has ended, and return its state."""

    def end():
        state = airflow.api("GET", run_path(run))["state"]
        return state in _ENDS and state

    return eventually(end, run["dag_run_id"])


def trigger(airflow, dag_id):
    """Start a run with no logical date, as `airflow dags trigger` does."""
    return airflow.api("POST", f"dags/{dag_id}/dagRuns", {"logical_date": None})


def run_path(run):
    return f"dags/{run['dag_id']}/dagRuns/{quote(run['dag_run_id'])}"


def task_instances(airflow, run):
    found = airflow.api("GET", f"{run_path(run)}/taskInstances")["task_instances"]
    return {
        each["task_id"] + (f"[{each['map_index']}]" if each["map_index"] >= 0 else ""): each
        for each in found
    }


def task_states(airflow, run):
    return {name: each["state"] for name, each in task_instances(airflow, run).items()}


def family(*started):
    """Return these processes and all their descendants."""
    parents = [psutil.Process(each.pid) for each in started]
    return [each for parent in parents for each in (parent, *parent.children(recursive=True))]


def listening_addresses(processes):
    addresses = set()
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            sockets = process.net_connections("tcp")
            addresses |= {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN}
    return addresses
