"""What kernels may call, and the source that they are translated from."""

import ast
import functools
import importlib.util
import linecache
import re
import sys
from collections.abc import Callable
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])
STEPS: set[Any] = set()
PRIMITIVES: dict[Any, Callable[..., Any]] = {}  # for each, the function that writes its instructions
_SOURCES: dict[str, tuple[str, list[str]]] = {}  # for each module, its text and our modules that it imports


def step(function: F) -> F:
    """Let kernels call this function. It is inlined, so it costs nothing when the kernel runs."""
    note_source(function.__globals__)
    STEPS.add(function)
    return function


def primitive(function: Callable[..., Any]) -> Callable[..., Any]:
    """Let kernels call a function that writes instructions. It runs while they are translated."""

    @functools.wraps(function)
    def stand_in(*args: Any) -> Any:
        raise TypeError(f"{function.__name__} runs only inside a kernel")

    PRIMITIVES[stand_in] = function
    return stand_in


def implements(builtin: Any) -> Callable[[F], F]:
    """Let kernels call one of Python's own functions."""
    return lambda function: PRIMITIVES.setdefault(builtin, function)  # type: ignore[return-value]


def definition_of(function: Callable[..., Any]) -> ast.FunctionDef:
    try:
        return _definitions(function.__module__)[function.__code__.co_firstlineno]
    except KeyError:
        raise TypeError(f"{function.__qualname__} cannot be compiled without its source file") from None


def sources_behind(modules: set[str]) -> list[str]:
    """The text of some modules, and of all ours that they import."""
    modules = modules & _SOURCES.keys()
    imported = {name for module in modules for name in _SOURCES[module][1]}
    if imported <= modules:
        return [_SOURCES[module][0] for module in sorted(modules)]
    return sources_behind(modules | imported)


def note_source(names: dict[str, Any]) -> None:
    """Read the module with these globals while it is imported: later, an upgrade may have replaced it."""
    if (module := names["__name__"]) in _SOURCES:
        return
    text, package = "".join(linecache.getlines(names.get("__file__", ""), names)), names.get("__package__")
    _SOURCES[module] = text, []
    for origin, members in re.findall(r"^from (\.\S*|cbfs\.\S+) import (\([^)]*|.*)", text, re.MULTILINE):
        origin = importlib.util.resolve_name(origin, package)
        for name in origin, *(f"{origin}.{member}" for member in re.findall(r"\w+", members)):
            if name in sys.modules and not name.startswith(__package__):
                _SOURCES[module][1].append(name)
                note_source(vars(sys.modules[name]))


@functools.cache
def _definitions(module: str) -> dict[int, ast.FunctionDef]:
    """By their first lines, which are those of their decorators."""
    found, statements = {}, list(ast.parse(_SOURCES[module][0]).body)
    for node in statements:
        statements += getattr(node, "body", [])
        if isinstance(node, ast.FunctionDef):
            found[(node.decorator_list[0] if node.decorator_list else node).lineno] = node
    return found
