"""Which API server, namespace and login a run uses. This is settled once, as the run starts.

Were the kubeconfig read again later, `kubectl config use-context` in another terminal would send
the final deletion to another cluster. kr8s also takes the namespace from the wrong context.
"""

import os
import shlex
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import yaml

from dmg_dist.clusters.kubernetes.pods import Manifest
from dmg_dist.errors import RunError
from dmg_dist.inputs.values import suggest

# What Kubernetes gives to a process inside a pod.
SERVICE_ACCOUNT = Path("/var/run/secrets/kubernetes.io/serviceaccount")
_FILE_KEYS = ("certificate-authority", "client-certificate", "client-key", "tokenFile")
_FIX = "Check KUBECONFIG and the key context."


@dataclass(frozen=True)
class Target:
    """A namespace on one API server, and the way to log in there.

    Attributes:
        namespace: The namespace.
        cluster: The kubeconfig's entry for the server.
        user: Its entry for the login, as it was at the start.
        context: The name of the context that they came from; None inside a pod.
        files: The kubeconfig files.
    """

    namespace: str
    cluster: Manifest
    user: Manifest = field(repr=False)
    context: str | None = None
    files: tuple[Path, ...] = ()

    def current_login(self) -> Manifest:
        """Return the newest credentials, from a context that still names the same server."""
        user = self.user
        with suppress(RunError):
            if self.context:
                latest = _from_kubeconfig(self.files, self.context)
                if latest and latest.cluster["server"] == self.cluster["server"]:
                    user = latest.user
        if "tokenFile" in user:
            return {**user, "token": Path(user["tokenFile"]).read_text().strip()}
        return dict(user)

    def kubectl(self) -> str:
        """Return the start of a kubectl command that acts in the same place."""
        context = f" --context {shlex.quote(self.context)}" if self.context else ""
        return f"kubectl{context} --namespace {self.namespace}"


def find_target(context: str | None, namespace: str | None) -> Target:
    """Read the kubeconfig as kubectl does or, inside a pod without one, the service account.

    Raises:
        RunError: There is no such context, or nothing says where Kubernetes is.
    """
    names = filter(None, (os.environ.get("KUBECONFIG") or "~/.kube/config").split(os.pathsep))
    files = tuple(Path(name).expanduser().absolute() for name in names)
    target = _from_kubeconfig(files, context) or _from_pod()
    if target is None:
        listed = ", ".join(map(str, files))
        raise RunError(f"cannot reach Kubernetes: there is no current context in {listed}. {_FIX}")
    return replace(target, namespace=namespace or target.namespace)


def _from_kubeconfig(files: tuple[Path, ...], context: str | None) -> Target | None:
    """Merge the files, of which the first to define a name wins, and look a context up."""
    entries: dict[str, dict[str, Manifest]] = {"context": {}, "cluster": {}, "user": {}}
    for file in filter(os.path.exists, files):
        try:
            config = yaml.safe_load(file.read_bytes()) or {}
            context = context or config.get("current-context")
            for kind, named in entries.items():
                for entry in config.get(f"{kind}s") or []:
                    named.setdefault(str(entry["name"]), _anchored(entry.get(kind) or {}, file))
        except (OSError, yaml.YAMLError, AttributeError, KeyError, TypeError) as error:
            # The parser's own message would quote the file, which holds secrets.
            cause = error.strerror if isinstance(error, OSError) else "it is not a kubeconfig"
            raise RunError(f"cannot read {file}: {cause}. {_FIX}") from None
    contexts = entries["context"]
    if not context and len(contexts) != 1:
        return None
    context = str(context or next(iter(contexts)))
    if context not in contexts:
        hint = suggest(context, contexts) if contexts else _FIX
        raise RunError(f"context: your kubeconfig has no context {context!r}. {hint}")
    chosen = contexts[context]
    cluster, namespace = entries["cluster"].get(str(chosen.get("cluster"))), chosen.get("namespace")
    if not chosen.get("cluster") and (pod := _from_pod()):
        return replace(pod, namespace=namespace or pod.namespace)
    if not cluster or "server" not in cluster:
        raise RunError(f"context: {context!r} names no server in your kubeconfig. {_FIX}")
    user = entries["user"].get(str(chosen.get("user")), {})
    return Target(str(namespace or "default"), cluster, user, context, files)


def _anchored(entry: dict[str, Any], file: Path) -> Manifest:
    """Make an entry's paths absolute; they are written relative to its kubeconfig."""
    entry = entry | {key: str(file.parent / entry[key]) for key in _FILE_KEYS if entry.get(key)}
    if "/" in (command := (entry.get("exec") or {}).get("command", "")):
        entry["exec"] = entry["exec"] | {"command": str(file.parent / command)}
    return {key: value for key, value in entry.items() if value is not None}


def _from_pod() -> Target | None:
    host = os.environ.get("KUBERNETES_SERVICE_HOST")
    if not host or not (SERVICE_ACCOUNT / "token").exists():
        return None
    port = os.environ.get("KUBERNETES_SERVICE_PORT", "443")
    cluster = {
        "server": f"https://[{host}]:{port}" if ":" in host else f"https://{host}:{port}",
        "certificate-authority": str(SERVICE_ACCOUNT / "ca.crt"),
    }
    namespace = (SERVICE_ACCOUNT / "namespace").read_text().strip()
    return Target(namespace, cluster, {"tokenFile": str(SERVICE_ACCOUNT / "token")})
