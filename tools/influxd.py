"""A real influxd, with authentication on."""

import contextlib
import subprocess
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import urllib3

from tools.processes import free_port, running

_CONFIG = """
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


@dataclass(frozen=True)
class Influx:
    url: str
    user: str
    password: str
    process: subprocess.Popen[bytes]

    @property
    def env(self) -> dict[str, str]:
        """What Southwell needs in its environment to log in."""
        return {"INFLUXDB_TOKEN": f"{self.user}:{self.password}"}

    def request(self, path: str, **options: Any) -> urllib3.BaseHTTPResponse:
        headers = urllib3.make_headers(basic_auth=self.env["INFLUXDB_TOKEN"])
        reply = urllib3.request("POST", self.url + path, headers=headers, timeout=300, **options)
        if reply.status >= 300:
            raise ConnectionError(f"InfluxDB answered {reply.status}: {reply.data.decode()}")
        return reply

    def query(self, text: str, database: str = "") -> Any:
        return self.request("/query", fields={"q": text, "db": database}).json()["results"][0]

    def write(self, database: str, lines: Iterable[str]) -> None:
        """Write line protocol, with times in seconds."""
        self.request(f"/write?db={database}&precision=s", body="\n".join(lines).encode())


@contextlib.contextmanager
def influxd(folder: Path, user: str, password: str, extra: str = "") -> Iterator[Influx]:
    port, config = free_port(), folder / "influxdb.conf"
    config.write_text(_CONFIG.format(folder=folder, port=port, rpc_port=free_port(), extra=extra))
    with running(["influxd", "-config", config], folder / "influxd.log", port) as process:
        server = Influx(f"http://127.0.0.1:{port}", user, password, process)
        server.query(f"CREATE USER {user} WITH PASSWORD '{password}' WITH ALL PRIVILEGES")
        yield server
