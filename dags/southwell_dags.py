"""A Southwell survey DAG for each site file in SOUTHWELL_SITES."""

import os
from pathlib import Path

from airflow.sdk import DAG, task


@task
def survey(site_file: str) -> None:
    from monitoring.site import load_site
    from monitoring.survey.steps import run_pass

    run_pass(load_site(site_file), "survey")


for entry in filter(None, os.environ.get("SOUTHWELL_SITES", "").split(os.pathsep)):
    with DAG(f"southwell_survey_{Path(entry).stem}", schedule="@hourly", max_active_runs=1):
        survey(entry)
