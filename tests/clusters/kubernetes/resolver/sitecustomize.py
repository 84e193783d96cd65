"""With this folder on PYTHONPATH, a scheduler's service name resolves as it would in Kubernetes."""

import json
import os
import runpy
import socket
from pathlib import Path

# A service with no ready pod refuses connections, and nothing listens at this address.
NO_POD = "127.255.255.254"


def _getaddrinfo(host, *arguments, _original=socket.getaddrinfo, **options):
    if isinstance(host, str) and host.partition(".")[0].endswith("-scheduler"):
        name, namespace, *_ = *host.split("."), os.environ.get("DMG_TEST_NAMESPACE")
        services = json.loads(Path(os.environ["DMG_TEST_SERVICES"]).read_text())
        host = services.get(f"{name}.{namespace}", NO_POD)
    return _original(host, *arguments, **options)


socket.getaddrinfo = _getaddrinfo
if os.environ.get("DMG_TEST_FAULT"):
    runpy.run_path(os.environ["DMG_TEST_PLUGINS"])
