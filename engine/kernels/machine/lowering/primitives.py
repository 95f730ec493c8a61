"""Teaching numba an operation by giving its LLVM directly.

A *rule* is a function of the argument types that returns the result type and an emitter, or None
where it does not apply. Unlike `numba.extending.overload`, a rule adds no compile time.
"""

import functools
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, imputils, types
from numba.core.typing import templates

Rule = Callable[..., Any]
I8, I32, I64 = ir.IntType(8), ir.IntType(32), ir.IntType(64)
NUMBER = (types.Integer, types.Float, types.Boolean)
RULES: dict[Any, list[tuple[tuple[Any, ...], Rule]]] = {}
# Registries of our own, so that nothing here changes the user's numba.
TYPING, LOWERING = templates.Registry(), imputils.Registry()


def lowers(function: Any, *patterns: Any) -> Callable[[Rule], Rule]:
    """Apply a rule wherever `function` meets arguments of these type classes."""

    def register(rule: Rule) -> Rule:
        RULES.setdefault(function, []).append((patterns, rule))
        return rule

    return register


@functools.cache
def apply_rule(function: Any, kinds: tuple[Any, ...]) -> Any:
    for patterns, rule in RULES.get(function, ()):
        if len(kinds) == len(patterns) and all(map(isinstance, kinds, patterns)) and (found := rule(*kinds)):
            return found
    return None


def call_llvm(builder: Any, name: str, result: Any, *args: Any) -> Any:
    kind = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)


def resize(builder: Any, value: Any, kind: Any) -> Any:
    """Cut or zero-extend an integer."""
    if value.type.width == kind.width:
        return value
    return builder.trunc(value, kind) if value.type.width > kind.width else builder.zext(value, kind)
