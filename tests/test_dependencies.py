"""pyproject.toml declares every library that the package imports, and no other."""

import ast
import re
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
SOURCES = {
    file.relative_to(ROOT).as_posix(): file.read_text() for file in ROOT.glob("dmg_dist/**/*.py")
}

# The extras that users install, each with the part of the package that may import its libraries.
EXTRAS = {
    "slurm": "dmg_dist/clusters/slurm/",
    "kubernetes": "dmg_dist/clusters/kubernetes/",
    "s3": "dmg_dist/store/",
    "qasm": "dmg_dist/inputs/",
    "dashboard": "dmg_dist/clusters/",
}
DEVELOPMENT_EXTRAS = {"test", "lint", "docs", "benchmarks"}
# Dask imports the first to draw its dashboard, and Qiskit the second to read OpenQASM 3.
IMPORTED_FOR_US = {"bokeh", "qiskit_qasm3_import"}
IMPORT_NAMES = {"pyyaml": "yaml"}


def imported_libraries(source):
    """Return the top-level modules of other projects that are imported anywhere in `source`."""
    modules = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            modules.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            modules.add(node.module)
    return {name.partition(".")[0] for name in modules} - sys.stdlib_module_names - {"dmg_dist"}


def declared_libraries(requirements):
    """Return the import names of requirements such as "dask-jobqueue>=0.9"."""
    names = (re.match(r"[\w-]+", requirement)[0].lower() for requirement in requirements)
    return {IMPORT_NAMES.get(name, name.replace("-", "_")) for name in names}


def mismatches(project, sources):
    """Return a sentence for each undeclared import, and for each declaration without an import."""
    imports = {path: imported_libraries(source) for path, source in sources.items()}
    declared = {"dmg_dist/": declared_libraries(project["dependencies"])}
    for extra, folder in EXTRAS.items():
        declared[folder] = declared_libraries(project["optional-dependencies"][extra])

    found = []
    for path, libraries in imports.items():
        allowed = set().union(*(declared[folder] for folder in declared if path.startswith(folder)))
        found += [f"{path} imports {name}, which is not declared" for name in libraries - allowed]
    for folder, libraries in declared.items():
        used = IMPORTED_FOR_US.union(
            *(imports[path] for path in imports if path.startswith(folder))
        )
        found += [f"{name} is declared, but never imported" for name in libraries - used]
    return found


def test_the_package_imports_exactly_what_is_declared():
    assert PROJECT["optional-dependencies"].keys() == EXTRAS.keys() | DEVELOPMENT_EXTRAS
    assert mismatches(PROJECT, SOURCES) == []


@pytest.mark.parametrize(
    ("source", "library"),
    [
        ("import pandas.io", "pandas"),
        ("def load():\n    from tornado import web", "tornado"),
        ("import kr8s", "kr8s"),  # Only the Kubernetes code may count on this extra.
    ],
)
def test_an_undeclared_import_is_found(source, library):
    found = mismatches(PROJECT, SOURCES | {"dmg_dist/new.py": source})
    assert found == [f"dmg_dist/new.py imports {library}, which is not declared"]


def test_an_unused_declaration_is_found():
    extras = PROJECT["optional-dependencies"]
    project = {
        "dependencies": [*PROJECT["dependencies"], "pydantic>=2.9"],
        "optional-dependencies": extras | {"s3": [*extras["s3"], "s3fs"]},
    }
    assert mismatches(project, SOURCES) == [
        "pydantic is declared, but never imported",
        "s3fs is declared, but never imported",
    ]
