"""One start of a cluster, and the private folder through which its processes communicate."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from dmg_dist.clusters.tls import TlsFiles

Topic = Literal["address", "failure", "cause", "worker-error", "created"]
"""What the host process reports: its scheduler's address, why it has stopped, why something is
missing at present, a worker's last error, and that it has created objects in Kubernetes:
"perhaps" at first, and "workers" once the DaskCluster is known to own its workers."""


@dataclass(frozen=True)
class Launch:
    """One start of a cluster.

    Attributes:
        name: A unique name, which the cluster's Slurm jobs or Kubernetes objects also bear.
        folder: A folder that only the user can read. It is deleted when the cluster stops.
        task_bytes: The peak memory of the largest task.
    """

    name: str
    folder: Path
    task_bytes: float

    @property
    def keys(self) -> TlsFiles:
        """The TLS files that the scheduler, the workers and the client share."""
        return TlsFiles.inside(self.folder)

    @property
    def log(self) -> Path:
        """The file that takes the output of the host process."""
        return self.folder / "host.log"

    def report(self, topic: Topic, text: str) -> None:
        """Write the latest news on a topic, for the coordinator to read."""
        if text == (self.reported(topic) or ""):
            return
        draft = self.folder / f"{topic}.draft"
        draft.write_text(text, encoding="utf-8")
        draft.replace(self.folder / topic)

    def reported(self, topic: Topic) -> str | None:
        """Return what the host process has reported on this topic, or None if nothing yet."""
        with suppress(FileNotFoundError):
            return (self.folder / topic).read_text(encoding="utf-8")
        return None
