"""Start real programs on loopback, and stop them."""

import contextlib
import os
import shutil
import signal
import socket
import subprocess
import sys
import time

import pytest

SOUTHWELL = [sys.executable, "-m", "monitoring.cli"]


def southwell(*arguments, env=None, cwd=None):
    """Run the command line as a user would."""
    return subprocess.run(
        [*SOUTHWELL, *map(str, arguments)],
        capture_output=True,
        text=True,
        env=os.environ | (env or {}),
        cwd=cwd,
        timeout=600,
    )


def require(program, package):
    """Return a program's path, or skip with the command that installs it."""
    path = shutil.which(program)
    if path is None:
        pytest.skip(f"{program} is missing: sudo apt-get install {package}")
    return path


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, what, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Gave up waiting for {what}")
        time.sleep(0.1)
    return result


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextlib.contextmanager
def running(command, log, port=None, stop_signal=signal.SIGTERM, **options):
    """Run a server in a process group of its own until the block ends."""
    with log.open("ab") as output:
        process = subprocess.Popen(
            command, stdout=output, stderr=output, start_new_session=True, **options
        )
    try:
        if port:
            wait_until(lambda: is_listening(port) or process.poll() is not None, command[0], 180)
            assert process.poll() is None, log.read_text()
        yield process
    finally:
        with contextlib.suppress(ProcessLookupError, subprocess.TimeoutExpired):
            os.killpg(process.pid, stop_signal)
            process.wait(20)
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
