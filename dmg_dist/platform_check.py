"""The one requirement on the operating system: POSIX file locks and signals."""

import importlib.util

from dmg_dist.errors import DmgError


def require_posix() -> None:
    """Raise DmgError on Windows, before an import fails in a less helpful way."""
    try:
        has_locks = importlib.util.find_spec("fcntl") is not None
    except (ImportError, ValueError):
        has_locks = False
    if not has_locks:
        raise DmgError(
            "dmg-dist needs Linux or macOS, since Windows lacks the file locks and signals that it "
            "uses. On Windows, run it in WSL: type `wsl --install`, and install dmg-dist there."
        )
