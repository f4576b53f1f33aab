"""Start real programs on loopback, and stop them."""

import contextlib
import os
import random
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

Found = TypeVar("Found")

_BELOW_EPHEMERAL = range(20000, 32768)


def free_port() -> int:
    """Return a port that the system will not hand to another program while ours starts."""
    for port in random.SystemRandom().sample(_BELOW_EPHEMERAL, 100):
        with socket.socket() as probe, contextlib.suppress(OSError):
            probe.bind(("127.0.0.1", port))
            return port
    raise OSError("No free port was found on 127.0.0.1")


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_until(
    condition: Callable[[], Found | None], what: str, seconds: float = 60, pause: float = 0.1
) -> Found:
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Gave up waiting for {what}")
        time.sleep(pause)
    return result


@contextlib.contextmanager
def running(
    command: Sequence[str | Path],
    log: Path,
    port: int | None = None,
    stop_signal: int = signal.SIGTERM,
    **options: Any,
) -> Iterator[subprocess.Popen[bytes]]:
    """Run a server in a process group of its own until the block ends."""
    if port and is_listening(port):
        raise OSError(f"Another program has taken port {port}, meant for {log.stem}; try again")
    with log.open("ab") as output:
        process = subprocess.Popen(
            command, stdout=output, stderr=output, start_new_session=True, **options
        )
    try:
        if port:
            wait_until(lambda: is_listening(port) or process.poll() is not None, log.stem, 300)
            if process.poll() is not None:
                raise ChildProcessError(f"{log.stem} stopped:\n{log.read_text()[-3000:]}")
        yield process
    finally:
        with contextlib.suppress(ProcessLookupError, subprocess.TimeoutExpired):
            os.killpg(process.pid, stop_signal)
            process.wait(20)
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
