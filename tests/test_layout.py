"""Each folder imports only from the floors below it."""

import ast
import importlib.util
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = {"engine": "cbfs", "storage": "cbfs.storage", "repl": "cbfs.repl", "tools": "cbfs.tools"}
# Lowest first. "root" is the modules of the engine that have no folder of their own.
FLOORS = [
    {"storage"},
    {"runtime"},
    {"kernels"},
    {"graph"},
    {"traversal", "ingest", "export", "rows"},
    {"landmarks"},
    {"labels"},
    {"queries", "measures"},
    {"builder"},
    {"changes"},
    {"api"},
    {"root"},
    {"networkx"},
    {"repl"},
    {"tools"},
]
HEIGHTS = {folder: height for height, floor in enumerate(FLOORS) for folder in floor}


def imports_of(source, package):
    """The modules that a source imports. A public name of the package counts as the package."""
    import cbfs

    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                yield module if module != "cbfs" or alias.name in dir(cbfs) else f"cbfs.{alias.name}"


def folder_of(module):
    name = [*module.split("."), ""][1]
    return name if name in HEIGHTS else "root"


def is_allowed(module, package):
    theirs, mine = folder_of(module), folder_of(package)
    return module.split(".")[0] != "cbfs" or theirs == mine or HEIGHTS[theirs] < HEIGHTS[mine]


def sources():
    for folder, top in PACKAGES.items():
        for path in (ROOT / folder).rglob("*.py"):
            yield path, ".".join([top, *path.parent.relative_to(ROOT / folder).parts])


def test_no_folder_imports_a_forbidden_one():
    forbidden = [
        (str(path.relative_to(ROOT)), module)
        for path, package in sources()
        for module in imports_of(path.read_text(), package)
        if not is_allowed(module, package)
    ]
    assert forbidden == []


@pytest.mark.parametrize(
    ("source", "package"),
    [
        ("import cbfs", "cbfs.storage"),
        ("from ..queries import pairs", "cbfs.graph"),
        ("from cbfs import labels", "cbfs.landmarks"),
        ("from ..escaping import FORMULA", "cbfs.ingest"),
        ("def f():\n    from .repl import cli", "cbfs"),
    ],
)
def test_a_forbidden_import_is_noticed(source, package):
    assert not any(is_allowed(module, package) for module in imports_of(source, package))


def test_every_folder_has_a_floor_and_only_the_public_modules_are_outside_one():
    engine = ROOT / "engine"
    assert {path.parent.name for path in engine.glob("*/__init__.py")} <= set(HEIGHTS)
    root = {path.stem for path in engine.glob("*.py")}
    assert root == {"__init__", "creation", "dask", "database", "escaping", "warmup"}
