"""A moto S3 server on loopback, and proxies in front of it that fail on request."""

import http.client
import logging
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

KEY, SECRET, BUCKET = "AKIADUMMYDUMMYDUMMY0", "dummy-secret-dummy-secret", "results"
REFUSALS = {
    "slow_down": (503, "SlowDown"),
    "too_many": (429, "TooManyRequests"),
    "internal": (500, "InternalError"),
    "denied": (403, "AccessDenied"),
}
# "drop" closes the connection unanswered. "cut" passes the request on, and returns half the reply.
PASSING_FAULTS = ("slow_down", "too_many", "internal", "drop", "cut")


def environment(port):
    """Return the variables that point a client at this port, with dummy credentials."""
    return {
        "AWS_ACCESS_KEY_ID": KEY,
        "AWS_SECRET_ACCESS_KEY": SECRET,
        "AWS_REGION": "us-east-1",
        "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port}",
    }


@contextmanager
def s3_server():
    """Start moto with an empty BUCKET, and yield its port and a boto3 client."""
    # These imports take seconds, which only the tests that need a server should pay.
    import boto3
    from moto.server import ThreadedMotoServer

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    port = server.get_host_and_port()[1]
    service = boto3.client(
        "s3",
        "us-east-1",
        endpoint_url=environment(port)["AWS_ENDPOINT_URL"],
        aws_access_key_id=KEY,
        aws_secret_access_key=SECRET,
    )
    try:
        service.create_bucket(Bucket=BUCKET)
        yield port, service
    finally:
        # All moto servers of one process share their buckets.
        reset = http.client.HTTPConnection("127.0.0.1", port)
        reset.request("POST", "/moto-api/reset")
        reset.getresponse().read()
        reset.close()
        server.stop()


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
