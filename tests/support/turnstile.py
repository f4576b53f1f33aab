"""A loopback proxy that passes requests on, but holds for ever those that contain a word."""

import contextlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import urllib3


class Turnstile(ThreadingHTTPServer):
    def __init__(self, upstream, word):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.upstream, self.word = upstream, word
        self.holding, self.closing = threading.Event(), threading.Event()

    @property
    def url(self):
        return f"http://127.0.0.1:{self.server_port}"


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if self.server.word in self.path + body.decode():
            self.server.holding.set()
            self.server.closing.wait()
            return
        url = self.server.upstream + self.path
        reply = urllib3.request(
            self.command, url, body=body, headers=dict(self.headers), timeout=300
        )
        self.send_response(reply.status)
        for name in ("Content-Type", "X-Influxdb-Version"):
            self.send_header(name, reply.headers.get(name, ""))
        self.send_header("Content-Length", str(len(reply.data)))
        self.end_headers()
        self.wfile.write(reply.data)

    do_GET = do_POST

    def log_message(self, *arguments):
        pass


@contextlib.contextmanager
def turnstile(upstream, word):
    with Turnstile(upstream, word) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
