"""A TCP proxy on loopback that can be made to fail as networks do."""

import socket
import threading
from contextlib import suppress


class Proxy:
    """Relays its own `port` to `target`, another port on loopback.

    While `refusal` is not None, each new connection gets those bytes and is closed.
    """

    def __init__(self, target):
        self._target = target
        self._server = socket.create_server(("127.0.0.1", 0))
        self.port = self._server.getsockname()[1]
        self.refusal = None
        self._pairs, self._frozen = set(), set()
        _in_thread(self._accept)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        _shut(self._server)
        self._server.close()
        self.drop()

    def drop(self):
        """Close every connection."""
        for pair in list(self._pairs):
            _shut(*pair)

    def freeze(self):
        """Let the open connections swallow everything from now on, and never close."""
        self._frozen |= self._pairs

    def _accept(self):
        with suppress(OSError):
            while True:
                _in_thread(self._serve, self._server.accept()[0])

    def _serve(self, near):
        with near, suppress(OSError):
            if (refusal := self.refusal) is not None:
                near.recv(2**16)
                near.sendall(refusal)
                return
            with socket.create_connection(("127.0.0.1", self._target)) as far:
                self._pairs.add(pair := (near, far))
                answers = _in_thread(self._copy, far, near, pair)
                self._copy(near, far, pair)
                answers.join()
                self._pairs.discard(pair)

    def _copy(self, source, sink, pair):
        with suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(2**16):
                if pair not in self._frozen:
                    sink.sendall(data)
        if pair not in self._frozen:
            _shut(*pair)


def _shut(*sockets):
    for each in sockets:
        with suppress(OSError):
            each.shutdown(socket.SHUT_RDWR)


def _in_thread(work, *arguments):
    thread = threading.Thread(target=work, args=arguments, daemon=True)
    thread.start()
    return thread
