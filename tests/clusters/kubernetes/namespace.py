"""One test's namespace on the real control plane, prepared as docs/kubernetes.md tells a user."""

import secrets
from typing import NamedTuple

from tests.cli_helpers import wait_for
from tests.clusters.helpers import DEPLOY
from tests.clusters.kubernetes.control_plane import MERGE

ACCOUNT = "dmg-submit"
DASK_KINDS = ("daskjobs", "daskclusters", "daskautoscalers", "daskworkergroups")
GROUPS = {
    **dict.fromkeys(DASK_KINDS, "apis/kubernetes.dask.org"),
    **dict.fromkeys(("deployments", "replicasets"), "apis/apps"),
    "networkpolicies": "apis/networking.k8s.io",
    "jobs": "apis/batch",
    "roles": "apis/rbac.authorization.k8s.io",
}
RUN_KINDS = (
    *DASK_KINDS,
    "deployments",
    "replicasets",
    "pods",
    "services",
    "secrets",
    "networkpolicies",
)


class Call(NamedTuple):
    """A user's request, as rbac.yaml names it, and the status of its answer."""

    verb: str
    resource: str
    status: int


class Namespace:
    """Under Pod Security `restricted`, with rbac.yaml applied. The methods act as administrator.

    Attributes:
        token: A token of the service account of rbac.yaml.
        worker_environment: Variables that the node adds to those of this namespace's workers.
    """

    def __init__(self, plane, prefix, node=None):
        self.plane, self.node, self.name = plane, node, prefix + secrets.token_hex(3)
        self.worker_environment, self._given = {}, set()

    def __enter__(self):
        labels = {"pod-security.kubernetes.io/enforce": "restricted"}
        body = {"metadata": {"name": self.name, "labels": labels}}
        self.plane.http.post("/api/v1/namespaces", json=body).raise_for_status()
        self.kubectl("apply", "-f", DEPLOY / "kubernetes/rbac.yaml")
        wait_for(lambda: self.plane.http.get(self.path("serviceaccounts", "default")).is_success)
        self.token = self.new_token()
        if self.node:
            self.node.namespaces[self.name] = self
        return self

    def __exit__(self, *error):
        if self.node:
            del self.node.namespaces[self.name]
        # The operator's finalizer would keep a cluster that it could not finish for ever.
        for kinds in DASK_KINDS:
            self.plane.http.delete(self.path(kinds)).raise_for_status()
            for item in self.find(kinds):
                path = self.path(kinds, item["metadata"]["name"])
                self.plane.http.patch(path, json={"metadata": {"finalizers": None}}, headers=MERGE)
        self.plane.http.delete(f"/api/v1/namespaces/{self.name}").raise_for_status()

    def kubectl(self, *arguments, **options):
        return self.plane.kubectl(f"--namespace={self.name}", *arguments, **options)

    def apply(self, *manifests):
        self.kubectl("apply", "--validate=strict", "-f", "-", manifests=manifests)

    def add_secret(self, name, data):
        """Create a Secret, which `leftovers` will not count, and return it."""
        self._given.add(("secrets", name))
        body = {"metadata": {"name": name}, "stringData": data}
        return self.plane.http.post(self.path("secrets"), json=body).raise_for_status().json()

    def new_token(self, secret=None):
        """Return a token. One that is bound to a Secret fails about 10 s after that is deleted."""
        spec = {"boundObjectRef": {"apiVersion": "v1", "kind": "Secret", "name": secret}}
        path = self.path("serviceaccounts", f"{ACCOUNT}/token")
        answer = self.plane.http.post(path, json={"spec": spec if secret else {}})
        return answer.raise_for_status().json()["status"]["token"]

    def write_kubeconfig(self, file, user=None, current="ours", port=None):
        user = user or {"token": self.token}
        return self.plane.write_kubeconfig(file, user, self.name, current, port)

    def path(self, kinds, name=""):
        return f"/{GROUPS.get(kinds, 'api')}/v1/namespaces/{self.name}/{kinds}/{name}".rstrip("/")

    def find(self, kinds, component=None):
        query = {"labelSelector": f"dask.org/component={component}"} if component else {}
        answer = self.plane.http.get(self.path(kinds), params=query)
        return answer.raise_for_status().json()["items"]

    def leftovers(self):
        """Return the kind and name of everything that a run or the operator may have made."""
        found = {
            (kinds, item["metadata"]["name"]) for kinds in RUN_KINDS for item in self.find(kinds)
        }
        return sorted(found - self._given)

    def calls(self):
        """Return the requests of the service account so far, from the server's audit log."""
        return [
            Call(
                event["verb"],
                "/".join(filter(None, map(event["objectRef"].get, ("resource", "subresource")))),
                event["responseStatus"]["code"],
            )
            for event in self.plane.audit()
            if event["user"].get("username") == f"system:serviceaccount:{self.name}:{ACCOUNT}"
            and "objectRef" in event
        ]
