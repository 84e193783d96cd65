"""With this folder on PYTHONPATH, a scheduler's service name resolves as it would in Kubernetes."""

import os
import runpy
import socket
import zlib


def service_address(name, salt):
    """Return a loopback address of the service's own, so that its ports need not be changed."""
    a, b, c, _ = zlib.crc32(f"{salt}/{name}".encode()).to_bytes(4)
    return f"127.{1 + a % 250}.{b}.{1 + c % 250}"


def _getaddrinfo(host, *arguments, _original=socket.getaddrinfo, **options):
    if isinstance(host, str) and (name := host.partition(".")[0]).endswith("-scheduler"):
        host = service_address(name, os.environ["DMG_TEST_SERVICES"])
    return _original(host, *arguments, **options)


if __name__ == "sitecustomize":
    socket.getaddrinfo = _getaddrinfo
    if os.environ.get("DMG_TEST_FAULT"):
        runpy.run_path(os.environ["DMG_TEST_PLUGINS"])
