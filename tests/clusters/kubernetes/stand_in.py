"""The stand-in API server over TLS, with its kubelet, and the real Dask operator beside them."""

import asyncio
import base64
import datetime
import ipaddress
import ssl
import subprocess
import sys
import threading
from contextlib import ExitStack, contextmanager

import yaml
from aiohttp import web
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization

from dmg_dist.clusters.tls import write_keys
from tests.clusters.helpers import end_family, free_port
from tests.clusters.kubernetes.api_server import ADMIN_TOKEN, NAMESPACE, ApiServer
from tests.clusters.kubernetes.kubelet import Kubelet
from tests.clusters.kubernetes.object_store import ObjectStore


class StandIn(ExitStack):
    """Everything runs in one thread's event loop; `do` changes the store from outside it."""

    def __init__(self, folder):
        super().__init__()
        self.folder, self.store = folder, ObjectStore()
        self.api, self.kubelet = ApiServer(self.store), Kubelet(self.store, folder)
        self.keys = _keys_for_loopback(folder)

    def __enter__(self):
        self._loop = asyncio.new_event_loop()
        thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        thread.start()
        self.callback(self._loop.close)
        self.callback(thread.join)
        self.callback(self._loop.call_soon_threadsafe, self._loop.stop)
        self._await(self._start())
        self.callback(lambda: self._await(self._stop()))
        return self

    def do(self, function, *arguments):
        async def call():
            return function(*arguments)

        return self._await(call())

    def apply(self, manifest):
        assert self.do(self.store.create, manifest, NAMESPACE)

    def add_secret(self, name, data):
        self.apply({"kind": "Secret", "metadata": {"name": name}, "stringData": data})

    def drop_tunnels(self):
        self.do(lambda: [transport.abort() for transport in list(self.api.tunnels)])

    def leftovers(self):
        return sorted(key for key in list(self.store.objects) if key[0] != "events")

    def write_kubeconfig(self, file, user, current="ours"):
        """Write the context "ours", and "other", where nothing listens."""
        authority = base64.b64encode(self.keys.ca.read_bytes()).decode()
        places = {"ours": (self.port, NAMESPACE), "other": (free_port(), "elsewhere")}
        config = {"current-context": current, "users": [{"name": "me", "user": user}]}
        for name, (port, namespace) in places.items():
            server = {
                "server": f"https://127.0.0.1:{port}",
                "certificate-authority-data": authority,
            }
            context = {"cluster": name, "user": "me", "namespace": namespace}
            config.setdefault("clusters", []).append({"name": name, "cluster": server})
            config.setdefault("contexts", []).append({"name": name, "context": context})
        draft = file.with_suffix(".draft")
        draft.write_text(yaml.safe_dump({"apiVersion": "v1", "kind": "Config", **config}))
        return draft.replace(file)

    @contextmanager
    def operator(self):
        kubeconfig = self.write_kubeconfig(self.folder / "admin.yaml", {"token": ADMIN_TOKEN})
        command = ["kopf", "run", "--standalone", "--all-namespaces"]
        command += ["--module", "dask_kubernetes.operator.controller"]
        # The operator's libraries leave certificates in the temporary folder.
        env = self.kubelet.environment | {"KUBECONFIG": str(kubeconfig), "TMPDIR": str(self.folder)}
        with (self.folder / "operator.log").open("w") as log:
            process = subprocess.Popen(
                [sys.executable, "-m", *command], env=env, stdout=log, stderr=log
            )
        try:
            yield
        finally:
            end_family(process.pid)
            process.wait()

    def _await(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(60)

    async def _start(self):
        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        tls.load_cert_chain(self.keys.cert, self.keys.key)
        server = web.Server(self.api.handle, handler_cancellation=True)
        self._runner = web.ServerRunner(server, shutdown_timeout=0.1)
        await self._runner.setup()
        await web.TCPSite(self._runner, "127.0.0.1", 0, ssl_context=tls).start()
        self.port = self._runner.addresses[0][1]
        self._pods = asyncio.create_task(self._run_pods())

    async def _run_pods(self):
        while True:
            self.kubelet.step()
            await asyncio.sleep(0.1)

    async def _stop(self):
        self.kubelet.stop()
        still_ran = self._pods.cancel()
        await self._runner.cleanup()
        assert still_ran, self._pods.exception()


def _keys_for_loopback(folder):
    """Return keys whose certificate names 127.0.0.1, as HTTPS requires."""
    keys = write_keys(folder)
    key = serialization.load_pem_private_key(keys.key.read_bytes(), None)
    name, start = x509.Name.from_rfc4514_string("CN=stand-in"), datetime.datetime(2020, 1, 1)
    names = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, start, start.replace(2100))
    certificate = builder.add_extension(names, critical=False).sign(key, hashes.SHA256())
    keys.cert.write_bytes(certificate.public_bytes(serialization.Encoding.PEM))
    return keys
