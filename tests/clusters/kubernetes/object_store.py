"""The objects of the stand-in API server, with watches, finalizers and garbage collection."""

import copy
import uuid
from datetime import UTC, datetime

GROUPS = {
    "v1": ("Pod", "Service", "Secret", "ConfigMap", "Event", "PersistentVolumeClaim", "Namespace"),
    "apps/v1": ("Deployment",),
    "networking.k8s.io/v1": ("NetworkPolicy",),
    "apiextensions.k8s.io/v1": ("CustomResourceDefinition",),
    "kubernetes.dask.org/v1": ("DaskCluster", "DaskWorkerGroup", "DaskAutoscaler", "DaskJob"),
}


def plural(kind):
    return f"{kind.lower()}s".replace("ys", "ies")


def now():
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def merged(old, patch):
    """Apply a JSON merge patch."""
    if not isinstance(patch, dict):
        return patch
    old = old if isinstance(old, dict) else {}
    new = old | {key: merged(old.get(key), value) for key, value in patch.items()}
    return {key: value for key, value in new.items() if value is not None}


def key_of(item):
    return plural(item["kind"]), item["metadata"]["namespace"], item["metadata"]["name"]


class ObjectStore:
    """Objects by (plural, namespace, name). `history[n]` is the change that made version n + 1."""

    def __init__(self):
        self.objects, self.history = {}, []

    def find(self, kinds, **labels):
        """List the objects of a plural that have these labels under dask.org/."""
        wanted = {f"dask.org/{name}": value for name, value in labels.items()}.items()
        found = (item for key, item in list(self.objects.items()) if key[0] == kinds)
        return [item for item in found if wanted <= item["metadata"].get("labels", {}).items()]

    def create(self, item, namespace):
        """Store and return a new object, or return None if its name is taken."""
        item, uid = copy.deepcopy(item), str(uuid.uuid4())
        item["metadata"].setdefault("name", item["metadata"].get("generateName", "") + uid[:8])
        item["metadata"] |= {"namespace": namespace, "uid": uid, "creationTimestamp": now()}
        return None if key_of(item) in self.objects else self._record("ADDED", item)

    def replace(self, item):
        metadata = item["metadata"]
        if metadata.get("deletionTimestamp") and not metadata.get("finalizers"):
            return self._record("DELETED", item)
        return item if item == self.objects[key_of(item)] else self._record("MODIFIED", item)

    def patch(self, item, changes):
        return self.replace(merged(self.objects[key_of(item)], changes))

    def delete(self, item):
        when = item["metadata"].get("deletionTimestamp") or now()
        return self.patch(item, {"metadata": {"deletionTimestamp": when}})

    def collect_garbage(self):
        living = {item["metadata"]["uid"] for item in self.objects.values()}
        for item in list(self.objects.values()):
            owners = {owner["uid"] for owner in item["metadata"].get("ownerReferences", [])}
            if owners and not owners & living:
                self.delete(item)

    def _record(self, change, item):
        item = merged(item, {"metadata": {"resourceVersion": str(len(self.history) + 1)}})
        self.history.append({"type": change, "object": item})
        self.objects[key_of(item)] = item
        if change == "DELETED":
            del self.objects[key_of(item)]
        return item
