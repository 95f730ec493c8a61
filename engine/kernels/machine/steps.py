"""`step`: a named part of a kernel. It is inlined, so it costs nothing when the kernel runs."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar

from numba import typeof
from numba.core import types
from numba.core.errors import TypingError
from numba.core.imputils import lower_builtin
from numba.core.typing.templates import AbstractTemplate, infer_global

from . import cache, internals

F = TypeVar("F", bound=Callable[..., Any])
_compiled = functools.cache(internals.compile_step)


def step(function: F) -> F:
    """Let kernels call this function."""
    template_of(function)
    return function


@functools.cache
def template_of(function: Callable[..., Any]) -> Any:
    """The template that types calls of a step, as `function(...)` or as `receiver.method(...)`."""
    cache.note_source(function)

    class Template(AbstractTemplate):
        key = function
        this = None  # numba sets the receiver's type in a subclass

        def generic(self, args: Any, kws: Any) -> Any:
            if self.this is None:
                return _signature(function, args, kws)
            return _signature(function, (self.this, *args), kws).as_method()

    Template.key = staticmethod(function)  # or numba would find it bound to the template
    infer_global(function, types.Function(Template))

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return internals.call_step(context, builder, _compiled(function, signature.args), args)

    return Template


def _signature(function: Callable[..., Any], args: Any, kws: Any) -> Any:
    parameters = inspect.signature(function)
    try:
        bound = parameters.bind(*args, **kws)
    except TypeError as error:
        raise TypingError(f"{function.__qualname__}: {error}") from None
    bound.apply_defaults()
    kinds = tuple(kind if isinstance(kind, types.Type) else typeof(kind) for kind in bound.args)
    return _compiled(function, kinds).signature.replace(pysig=parameters)
