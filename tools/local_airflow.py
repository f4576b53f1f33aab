"""A real Airflow on loopback. Not `airflow standalone`: its log servers take every interface."""

import json
import os
import secrets
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import urllib3

from monitoring.survey.bundled import bundled
from tools.processes import free_port, running

USER = "admin"
_PROGRAM = [sys.executable, "-m", "airflow"]


@dataclass(frozen=True)
class Airflow:
    home: Path
    settings: Mapping[str, str]
    """Environment variables, over those that every set-up here shares."""
    port: int = field(default_factory=free_port)
    password: str = field(default_factory=lambda: secrets.token_hex(8))
    signing_key: str = field(default_factory=lambda: secrets.token_hex(64))

    @property
    def url(self) -> str:
        return f"http://127.0.0.1:{self.port}"

    @property
    def env(self) -> dict[str, str]:
        # The user's own settings could point this Airflow at their real database or sites.
        foreign = ("AIRFLOW", "SOUTHWELL_", "INFLUXDB_")
        inherited = {key: text for key, text in os.environ.items() if not key.startswith(foreign)}
        return inherited | {
            "AIRFLOW_HOME": str(self.home),
            "AIRFLOW__API__HOST": "127.0.0.1",
            "AIRFLOW__API__PORT": str(self.port),
            "AIRFLOW__API__BASE_URL": self.url,
            "AIRFLOW__API_AUTH__JWT_SECRET": self.signing_key,
            "AIRFLOW__CORE__DAGS_FOLDER": str(bundled("dags")),
            "AIRFLOW__CORE__EXECUTION_API_SERVER_URL": f"{self.url}/execution/",
            "AIRFLOW__CORE__HOSTNAME_CALLABLE": "socket.gethostname",
            "AIRFLOW__CORE__LOAD_EXAMPLES": "False",
            "AIRFLOW__CORE__PARALLELISM": "2",
            "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_USERS": f"{USER}:admin",
            # A busy machine can take longer than the default of five seconds to answer a task.
            "AIRFLOW__WORKERS__EXECUTION_API_TIMEOUT": "120",
            **self.settings,
        }

    def command(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        return subprocess.run(
            [*_PROGRAM, *arguments],
            env=self.env,
            cwd=self.home,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=900,
        )

    def install(self) -> None:
        """Create the home folder, the login and the tables."""
        self.home.mkdir(parents=True, exist_ok=True)
        passwords = self.home / "simple_auth_manager_passwords.json.generated"
        passwords.touch(0o600)
        passwords.write_text(json.dumps({USER: self.password}))
        if (migration := self.command("db", "migrate")).returncode:
            raise ChildProcessError(f"airflow db migrate failed:\n{migration.stdout[-3000:]}")

    def component(
        self, name: str, *arguments: str, port: int | None = None
    ) -> AbstractContextManager[subprocess.Popen[bytes]]:
        log = self.home / f"{name}.log"
        return running([*_PROGRAM, name, *arguments], log, port, env=self.env, cwd=self.home)

    @contextmanager
    def serving(self) -> Iterator[list[subprocess.Popen[bytes]]]:
        """Run the DAG processor, the API server and the scheduler until the block ends."""
        with ExitStack() as stack:
            processor = stack.enter_context(self.component("dag-processor"))
            server = stack.enter_context(self.component("api-server", port=self.port))
            self.api("GET", "version")
            # Last, because a task that cannot reach the API server fails.
            scheduler = stack.enter_context(self.component("scheduler", "--skip-serve-logs"))
            yield [processor, server, scheduler]

    def api(self, method: str, path: str, body: object = None) -> Any:
        """Call the REST API; return None for what does not exist."""
        headers = {"Authorization": f"Bearer {self._token}"}
        url = f"{self.url}/api/v2/{path}"
        reply = urllib3.request(method, url, json=body, headers=headers, timeout=300)
        if reply.status >= 300 and reply.status != 404:
            raise ConnectionError(f"Airflow answered {reply.status}: {reply.data.decode()}")
        return reply.json() if reply.status < 300 else None

    @cached_property
    def _token(self) -> str:
        login = {"username": USER, "password": self.password}
        reply = urllib3.request("POST", f"{self.url}/auth/token", json=login, timeout=300)
        return str(reply.json()["access_token"])
