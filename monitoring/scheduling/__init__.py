"""Run the steps of a pass under Airflow. Only `dags` and `connections` import it."""
