"""Imports point one way, and each library stays in its place."""

import ast
import graphlib
from pathlib import Path

import pytest

from dmg_dist.circuits.groups import GROUPS
from dmg_dist.job.quantities import QUANTITIES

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
SOURCES = {
    ".".join(file.relative_to(PACKAGE.parent).with_suffix("").parts): file.read_text()
    for file in PACKAGE.rglob("*.py")
}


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
    assert [fault for module, source in SOURCES.items() for fault in faults(module, source)] == []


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


def imported(source):
    """Yield the full name of everything that is imported, inside functions too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from (prefix + alias.name for alias in node.names)


def order_of_theory(sources):
    needs = {}
    for module, source in sources.items():
        if module.startswith("dmg_dist.theory."):
            own = module.split(".")[2]
            used = {n.split(".")[2] for n in imported(source) if n.startswith("dmg_dist.theory.")}
            needs.setdefault(own, set()).update(used - {own})
    return list(graphlib.TopologicalSorter(needs).static_order())


def test_the_packages_of_theory_have_no_cycle():
    order = order_of_theory(SOURCES)
    assert order.index("limits") < order.index("dispatch")
    late = "def late():\n    from dmg_dist.theory import dispatch"
    with pytest.raises(graphlib.CycleError):
        order_of_theory(SOURCES | {"dmg_dist.theory.limits.new": late})


def test_no_method_knows_a_protocol():
    knowing = {
        module
        for module, source in SOURCES.items()
        if module.startswith(("dmg_dist.theory.", "dmg_dist.samplers."))
        and any(name.startswith("dmg_dist.circuits.protocols") for name in imported(source))
    }
    # It builds the circuits that it proposes.
    assert knowing == {"dmg_dist.theory.dispatch.placement"}


def string_tests(source):
    """Yield each comparison or match of a quantity or group with one of their names."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Compare):
            sides = [node.left, *node.comparators]
        elif isinstance(node, ast.Match):
            sides = [node.subject, *(case.pattern for case in node.cases)]
        else:
            continue
        texts = [ast.unparse(side) for side in sides]
        constants = {n.value for s in sides for n in ast.walk(s) if isinstance(n, ast.Constant)}
        by_name = any(text.endswith(("quantity.name", "group.name")) for text in texts)
        is_one = any(text.split(".")[-1] in ("quantity", "group") for text in texts)
        if by_name or (is_one and constants & {*QUANTITIES, *GROUPS}):
            yield " ~ ".join(texts)


def test_no_quantity_or_group_is_compared_as_a_string():
    found = {module: list(string_tests(source)) for module, source in SOURCES.items()}
    assert {module: tests for module, tests in found.items() if tests} == {}


@pytest.mark.parametrize(
    "line",
    [
        "case.quantity.name in _RATES",
        "quantity in ('gap', 'spectrum')",
        "ensemble.group == 'SO'",
        "match quantity:\n    case 'state': pass",
    ],
)
def test_a_string_test_is_found(line):
    assert len(list(string_tests(line))) == 1
