"""What sync clients, file managers and NAS boxes do to a folder."""

import shutil

# Each is a pattern for the stem and the suffix of the original's name.
COPY_NAMES = [
    "{} (conflicted copy 2026-03-01){}",
    "{} (Ada's conflicted copy){}",
    "{}.sync-conflict-20260301-101500-ABCDEFG{}",
    "{}_conflict-20260301-101500{}",
    "{} 2{}",
    "{}-DESKTOP-4F2K{}",
    "{}-1{}",
    "{} - Copy{}",
    "Copy of {}{}",
    "{}_copy{}",
    "{} (Kopie mit Konflikt ü){}",
]
CLUTTER = [
    *(".DS_Store", "._zarr.json", "._c.0.0.0", "Icon\r", ".zarr.json.icloud", "Thumbs.db"),
    *("desktop.ini", "zarr.json:Zone.Identifier", "@eaDir/zarr.json/SYNOINDEX_MEDIA_INFO"),
    *("#recycle/desktop.ini", ".nfs000000000012abcd00000001", ".stfolder/marker", ".dropbox"),
    *(".syncthing.zarr.json.tmp", "~syncthing~c.0.tmp", ".sync_0a1b.db", "lost+found/#12"),
    *(".ipynb_checkpoints/zarr-checkpoint.json", "download.a1b2c3.partial"),
]


def renamed(path, pattern):
    parts = (path.name, "") if path.is_dir() else (path.stem, path.suffix)
    return path.with_name(pattern.format(*parts))


def duplicate(path, pattern=COPY_NAMES[0]):
    copy = renamed(path, pattern)
    (shutil.copytree if path.is_dir() else shutil.copy)(path, copy)
    return copy


def leave(folder, name):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_bytes(b"\x00\x05\x16\x07 not ours")
    return folder / name


def clutter_everywhere(store):
    """Put all the clutter into every folder of a store, and return the new files."""
    folders = [store, *(path for path in store.rglob("*") if path.is_dir())]
    return [leave(folder, name) for folder in folders for name in CLUTTER]
