"""A proxy before the real API server, for faults and races that cannot be provoked on it."""

import ssl
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx


@contextmanager
def faulty_proxy(plane, fault):
    """Give the port of a proxy that asks `fault(method, path)` about each request in a namespace.

    The answer is a status to fail with, "lost" to drop the server's reply, or None to pass it on.
    """

    class Handler(BaseHTTPRequestHandler):
        def relay(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            chosen = fault(self.command, self.path) if "/namespaces/" in self.path else None
            if isinstance(chosen, int):
                answer = httpx.Response(chosen, headers={"Retry-After": "1"})
            else:
                headers = {key: self.headers[key] for key in ("Authorization", "Content-Type")}
                answer = plane.http.request(self.command, self.path, content=body, headers=headers)
            if chosen != "lost":
                self.send_response_only(answer.status_code)
                self.send_header("Retry-After", answer.headers.get("Retry-After", "0"))
                self.send_header("Content-Length", str(len(answer.content)))
                self.end_headers()
                self.wfile.write(answer.content)

        do_GET = do_POST = do_PATCH = do_DELETE = relay

    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(plane.keys.cert, plane.keys.key)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()
