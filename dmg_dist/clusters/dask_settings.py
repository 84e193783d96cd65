"""The user's own Dask settings, which Dask reads from YAML files and DASK_* variables.

They were written for other work, and may be broken. Local workers ignore them. Wherever they do
apply, a failure names them.
"""

import logging
import os
import sys
from importlib import import_module
from pathlib import Path

from dmg_dist.errors import InputError

VARIABLE_PREFIX = "DASK_"


def import_dask() -> None:
    """Import Dask, which applies the user's settings as it loads.

    Raises:
        InputError: A settings file is malformed, or holds a value that Dask cannot load with.
    """
    log = logging.getLogger("dmg_dist")
    was_disabled = log.disabled
    try:
        import_module("distributed")
    except Exception as error:
        if not settings_advice():
            raise
        cause = " ".join(str(error).split())
        raise InputError(f"Dask cannot start: {cause}.{settings_advice()}") from error
    finally:
        # A `logging` section switches off every logger that it does not name.
        log.disabled = was_disabled


def settings_advice() -> str:
    """Return a sentence that lists the user's settings, or an empty text if there are none."""
    variables = [name for name in sorted(os.environ) if name.startswith(VARIABLE_PREFIX)]
    sources = [*map(str, _settings_files()), *variables]
    if not sources:
        return ""
    return f"\nDask has settings of yours from {', '.join(sources)}. Correct or remove them."


def _settings_files() -> list[Path]:
    """List the files that Dask reads. Dask cannot be asked, since it may have failed to load."""
    places = [
        os.environ.get("DASK_ROOT_CONFIG", "/etc/dask"),
        f"{sys.prefix}/etc/dask",
        os.path.expanduser("~/.config/dask"),  # noqa: PTH111  (Path raises without a home)
        os.environ.get("DASK_CONFIG"),
    ]
    files = []
    for place in map(Path, filter(None, dict.fromkeys(places))):
        try:
            if place.is_dir():
                files += [f for f in place.iterdir() if f.suffix in (".yaml", ".yml", ".json")]
            elif place.exists():
                files.append(place)
        except OSError:  # Dask also passes over what it may not read.
            continue
    return sorted(filter(_has_settings, files))


def _has_settings(file: Path) -> bool:
    """Tell a user's file from the templates, all comments, that Dask's packages write there."""
    try:
        lines = file.read_text(errors="replace").splitlines()
    except OSError:
        return False
    return any(line.partition("#")[0].strip() for line in lines)
