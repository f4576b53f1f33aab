"""A loopback HTTP server that records what it is sent."""

import contextlib
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Webhook(ThreadingHTTPServer):
    status = 200

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.requests = []
        """(path, JSON body or None) of each request that was answered with success."""

    @property
    def address(self):
        return f"127.0.0.1:{self.server_port}"

    def messages(self, path="/hook"):
        return [body for requested, body in self.requests if requested == path]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if self.server.status < 300:
            self.server.requests.append((self.path, json.loads(body) if body else None))
        self.send_response(self.server.status)
        self.send_header("Content-Length", "0")
        self.end_headers()

    do_GET = do_POST

    def log_message(self, *arguments):
        pass


@contextlib.contextmanager
def webhook_server():
    with Webhook() as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
