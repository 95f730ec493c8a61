"""Each folder imports only what the architecture allows it."""

import ast
import importlib.util
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = {"engine": "cbfs", "storage": "cbfs.storage", "repl": "cbfs.repl", "tools": "cbfs.tools"}
PUBLIC = ["cbfs.escaping"]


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


def is_allowed(module, package):
    def within(*parents):
        return any(module == parent or module.startswith(f"{parent}.") for parent in parents)

    if not within("cbfs"):
        return True
    if package.startswith("cbfs.storage"):
        return within("cbfs.storage")
    if package.startswith("cbfs.repl"):
        return module == "cbfs" or within("cbfs.repl", *PUBLIC)
    if package.startswith("cbfs.tools"):
        kernels = ["cbfs.kernels"] if package == "cbfs.tools.bench" else []
        return module in ("cbfs", "cbfs.ingest") or within("cbfs.tools", *PUBLIC, *kernels)
    return not within("cbfs.repl", "cbfs.tools")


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
        ("from ..graph import build_graph", "cbfs.repl"),
        ("from cbfs import storage", "cbfs.tools"),
        ("def f():\n    from .repl import cli", "cbfs"),
    ],
)
def test_a_forbidden_import_is_noticed(source, package):
    assert not any(is_allowed(module, package) for module in imports_of(source, package))


def test_every_package_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert set(listed) == {package for _, package in sources()}
