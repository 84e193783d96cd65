"""Imports point one way, and each library stays in its place."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "dmg_dist"
LAYERS = (
    *("version", "errors", "platform_check", "machine", "blas_threads", "compiled", "numerics"),
    *("records", "inputs", "clusters", "circuits", "job", "theory", "samplers", "stats", "store"),
    *("results", "planning", "predicting", "runtime", "views", "api", "shadows", "cli"),
    *("__init__", "__main__"),
)
HOMES = {
    **dict.fromkeys(
        ("dask", "distributed", "dask_jobqueue", "kr8s"), ("clusters", "runtime", "api")
    ),
    **dict.fromkeys(("zarr", "obstore"), ("store",)),
    **dict.fromkeys(("matplotlib", "rich"), ("views", "api")),
    "click": ("cli",),
}
# Layers that a package may not import, although they come before it.
STRANGERS = {
    "results": ("clusters",),
    "store": ("clusters",),
    "views": ("clusters", "store", "results", "planning", "predicting", "runtime"),
    **dict.fromkeys(("circuits", "job", "theory", "samplers", "stats"), ("clusters",)),
}
# Others may import these packages, but none of the modules inside them.
SEALED = [
    ".".join(init.parent.relative_to(PACKAGE.parent).parts)
    for folder in ("theory/global_", "samplers", "stats", "views")
    for init in PACKAGE.glob(f"{folder}/*/__init__.py")
]


def faults(module, source):
    layer = module.split(".")[1]
    for node in ast.walk(ast.parse(source)):
        if not isinstance(node, ast.Import | ast.ImportFrom):
            continue
        names = [alias.name for alias in node.names]
        if isinstance(node, ast.ImportFrom):
            names = [f"dmg_dist.{n}" for n in names] if node.module == "dmg_dist" else [node.module]
        for name in names:
            top, *rest = name.split(".")
            if top == "dmg_dist" and LAYERS.index(rest[0]) > LAYERS.index(layer):
                yield f"{module} imports {name}, a later layer"
            if top == "dmg_dist" and rest[0] in STRANGERS.get(layer, ()):
                yield f"{module} imports {name}, which it should know nothing of"
            if layer not in HOMES.get(top, [layer]):
                yield f"{module} imports {top}, which belongs in {HOMES[top][0]}"
            if any(name.startswith(f"{p}.") and not module.startswith(f"{p}.") for p in SEALED):
                yield f"{module} reaches into {name}"


def test_the_package():
    found = [
        fault
        for file in PACKAGE.rglob("*.py")
        for fault in faults(
            ".".join(file.relative_to(PACKAGE.parent).with_suffix("").parts), file.read_text()
        )
    ]
    assert found == []


@pytest.mark.parametrize(
    "line",
    [
        "from dmg_dist.store.root import Store",
        "import dask",
        "import dmg_dist.clusters",
        "import dmg_dist.theory.global_.two_copy.chain",
    ],
)
def test_a_wrong_import_is_found(line):
    assert len(list(faults("dmg_dist.stats.tally", line))) == 1
