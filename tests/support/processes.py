"""Run the command line, and find the programs that tests need."""

import os
import shutil
import subprocess
import sys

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
