"""A site whose members read from a real InfluxDB.

Set SOUTHWELL_TEST_INFLUXDB_URL, _DATABASE and _TOKEN to use a server of your own. The tests write
new measurements into that database, and delete nothing.
"""

import os
import uuid
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import urllib3

from monitoring.readings.influx.client import Client
from tests.support.channels import write_site


@dataclass
class Database:
    url: str
    name: str
    token: str
    folder: Path
    measurement: str = field(default_factory=lambda: f"strut_{uuid.uuid4().hex[:8]}")
    queries: list = field(default_factory=list)

    def request(self, path, **options):
        login = self.token if ":" in self.token else f"any:{self.token}"
        headers = urllib3.make_headers(basic_auth=login)
        url = f"{self.url}{path}?db={self.name}&epoch=s&precision=s"
        reply = urllib3.request("POST", url, headers=headers, timeout=300, **options)
        assert reply.status < 300, reply.data
        return reply

    def write(self, tags, time, measurement=None, **fields):
        """Write points without Southwell's help; names must come escaped."""
        start = ",".join(filter(None, [measurement or self.measurement, tags]))
        columns = [np.broadcast_to(each, len(time)).tolist() for each in fields.values()]
        lines = (
            f"{start} {','.join(f'{k}={v}' for k, v in zip(fields, row, strict=True))} {int(at)}"
            for at, *row in zip(time, *columns, strict=True)
        )
        self.request("/write", body="\n".join(lines).encode())

    def select(self, text):
        reply = self.request("/query", fields={"q": text})
        series = reply.json()["results"][0].get("series", [])
        return [dict(zip(s["columns"], row, strict=True)) for s in series for row in s["values"]]

    def keys(self, member, more=""):
        return f"measurement = '{self.measurement}'\ntags = {{ member = '{member}' }}\n{more}"

    def site(self, members, server_keys=""):
        """Load a site, given its members' readings, or only their ids."""
        if not isinstance(members, dict):
            members = {member: self.keys(member) for member in members}
        head = f'[influxdb]\nurl = "{self.url}"\ndatabase = "{self.name}"\n{server_keys}'
        return write_site(self.folder, members, head)


def own_database(server, folder, monkeypatch):
    server.query("CREATE DATABASE readings")
    token = server.env["INFLUXDB_TOKEN"]
    return logged_in(Database(server.url, "readings", token, folder), monkeypatch)


def any_database(request, folder, monkeypatch):
    """Return a database on the server that the environment names, or on the suite's own."""
    if "SOUTHWELL_TEST_INFLUXDB_URL" not in os.environ:
        return own_database(request.getfixturevalue("influx"), folder, monkeypatch)
    given = (os.environ[f"SOUTHWELL_TEST_INFLUXDB_{key}"] for key in ("URL", "DATABASE", "TOKEN"))
    return logged_in(Database(*given, folder), monkeypatch)


def logged_in(database, monkeypatch):
    """Put the login in the environment, and keep a list of the queries that Southwell sends."""
    send = Client.query

    def recorded(client, text, collect):
        database.queries.append(text)
        return send(client, text, collect)

    monkeypatch.setattr(Client, "query", recorded)
    monkeypatch.setenv("INFLUXDB_TOKEN", database.token)
    return database
