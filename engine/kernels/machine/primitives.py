"""Two ways to teach numba an operation by giving its LLVM directly.

Both take a *rule*: a function of the argument types that returns the result type and an emitter,
or None where it does not apply. Unlike `numba.extending.overload`, they add no compile time.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import lower_builtin
from numba.core.typing.templates import AbstractTemplate, infer_global, signature

Rule = Callable[..., Any]
I8, I32, I64 = ir.IntType(8), ir.IntType(32), ir.IntType(64)


def lowers(function: Any, *patterns: Any) -> Callable[[Rule], Rule]:
    """Apply a rule wherever `function` meets arguments of these type classes."""

    def register(rule: Rule) -> Rule:
        class Template(AbstractTemplate):
            key = function
            prefer_literal = True

            def generic(self, args: Any, kws: Any) -> Any:
                fits = not kws and len(args) == len(patterns) and all(map(isinstance, args, patterns))
                found = rule(*args) if fits else None
                return signature(found[0], *args) if found else None

        def lower(context: Any, builder: Any, sig: Any, args: Any) -> Any:
            values = (_as_int64(context, builder, *pair) for pair in zip(args, sig.args, strict=True))
            result = rule(*sig.args)[1](context, builder, *values)
            return context.get_dummy_value() if result is None else result

        infer_global(function, types.Function(Template))
        lower_builtin(function, *patterns)(lower)
        return rule

    return register


def primitive(*patterns: Any) -> Callable[[Rule], Callable[..., Any]]:
    """Make a rule into a function that kernels can call."""

    def register(rule: Rule) -> Callable[..., Any]:
        def stand_in(*args: Any) -> Any:
            raise TypeError(f"{rule.__name__} runs only inside a kernel")

        stand_in.__name__ = stand_in.__qualname__ = rule.__name__
        stand_in.__doc__ = rule.__doc__
        lowers(stand_in, *patterns)(rule)
        return stand_in

    return register


def call_llvm(builder: Any, name: str, result: Any, *args: Any) -> Any:
    kind = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)


def resize(builder: Any, value: Any, kind: Any) -> Any:
    """Cut or zero-extend an integer."""
    if value.type.width == kind.width:
        return value
    return builder.trunc(value, kind) if value.type.width > kind.width else builder.zext(value, kind)


def _as_int64(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if isinstance(kind, types.Integer):
        return context.cast(builder, value, kind, types.int64)
    return value
