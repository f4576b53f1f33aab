"""A real influxd, with authentication on."""

import contextlib
import subprocess
from dataclasses import dataclass

import urllib3

from tests.support.processes import free_port, require, running

USER, PASSWORD = "lab", "s3cret-for-tests"

CONFIG = """
reporting-enabled = false
reporting-disabled = true
bind-address = "127.0.0.1:{rpc_port}"
[meta]
dir = "{folder}/meta"
[data]
dir = "{folder}/data"
wal-dir = "{folder}/wal"
query-log-enabled = false
[monitor]
store-enabled = false
[subscriber]
enabled = false
[http]
bind-address = "127.0.0.1:{port}"
auth-enabled = true
pprof-enabled = false
{extra}
"""


@dataclass
class Influx:
    url: str
    process: subprocess.Popen | None = None

    @property
    def env(self):
        """What Southwell needs in its environment to log in."""
        return {"INFLUXDB_TOKEN": f"{USER}:{PASSWORD}"}

    def request(self, path, **options):
        headers = urllib3.make_headers(basic_auth=self.env["INFLUXDB_TOKEN"])
        reply = urllib3.request("POST", self.url + path, headers=headers, timeout=300, **options)
        assert reply.status < 300, reply.data
        return reply

    def query(self, text, database=""):
        return self.request("/query", fields={"q": text, "db": database}).json()["results"][0]

    def write(self, database, lines):
        """Write line protocol, with times in seconds."""
        self.request(f"/write?db={database}&precision=s", body="\n".join(lines).encode())


@contextlib.contextmanager
def influxd(folder, extra=""):
    program, port = require("influxd", "influxdb"), free_port()
    config = folder / "influxdb.conf"
    config.write_text(CONFIG.format(folder=folder, port=port, rpc_port=free_port(), extra=extra))
    with running([program, "-config", config], folder / "influxd.log", port) as process:
        server = Influx(f"http://127.0.0.1:{port}", process)
        server.query(f"CREATE USER {USER} WITH PASSWORD '{PASSWORD}' WITH ALL PRIVILEGES")
        yield server
