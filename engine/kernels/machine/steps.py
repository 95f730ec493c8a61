"""What kernels may call, and the digests of the sources that they are compiled from."""

import functools
import importlib.util
import linecache
import os
import re
import sys
from collections.abc import Callable
from typing import Any, TypeVar

import xxhash

F = TypeVar("F", bound=Callable[..., Any])
STEPS: set[Any] = set()
_SOURCES: dict[str, tuple[str, list[str]]] = {}  # for each module, its digest and our modules that it imports


def step(function: F) -> F:
    """Let kernels call this function. It is inlined, so it costs nothing when the kernel runs."""
    note_source(function.__globals__)
    STEPS.add(function)
    return function


def primitive(declaration: Callable[..., Any]) -> Callable[..., Any]:
    """Declare an operation whose LLVM is in `lowering/`."""

    @functools.wraps(declaration)
    def stand_in(*args: Any) -> Any:
        raise TypeError(f"{declaration.__name__} runs only inside a kernel")

    return stand_in


def note_source(names: dict[str, Any]) -> None:
    """Hash the module with these globals while it is imported: later, an upgrade may have replaced it."""
    if (module := names["__name__"]) in _SOURCES:
        return
    text = "".join(linecache.getlines(names.get("__file__", ""), names))
    _SOURCES[module] = xxhash.xxh3_64_hexdigest(text.encode() or os.urandom(16)), []
    for origin, members in re.findall(r"^from (\.\S*|cbfs\.\S+) import (\([^)]*|.*)", text, re.MULTILINE):
        origin = importlib.util.resolve_name(origin, names.get("__package__"))
        for name in origin, *(f"{origin}.{member}" for member in re.findall(r"\w+", members)):
            if name in sys.modules and not name.startswith(__package__):
                _SOURCES[module][1].append(name)
                note_source(vars(sys.modules[name]))


def digests_behind(modules: set[str]) -> list[str]:
    """The digests of some modules, and of all ours that they import."""
    modules = modules & _SOURCES.keys()
    imported = {name for module in modules for name in _SOURCES[module][1]}
    if imported <= modules:
        return sorted(_SOURCES[module][0] for module in modules)
    return digests_behind(modules | imported)
