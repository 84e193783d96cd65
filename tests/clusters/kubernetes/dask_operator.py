"""The real Dask operator, with the kinds and the rights that its Helm chart gives it."""

import importlib.util
import re
import sys
from pathlib import Path

import yaml

PACKAGE = Path(importlib.util.find_spec("dask_kubernetes").origin).parent
CHART = PACKAGE / "operator/deployment/helm/dask-kubernetes-operator"
NAME = "dask-operator"
# It serves only namespaces with this prefix, so that a test can also do without it.
SERVED = "served-"


def install_kinds(plane):
    plane.kubectl("create", "--validate=false", "-f", CHART / "crds")
    plane.kubectl("wait", "--for=condition=Established", "--timeout=3m", "crd", "--all")


def start_operator(plane, environment):
    template = (CHART / "templates/clusterrole.yaml").read_text()
    role = yaml.safe_load(re.sub(r"\{\{.*\}\}", "", template)) | {"metadata": {"name": NAME}}
    plane.kubectl("create", "-f", "-", manifests=[role])
    plane.kubectl("create", "serviceaccount", NAME)
    binding = [f"--clusterrole={NAME}", f"--serviceaccount=default:{NAME}"]
    plane.kubectl("create", "clusterrolebinding", NAME, *binding)
    token = plane.kubectl("create", "token", NAME, "--duration=24h").stdout.strip()
    kubeconfig = plane.write_kubeconfig(plane.folder / "operator.yaml", {"token": token})
    command = [sys.executable, "-m", "kopf", "run", "--standalone", f"--namespace={SERVED}*"]
    command += ["--module", "dask_kubernetes.operator.controller"]
    # The operator's libraries leave certificates in the temporary folder.
    variables = {"KUBECONFIG": str(kubeconfig), "TMPDIR": str(plane.folder)}
    plane.run("operator", command, **environment, **variables)
