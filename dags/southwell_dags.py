"""Southwell's Airflow DAGs: survey, watch and report, for each site in SOUTHWELL_SITES."""

from monitoring.scheduling.dags import build_dags

globals().update({dag.dag_id: dag for dag in build_dags()})
