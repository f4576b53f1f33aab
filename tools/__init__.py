"""Start real servers on loopback, for `make airflow` and for the tests."""
