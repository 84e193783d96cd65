"""A cluster file: one TOML table, named for the kind of cluster."""

from pathlib import Path

from dmg_dist.clusters.base import Cluster
from dmg_dist.clusters.kubernetes import KubernetesWorkers
from dmg_dist.clusters.slurm import SlurmWorkers
from dmg_dist.errors import InputError
from dmg_dist.inputs.toml_file import read_toml
from dmg_dist.inputs.values import parse_choice

KINDS = {"slurm": SlurmWorkers, "kubernetes": KubernetesWorkers}


def read_cluster_file(file: Path, dashboard: str | None) -> Cluster:
    """Return the Slurm or Kubernetes cluster that a file describes, without starting it."""
    if file.suffix.lower() in (".yaml", ".yml"):
        raise InputError(
            f"cluster: {file} is YAML. Give a TOML file with a [kubernetes] table; "
            "a manifest is for kubectl apply."
        )
    tables = read_toml(file, key="cluster")
    if len(tables) != 1 or not all(isinstance(table, dict) for table in tables.values()):
        raise InputError(
            f"cluster: {file} must hold exactly one table. "
            "Start it with the line [slurm] or [kubernetes], and put every key below that."
        )
    [(kind, values)] = tables.items()
    return KINDS[parse_choice(kind, "cluster", KINDS)](values, file, dashboard)
