"""The entries that file managers, NAS boxes and sync clients leave in any folder that they see.

Inside a store, only entries with the store's own names and records are ever used or deleted. So
this list decides just one thing: whether a folder is empty enough to become a store.
"""

import fnmatch
import re

_PATTERNS = (
    # Finder, iCloud, Dropbox, Syncthing, Nextcloud, NFS, FUSE and Jupyter hide theirs.
    ".*",
    # macOS, also on a network share.
    *("icon\r", "icon\uf00d", "__macosx", "network trash folder", "temporary items"),
    # Windows, and its marks as WSL shows them.
    *("thumbs*.db", "ehthumbs*.db", "desktop*.ini", "$recycle.bin", "system volume information"),
    *("*:zone.identifier", "*:encryptable", "*:com.dropbox.*"),
    # Synology and QNAP.
    *("@eadir", "@tmp", "@sharebin", "#recycle", "#snapshot", "@recycle", "@recently-snapshot"),
    # A disk's root, and the folder markers of S3 tools.
    *("lost+found", "*_$folder$"),
    # Transfers and editors at work.
    *("*.partial", "~*.tmp", "~$*"),
)
_CLUTTER = re.compile("|".join(map(fnmatch.translate, _PATTERNS)))
# Hidden, but the sign of someone's data: a Zarr 2 tree, a repository or a home folder.
_CONTENT = (".zgroup", ".zarray", ".zattrs", ".zmetadata", ".git", ".hg", ".svn", ".ssh")


def is_clutter(name: str) -> bool:
    """Say whether an entry with this name is another program's bookkeeping."""
    return name not in _CONTENT and _CLUTTER.match(name.lower()) is not None
