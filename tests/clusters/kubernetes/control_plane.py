"""A real Kubernetes control plane on loopback: etcd, API server, controllers and scheduler."""

import base64
import datetime
import ipaddress
import json
import os
import secrets
import ssl
import subprocess
from contextlib import ExitStack, suppress

import httpx
import yaml
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization

from dmg_dist.clusters.tls import write_keys
from tests.cli_helpers import wait_for
from tests.clusters.helpers import end_family, free_port
from tests.servers import program

# Generous, for a loaded machine. A wait ends as soon as its condition holds.
SECONDS = 180
PROGRAMS = ("etcd", "kube-apiserver", "kube-controller-manager", "kube-scheduler", "kubectl")
# Those that watch nodes are left out, since the stand-in node sends no heartbeat.
CONTROLLERS = (
    "deployment,replicaset,job,garbagecollector,serviceaccount,serviceaccount-token,namespace,"
    "resourcequota,persistentvolume-binder,pvc-protection,pv-protection,root-ca-cert-publisher"
)
MERGE = {"Content-Type": "application/merge-patch+json"}
AUDIT_POLICY = {
    "apiVersion": "audit.k8s.io/v1",
    "kind": "Policy",
    "omitStages": ["RequestReceived"],
    "rules": [{"level": "Metadata", "userGroups": ["system:serviceaccounts"]}],
}


class ControlPlane(ExitStack):
    """Runs inside a `with` block. Each program's log is `folder`/NAME.log.

    Attributes:
        port, url: Where the API server listens.
        keys: Its self-signed certificate, and the key.
        http: A client with an administrator's rights.
    """

    def __init__(self, folder):
        super().__init__()
        self._programs, self._processes = {name: program(name) for name in PROGRAMS}, {}
        self.folder, self.port, self.keys = folder, free_port(), _keys_for_loopback(folder)
        self.url = f"https://127.0.0.1:{self.port}"
        self._etcd, self._token = f"http://127.0.0.1:{free_port()}", secrets.token_hex()
        self._environment = {"PATH": os.environ["PATH"], "HOME": str(folder)}
        self.kubeconfig = self.write_kubeconfig(folder / "admin.yaml", {"token": self._token})
        self.http = httpx.Client(
            base_url=self.url,
            headers={"Authorization": f"Bearer {self._token}"},
            verify=ssl.create_default_context(cafile=self.keys.ca),
            trust_env=False,
            timeout=SECONDS,
        )

    def __enter__(self):
        self.callback(self.http.close)
        self.callback(lambda: [self.stop(name) for name in list(self._processes)[::-1]])
        try:
            self._start_etcd()
            self.start_api_server()
        except BaseException:
            self.close()
            raise
        return self

    def start_controllers(self):
        """Start the controller manager and the scheduler.

        The garbage collector looks for new kinds only every 30 s, so install those first.
        """
        common = [f"--kubeconfig={self.kubeconfig}", "--secure-port=0", "--leader-elect=false"]
        self._start("kube-scheduler", *common)
        self._start(
            "kube-controller-manager",
            *common,
            f"--controllers={CONTROLLERS}",
            f"--service-account-private-key-file={self.keys.key}",
            f"--root-ca-file={self.keys.ca}",
            f"--flex-volume-plugin-dir={self.folder / 'flex'}",
            "--kube-api-qps=200",
            "--kube-api-burst=400",
        )
        self._wait_for("/api/v1/namespaces/default/serviceaccounts/default")

    def start_api_server(self, wait=True):
        (self.folder / "tokens.csv").write_text(f"{self._token},admin,admin,system:masters\n")
        (self.folder / "audit.yaml").write_text(yaml.safe_dump(AUDIT_POLICY))
        self._start(
            "kube-apiserver",
            f"--etcd-servers={self._etcd}",
            "--bind-address=127.0.0.1",
            "--advertise-address=127.0.0.1",
            f"--secure-port={self.port}",
            "--endpoint-reconciler-type=none",
            f"--tls-cert-file={self.keys.cert}",
            f"--tls-private-key-file={self.keys.key}",
            "--token-auth-file=tokens.csv",
            "--authorization-mode=RBAC",
            "--service-cluster-ip-range=10.96.0.0/24",
            f"--service-account-key-file={self.keys.cert}",
            f"--service-account-signing-key-file={self.keys.key}",
            f"--service-account-issuer={self.url}",
            "--kubelet-preferred-address-types=InternalIP",
            f"--kubelet-certificate-authority={self.keys.ca}",
            "--audit-policy-file=audit.yaml",
            "--audit-log-path=audit.log",
        )
        if wait:
            self.wait_until_ready()

    def wait_until_ready(self):
        self._wait_for("/readyz")

    def stop_api_server(self):
        self.stop("kube-apiserver")

    def restart_api_server(self, wait=True):
        """Kill the API server, as a crash would, and start it on the same port."""
        self.stop_api_server()
        self.start_api_server(wait)

    def run(self, name, command, **variables):
        """Start a program that lasts until `stop(name)`, or as long as the control plane."""
        env = self._environment | variables
        with (self.folder / f"{name}.log").open("a") as log:
            self._processes[name] = subprocess.Popen(
                command, env=env, cwd=self.folder, stdout=log, stderr=log
            )

    def stop(self, name):
        if process := self._processes.pop(name, None):
            if process.poll() is None:
                end_family(process.pid)
            process.wait()

    def kubectl(self, *arguments, manifests=(), check=True):
        """Run kubectl as an administrator, with `manifests` as its input."""
        command = [self._programs["kubectl"], f"--kubeconfig={self.kubeconfig}", *arguments]
        done = subprocess.run(
            list(map(str, command)),
            input="\n".join(map(json.dumps, manifests)),
            env=self._environment,
            capture_output=True,
            text=True,
            timeout=SECONDS,
        )
        assert not (check and done.returncode), done.stderr
        return done

    def audit(self):
        """Return the server's own record of the requests of service accounts."""
        *whole_lines, _ = (self.folder / "audit.log").read_text().split("\n")
        return list({e["auditID"]: e for e in map(json.loads, whole_lines)}.values())

    def write_kubeconfig(self, file, user, namespace="default", current="ours", port=None):
        """Write the context "ours", and "other", where nothing listens."""
        authority = base64.b64encode(self.keys.ca.read_bytes()).decode()
        places = {"ours": (port or self.port, namespace), "other": (free_port(), "elsewhere")}
        config = {"current-context": current, "users": [{"name": "me", "user": user}]}
        for name, (its_port, its_namespace) in places.items():
            server = {
                "server": f"https://127.0.0.1:{its_port}",
                "certificate-authority-data": authority,
            }
            context = {"cluster": name, "user": "me", "namespace": its_namespace}
            config.setdefault("clusters", []).append({"name": name, "cluster": server})
            config.setdefault("contexts", []).append({"name": name, "context": context})
        draft = file.with_suffix(".draft")
        draft.write_text(yaml.safe_dump({"apiVersion": "v1", "kind": "Config", **config}))
        return draft.replace(file)

    def _start(self, name, *arguments):
        self.run(name, [self._programs[name], *arguments])

    def _start_etcd(self):
        peer = f"http://127.0.0.1:{free_port()}"
        self._start(
            "etcd",
            "--data-dir=etcd",
            f"--listen-client-urls={self._etcd}",
            f"--advertise-client-urls={self._etcd}",
            f"--listen-peer-urls={peer}",
            f"--initial-advertise-peer-urls={peer}",
            f"--initial-cluster=default={peer}",
        )

    def _wait_for(self, path):
        def answers():
            for name, process in self._processes.items():
                assert process.poll() is None, (self.folder / f"{name}.log").read_text()[-3000:]
            with suppress(httpx.TransportError):
                return self.http.get(path).is_success
            return False

        wait_for(answers, SECONDS)


def _keys_for_loopback(folder):
    """Return keys whose certificate names 127.0.0.1, as HTTPS requires."""
    keys = write_keys(folder)
    key = serialization.load_pem_private_key(keys.key.read_bytes(), None)
    name, start = x509.Name.from_rfc4514_string("CN=loopback"), datetime.datetime(2020, 1, 1)
    names = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, start, start.replace(2100))
    certificate = builder.add_extension(names, critical=False).sign(key, hashes.SHA256())
    keys.cert.write_bytes(certificate.public_bytes(serialization.Encoding.PEM))
    return keys
