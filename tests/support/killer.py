"""Run real `southwell` commands, and SIGKILL each at a chosen step.

A step is the moment before each statement that writes, before each commit, and before and after
each HTTP request. Commands are forked from one process, which has imported everything once.

    in:  {"commands": [[...], ...], "kill_at": 3}      commands run side by side
    out: {"codes": [-9], "step": "COMMIT"}
"""

import json
import os
import signal
import sys
import threading
import traceback
from contextlib import redirect_stdout

import apprise
import requests
from sqlalchemy import Engine, event

from monitoring.cli import app


def arm(kill_at, report):
    steps, lock = [], threading.Lock()

    def step(name):
        with lock:
            steps.append(name)
            if len(steps) == kill_at:
                os.write(report, name.encode())
                os.kill(os.getpid(), signal.SIGKILL)

    def before_statement(db, cursor, statement, *rest):
        if statement.startswith(("INSERT", "UPDATE", "DELETE", "BEGIN", "\nCREATE TABLE outbox")):
            step(" ".join(statement.split()[:3]))

    def request(session, prepared, **options):
        step(f"before {prepared.path_url}")
        reply = send(session, prepared, **options)
        step(f"after {prepared.path_url}")
        return reply

    event.listen(Engine, "before_cursor_execute", before_statement)
    event.listen(Engine, "commit", lambda db: step("COMMIT"))
    send, requests.Session.send = requests.Session.send, request


def run(command):
    with redirect_stdout(sys.stderr):
        app(command, standalone_mode=False)


def fork(command, kill_at, report):
    if child := os.fork():
        return child
    try:
        arm(kill_at, report)
        run(command)
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


def serve(warm_up):
    apprise.Apprise("json://127.0.0.1")
    run(warm_up)
    for line in sys.stdin:
        order = json.loads(line)
        reader, writer = os.pipe()
        children = [fork(command, order["kill_at"], writer) for command in order["commands"]]
        os.close(writer)
        with os.fdopen(reader) as pipe:
            step = pipe.read()
        codes = [os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) for child in children]
        print(json.dumps({"codes": codes, "step": step}), flush=True)


if __name__ == "__main__":
    serve(sys.argv[1:])
