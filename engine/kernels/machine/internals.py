"""What we need of numba's compiler that it does not promise to keep: compiling, saving and restoring code.

numba would optimise each step and make machine code for it, only to inline it and do both again.
Here a step stays plain LLVM until its kernel is optimised, which halves the time to compile.
If a later numba renames a method that is overridden below, compiling is slower, but still right.
"""

import contextlib
import pickle
from collections.abc import Callable, Iterator
from typing import Any

import numba
from numba.core import codegen, compiler, config, serialize
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.target_extension import target_override

from .guards import collector_paused, mismatch_explained

lock = global_compiler_lock
# These serve `with`, closures, array expressions and counted references. Kernels have none.
_IDLE_PASSES = {"WithLifting", "InlineClosureLikes", "NopythonRewrites", "IRLegalization"}


class _KernelLibrary(codegen.JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


class _StepLibrary(_KernelLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Pipeline(compiler.Compiler):
    def define_pipelines(self) -> Any:
        [pipeline] = super().define_pipelines()
        pipeline.passes = [entry for entry in pipeline.passes if entry[0].__name__ not in _IDLE_PASSES]
        pipeline.finalize()
        return [pipeline]


def compile_kernel(function: Callable[..., Any], kinds: tuple[Any, ...]) -> Any:
    """Machine code that Python can call as the result's `entry_point`."""
    with mismatch_explained(), collector_paused(), _jit_enabled(), target_override("cpu"):
        return _compile(function, kinds, _KernelLibrary, release_gil=not hasattr(function, "is_brief"))


def compile_step(function: Callable[..., Any], kinds: tuple[Any, ...]) -> Any:
    return _compile(function, kinds, _StepLibrary, forceinline=True, no_compile=True, no_cpython_wrapper=True)


def call_step(context: Any, builder: Any, compiled: Any, args: Any) -> Any:
    context.add_linking_libs([compiled.library])
    return context.call_internal(builder, compiled.fndesc, compiled.signature, args)


def to_bytes(compiled: Any) -> bytes:
    return serialize.dumps(compiled._reduce())


def from_bytes(payload: bytes) -> Any:
    return compiler.CompileResult._rebuild(cpu_target.target_context, *pickle.loads(payload))


def target() -> tuple[Any, ...]:
    """All that machine code depends on, besides its source."""
    processor = cpu_target.target_context.codegen().magic_tuple()
    return numba.__version__, processor, bool(config.BOUNDSCHECK), int(config.OPT)


def _compile(function: Callable[..., Any], kinds: tuple[Any, ...], library_class: Any, **options: Any) -> Any:
    flags = compiler.Flags()
    for name, value in {"nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, **options}.items():
        setattr(flags, name, value)
    typing, context = cpu_target.typing_context, cpu_target.target_context
    library = library_class(context.codegen(), function.__qualname__)
    library.enable_object_caching()
    return compiler.compile_extra(typing, context, function, kinds, None, flags, {}, library, _Pipeline)


@contextlib.contextmanager
def _jit_enabled() -> Iterator[None]:
    """People set NUMBA_DISABLE_JIT to debug their own code. Kernels cannot run as Python."""
    config.reload_config()  # or the compiler would, and undo the change
    disabled, config.DISABLE_JIT = config.DISABLE_JIT, 0
    try:
        yield
    finally:
        config.DISABLE_JIT = disabled
