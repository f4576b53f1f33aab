"""A loopback stand-in for what InfluxDB 2 and 3, proxies and bad networks do differently.

It hands to a real InfluxDB 1 whatever a test's `answer` does not answer itself.
"""

import base64
import contextlib
import threading
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import urllib3


@dataclass
class Request:
    path: str
    options: dict
    headers: dict
    body: bytes

    @property
    def query(self):
        return dict(parse_qsl(self.body.decode())).get("q", "") if self.path == "/query" else ""

    @property
    def password(self):
        return base64.b64decode(self.headers["Authorization"].split()[1]).decode().split(":")[1]


@dataclass
class Reply:
    status: int
    body: bytes
    headers: dict = field(default_factory=dict)


@dataclass
class StandIn:
    behind: object
    url: str = ""
    requests: list = field(default_factory=list)
    answer: object = lambda request: None

    def forward(self, request):
        headers = urllib3.make_headers(basic_auth=self.behind.env["INFLUXDB_TOKEN"])
        headers["Content-Type"] = request.headers["Content-Type"]
        options = "&".join(f"{key}={value}" for key, value in request.options.items())
        url = f"{self.behind.url}{request.path}?{options}"
        reply = urllib3.request("POST", url, headers=headers, body=request.body, timeout=300)
        return Reply(reply.status, reply.data)


@contextlib.contextmanager
def stand_in(behind, tls=None):
    state = StandIn(behind)

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            url, body = urlsplit(self.path), self.rfile.read(int(self.headers["Content-Length"]))
            request = Request(url.path, dict(parse_qsl(url.query)), dict(self.headers), body)
            state.requests.append(request)
            reply = state.answer(request) or state.forward(request)
            with contextlib.suppress(OSError):  # The client may have given up.
                self.send_response(reply.status)
                for name, value in ({"Content-Length": len(reply.body)} | reply.headers).items():
                    self.send_header(name, str(value))
                self.end_headers()
                self.wfile.write(reply.body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        state.url = f"http{'s' if tls else ''}://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield state
        finally:
            server.shutdown()
