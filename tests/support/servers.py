"""Fixtures for the servers that several parts of the suite need."""

import pytest

from tests.support.influxd import influxd
from tests.support.postgres import postgresql
from tests.support.webhook import webhook_server


@pytest.fixture(scope="session")
def influx(tmp_path_factory):
    with influxd(tmp_path_factory.mktemp("influxd")) as server:
        yield server


@pytest.fixture(scope="session")
def postgres():
    with postgresql() as server:
        yield server


@pytest.fixture
def webhook():
    with webhook_server() as server:
        yield server
