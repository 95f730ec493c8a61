"""`step`: a named part of a kernel. It is inlined, so it costs nothing when the kernel runs."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

from numba.core import types
from numba.core.imputils import lower_builtin
from numba.core.typing.templates import AbstractTemplate
from numba.extending import overload

from . import cache

F = TypeVar("F", bound=Callable[..., Any])
OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def step(function: F) -> F:
    """Let kernels call this function."""
    cache.note_source(function)
    options = {**OPTIONS, "forceinline": True, "no_cpython_wrapper": True}
    overload(function, jit_options=options)(functools.wraps(function)(lambda *_: function))
    return function


def method_template(function: Callable[..., Any]) -> Any:
    """The template that types `receiver.method(...)` as the step `function(receiver, ...)`."""
    step(function)

    def resolve(typing: Any, kinds: Any) -> tuple[Any, Any]:
        callee = typing.resolve_value_type(function)
        return callee, callee.get_call_type(typing, tuple(kinds), {})

    class Method(AbstractTemplate):
        key = ("method", function)

        def generic(self, args: Any, kws: Any) -> Any:
            return resolve(self.context, (self.this, *args))[1].as_method()

    @lower_builtin(Method.key, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        compiled = context.get_function(*resolve(context.typing_context, signature.args))
        context.add_linking_libs(getattr(compiled, "libs", ()))
        return compiled(builder, args)

    return Method
