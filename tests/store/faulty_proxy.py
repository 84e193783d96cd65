"""A proxy in front of MinIO, for the faults that MinIO cannot be made to show on request."""

import http.client
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.store.minio_server import environment

REFUSALS = {
    "slow_down": (503, "SlowDown"),
    "too_many": (429, "TooManyRequests"),
    "internal": (500, "InternalError"),
}
# "drop" closes the connection unanswered. "cut" passes the request on, and returns half the reply.
PASSING_FAULTS = ("slow_down", "too_many", "internal", "drop", "cut")


class FaultyProxy(ThreadingHTTPServer):
    """Passes requests on to the server at a loopback port. It runs inside a `with` block.

    Attributes:
        environment: The variables that send a client through this proxy.
        fault: None, or a name from REFUSALS or PASSING_FAULTS. Set it at any time.
        affects: Is given a request's method and path, and says whether `fault` applies to it.
        bulk_delete: False imitates a provider that lacks `POST ?delete`.
        failed: How many requests have met a fault.
    """

    request_queue_size = 128

    def __init__(self, upstream_port):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.upstream_port, self.environment = upstream_port, environment(self.server_port)
        self.fault, self.affects = None, lambda method, path: True
        self.bulk_delete, self.failed = True, 0

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def relay(self):
        proxy = self.server
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        fault = proxy.fault if proxy.affects(self.command, self.path) else None
        proxy.failed += fault is not None
        if fault in REFUSALS:
            self.refuse(*REFUSALS[fault])
        elif self.command == "POST" and "?delete" in self.path and not proxy.bulk_delete:
            self.refuse(501, "NotImplemented")
        elif fault != "drop":
            upstream = http.client.HTTPConnection("127.0.0.1", proxy.upstream_port)
            upstream.request(self.command, self.path, body, dict(self.headers))
            reply = upstream.getresponse()
            content = reply.read()
            upstream.close()
            if fault != "cut":
                self.answer(reply.status, reply.getheaders(), content)
            elif content:
                self.answer(reply.status, reply.getheaders(), content[: len(content) // 2])

    do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = relay

    def refuse(self, status, code):
        content = f'<?xml version="1.0"?>\n<Error><Code>{code}</Code></Error>'.encode()
        self.answer(status, [("Content-Length", str(len(content)))], content)

    def answer(self, status, headers, content):
        self.send_response_only(status)
        for name, value in headers:
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content)

    def handle(self):
        with suppress(ConnectionError):  # Tests kill clients in mid-request.
            super().handle()
