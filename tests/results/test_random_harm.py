"""Whatever happens to a store's files, its job resumes to the rows of a clean run."""

import os
import random
import shutil
from contextlib import suppress

import pytest

import dmg_dist
from tests.runtime.jobs import SMALL, files_in, rows_in, submit
from tests.store.other_software import CLUTTER, COPY_NAMES, duplicate, leave, renamed

# Set DMG_TEST_SEEDS for a longer search.
SEEDS = range(int(os.environ.get("DMG_TEST_SEEDS", 8)))
# One point stops at its target and the other at its budget, and each size is a stream.
GROWN = SMALL | {"n": "6,8", "t": "1,4", "samples": 40_000, "rel_error": 0.03}


@pytest.fixture(scope="module")
def stages(client, tmp_path_factory):
    """A store at three stages of its life, and the rows of a clean run of the last."""
    folder, stores = tmp_path_factory.mktemp("stages"), []
    for stage, keys in enumerate([{"n": 6, "samples": 700}, {"samples": 5000}, {}]):
        submit(folder / "growing", client, **GROWN | keys)
        stores.append(shutil.copytree(folder / "growing", folder / str(stage)))
    return stores, submit(folder / "clean", client, **GROWN)


def any_entry(store, rng):
    """Walk down from the top, so that the few large folders are hit as often as the small files."""
    entry = store
    while entry.is_dir() and any(entry.iterdir()) and (entry == store or rng.random() < 0.75):
        inside = sorted(entry.iterdir())
        draws = [path for path in inside if "batches" in path.name or "run-" in path.name]
        entry = rng.choice(draws if draws and rng.random() < 0.6 else inside)
    return entry


def harm(store, stores, rng):
    """Do one random thing, and return a description of it."""
    entry, pattern = any_entry(store, rng), rng.choice(COPY_NAMES)
    act = rng.choice(["duplicate", "rename", "truncate", "drop", "add", "restore", "conflict"])
    other = rng.choice(stores) / entry.relative_to(store)
    if act == "add":
        leave(entry if entry.is_dir() else entry.parent, rng.choice(CLUTTER))
    elif renamed(entry, pattern).exists():
        return "nothing"
    elif act == "duplicate":
        duplicate(entry, pattern)
    elif act == "rename":
        entry.rename(renamed(entry, pattern))
    elif act == "drop":
        shutil.rmtree(entry) if entry.is_dir() else entry.unlink()
    elif act == "truncate" and entry.is_file():
        os.truncate(entry, rng.randrange(entry.stat().st_size + 1))
    elif act in ("restore", "conflict") and other.exists():
        # A sync client brings another machine's version, in place of ours or beside it.
        target = entry if act == "restore" else renamed(entry, pattern)
        if other.is_dir():
            shutil.copytree(other, target, dirs_exist_ok=True)
        else:
            shutil.copy(other, target)
    return f"{act} {entry.relative_to(store)} as {pattern}"


def foreign_files(store):
    marks = [pattern.replace("{}", "") for pattern in COPY_NAMES if pattern != "{}-1{}"]
    marks += [name.partition("/")[0] for name in CLUTTER]
    return {
        path: content
        for path, content in files_in(store).items()
        if any(mark in str(path.relative_to(store)) for mark in marks)
    }


@pytest.mark.parametrize("seed", SEEDS)
def test_the_resumed_rows_equal_a_clean_run(stages, client, store, tmp_path, seed):
    (stores, clean), rng = stages, random.Random(seed)
    shutil.copytree(rng.choice(stores), store)
    for _ in range(rng.randint(2, 12)):
        print(harm(store, stores, rng))
    foreign = foreign_files(store)
    harmed = shutil.copytree(store, tmp_path / "harmed")

    assert submit(store, client, **GROWN) == clean
    assert dmg_dist.verify(store) == []
    assert foreign.items() <= files_in(store).items()

    sources = [store, store, rng.choice(stores)]
    with suppress(dmg_dist.InputError):  # Nothing may be left of it.
        sources += [harmed] * (dmg_dist.verify(harmed) == [])
    rng.shuffle(sources)
    target = rng.choice([store, tmp_path / "merged"])
    dmg_dist.merge(sources, store=target)
    assert submit(target, client, **GROWN) == rows_in(target) == clean
    assert dmg_dist.status(target)["samples_drawn"] == 0
