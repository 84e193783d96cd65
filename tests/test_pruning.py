"""Only folders of compiled kernels that nothing has used for long are removed."""

import fcntl
import os
import time

from dmg_dist.compiled.pruning import note_use, remove_unused


def test_only_an_old_unlocked_folder_of_kernels_is_removed(tmp_path):
    long_ago, digest = time.time() - 40 * 86_400, "0123456789abcdef"
    kept = [f"{name}-{digest}" for name in ("used", "read", "locked")] + ["notes"]
    for name in (*kept, f"old-{digest}"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "lock").touch()
        for path in (tmp_path / name / "lock", tmp_path / name):
            os.utime(path, (long_ago, long_ago))
    note_use(tmp_path / kept[0])
    os.utime(tmp_path / kept[1] / "lock", (time.time(), long_ago))
    with (tmp_path / kept[2] / "lock").open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        remove_unused(tmp_path)
    assert {path.name for path in tmp_path.iterdir() if path.is_dir()} == set(kept)
