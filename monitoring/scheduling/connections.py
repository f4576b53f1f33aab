"""Lend a task the secrets in Airflow's connections, as the variables that Southwell reads."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from airflow.sdk import Connection
from airflow.sdk.exceptions import AirflowNotFoundException
from airflow.sdk.log import mask_secret
from pydantic import ValidationError

from monitoring.scheduling.discovery import SiteEntry, read_head, rough_text
from monitoring.site.influx_keys import InfluxKeys
from monitoring.site.routes import variables_in


@contextmanager
def lent_secrets(entry: SiteEntry) -> Iterator[None]:
    """Set the variables until the block ends. Airflow masks a password once it is fetched."""
    secrets = _route_secrets(entry) | _influxdb_secrets(entry)
    # `airflow dags test` runs every task in one process.
    before = {name: os.environ.get(name) for name in secrets}
    _set_environment(secrets)
    try:
        yield
    finally:
        _set_environment(before)


def _route_secrets(entry: SiteEntry) -> dict[str, str | None]:
    # The text is searched, not parsed: a broken file's routes need their secrets too.
    names = sorted(set(variables_in(rough_text(entry.path))))
    passwords = {name: found.password for name in names if (found := _connection(name.lower()))}
    return {name: password for name, password in passwords.items() if password}


def _influxdb_secrets(entry: SiteEntry) -> dict[str, str | None]:
    try:
        keys = InfluxKeys.model_validate(read_head(entry.path).get("influxdb"))
    except ValidationError:
        return {}
    connection = _connection(f"influxdb_{entry.name}") or _connection("influxdb")
    if connection is None:
        return {}
    token = connection.extra_dejson.get("token") or (
        None if connection.login else connection.password
    )
    if token:
        mask_secret(token)
    # All three, so that none left in the environment outranks the connection.
    return {
        keys.token_env: token,
        keys.username_env: None if token else connection.login,
        keys.password_env: None if token else connection.password,
    }


def _connection(name: str) -> Connection | None:
    # The prefix keeps other teams' connections out of a site file's reach.
    try:
        connection: Connection = Connection.get(f"southwell_{name}")
    except AirflowNotFoundException:
        return None
    return connection


def _set_environment(values: dict[str, str | None]) -> None:
    for name, value in values.items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value
