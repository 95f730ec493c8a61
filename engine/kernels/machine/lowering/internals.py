"""What we need of numba's compiler that it does not promise to keep: its stages, run one by one.

Its whole pipeline would load support for NumPy, strings and lists, which takes a second, and read a
function's bytecode again for each specialisation. It would also optimise each step and make machine
code for it, only to inline it and do both again. Here a step stays plain LLVM until its kernel is optimised.
"""

import contextlib
import functools
import inspect
import itertools
from collections.abc import Callable, Iterator
from typing import Any

from numba import typeof
from numba.core import (
    bytecode,
    callconv,
    cgutils,
    compiler,
    config,
    cpu,
    funcdesc,
    interpreter,
    lowering,
    ssa,
    types,
    typing,
)
from numba.core.compiler_lock import global_compiler_lock
from numba.core.errors import TypingError
from numba.core.ir_utils import build_definitions
from numba.core.target_extension import target_override
from numba.core.targetconfig import ConfigStack
from numba.core.typed_passes import PreLowerStripPhis, type_inference_stage
from numba.core.typing.templates import AbstractTemplate, Registry, signature
from numba.extending import models, register_model

from ..steps import STEPS
from .guards import collector_paused, mismatch_explained
from .primitives import LOWERING, NUMBER, RULES, TYPING, apply_rule

_numbers = itertools.count()


class Unit:
    """One specialisation of a step, as LLVM's text. To numba it is a code library."""

    def __init__(self, description: Any) -> None:
        self.description = description
        self.signature = signature(description.restype, *description.argtypes)
        self.texts: dict[str, None] = {}  # its own module, and those of all that it calls

    def create_ir_module(self, name: str) -> Any:
        return target().create_module(name)

    def add_ir_module(self, module: Any) -> None:
        self.texts[str(module)] = None

    def add_linking_library(self, library: Any) -> None:
        self.texts |= library.texts if isinstance(library, Unit) else {library.get_llvm_str(): None}


class _Interpreter(interpreter.Interpreter):
    def post_process(self, peepholes: Any, function: Any) -> Any:
        """Some of them serve `with`, `try` and dicts."""
        idle = {
            "peep_hole_delete_with_exit",
            "peep_hole_split_at_pop_block",
            "peep_hole_fuse_dict_add_updates",
        }
        return super().post_process([each for each in peepholes if each.__name__ not in idle], function)


class _Typing(typing.Context):
    def load_additional_registries(self) -> None:
        from numba.core.typing import mathdecl

        self.install_registry(mathdecl.registry)
        super().install_registry(TYPING)

    def install_registry(self, registry: Any) -> None:
        super().install_registry(_without_attributes(registry))

    def resolve_value_type(self, value: Any) -> Any:
        if callable(value) and (value in STEPS or value in RULES):
            return _Function(template_of(value))
        return super().resolve_value_type(value)

    def resolve_function_type(self, function: Any, args: Any, kws: Any) -> Any:
        if isinstance(function, str) and function.startswith("static_"):  # its index may not be hashable
            return super().resolve_function_type(function, args, kws)
        return self._resolve(function, tuple(args), tuple(dict(kws).items()))

    def numbas_own(self, function: Any) -> Any:
        """The type to ask when no rule of ours applies."""
        if isinstance(function, _Function):
            return self._lookup_global(function.typing_key) or types.Function(function.templates)
        return function

    @functools.cache  # noqa: B019 (there is only one context)
    def _resolve(self, function: Any, args: tuple[Any, ...], named: tuple[Any, ...]) -> Any:
        """Inference asks about each call again and again, and numba would try every template each time."""
        key = getattr(function, "typing_key", function)
        if key in STEPS:
            return _step_signature(key, getattr(function, "this", None), args, dict(named))
        if found := not named and apply_rule(key, args):
            return signature(found[0], *args)
        if all(isinstance(kind, NUMBER) for kind in args) and (plain := _plain(args)) != args:
            return self._resolve(function, plain, named)
        return super().resolve_function_type(self.numbas_own(function), args, dict(named))


class _Function(types.Function):
    def get_call_type(self, context: Any, args: Any, kws: Any) -> Any:
        return context.resolve_function_type(self, args, kws)


register_model(_Function)(models.OpaqueModel)


class _Target(cpu.CPUContext):
    def load_additional_registries(self) -> None:
        from numba.cpython import builtins, iterators, mathimpl, numbers, tupleobj  # noqa: F401

        self.install_registry(mathimpl.registry)
        self.install_registry(LOWERING)

    def post_lowering(self, module: Any, library: Any) -> None:
        """Kernels count no references, so they are not linked with numba's runtime."""

    @property
    def call_conv(self) -> Any:
        """Steps pass on only a status, and no exception."""
        return callconv.MinimalCallConv(self)

    def is_true(self, builder: Any, kind: Any, value: Any) -> Any:
        if isinstance(kind, types.Float):
            return builder.fcmp_unordered("!=", value, value.type(0))
        if isinstance(kind, NUMBER):
            return builder.icmp_unsigned("!=", value, value.type(0))
        raise TypingError(f"{kind} is neither true nor false")

    def get_function(self, function: Any, sig: Any, *args: Any, **named: Any) -> Any:
        key, kinds = getattr(function, "typing_key", function), sig.as_function().args
        if key in STEPS:
            return lambda builder, values, loc=None: self._call(builder, lower_step(key, kinds), values)
        if found := apply_rule(key, kinds):
            return lambda builder, values, loc=None: self._emit(builder, found[1], kinds, values)
        return super().get_function(self.typing_context.numbas_own(function), sig, *args, **named)

    def _call(self, builder: Any, unit: Unit, values: Any) -> Any:
        self.add_linking_libs([unit])
        return self.call_internal(builder, unit.description, unit.signature, values)

    def _emit(self, builder: Any, emitter: Any, kinds: Any, values: Any) -> Any:
        """An emitter gets every integer as an int64, and every float as a float64."""
        widened = (
            self.cast(builder, value, kind, held(kind)) for value, kind in zip(values, kinds, strict=True)
        )
        result = emitter(self, builder, *widened)
        return self.get_dummy_value() if result is None else result


class _Lower(lowering.Lower):
    """Without the notes for a debugger, and without reading a variable's old value to release it."""

    def lower_block(self, block: Any) -> None:
        self._cur_ir_block = block
        for statement in block.body:
            self.loc = statement.loc
            self.lower_inst(statement)

    def storevar(self, value: Any, name: str, argidx: Any = None) -> None:
        if name in self._singly_assigned_vars:
            self._blk_local_varmap[name] = value
        else:
            self.builder.store(value, self.getvar(name))

    def loadvar(self, name: str) -> Any:
        if name in self._blk_local_varmap:
            return self._blk_local_varmap[name]
        return self.builder.load(self.getvar(name))

    def alloca(self, name: str, kind: Any) -> Any:
        return cgutils.alloca_once(self.builder, self.context.get_value_type(kind))


def held(kind: Any) -> Any:
    """The type under which kernels compute with a value."""
    return (
        types.int64
        if isinstance(kind, types.Integer)
        else types.float64
        if isinstance(kind, types.Float)
        else kind
    )


@functools.cache
def target() -> Any:
    context = _Target(_Typing())
    context.refresh()
    return context.subtarget(enable_nrt=False, error_model=callconv.create_error_model("numpy", context))


@contextlib.contextmanager
def compiling() -> Iterator[None]:
    """People set NUMBA_DISABLE_JIT to debug their own code. Kernels cannot run as Python."""
    with mismatch_explained(), collector_paused(), global_compiler_lock, target_override("cpu"):
        disabled, config.DISABLE_JIT = config.DISABLE_JIT, 0
        try:
            with ConfigStack().enter(compiler.Flags()):
                yield
        finally:
            config.DISABLE_JIT = disabled


@functools.cache
def lower_step(function: Callable[..., Any], kinds: tuple[Any, ...]) -> Unit:
    context, (with_phis, without_phis) = target(), _read(function)
    typemap, result, calls, _ = type_inference_stage(context.typing_context, context, with_phis, kinds, None)
    description = funcdesc.PythonFunctionDescriptor.from_specialized_function(
        without_phis, typemap, result, calls, mangler=_numbered, inline=True, noalias=False, abi_tags=()
    )
    unit = Unit(description)
    with context.push_code_library(unit):
        _Lower(context, unit, description, without_phis, metadata={}).lower()
    return unit


@functools.cache
def template_of(function: Callable[..., Any]) -> Any:
    """numba wants one for each function. It types nothing, since `_Typing` does."""
    members = {"key": staticmethod(function), "generic": lambda self, args, kws: None}
    return type(function.__name__, (AbstractTemplate,), members)


@functools.cache
def _read(function: Callable[..., Any]) -> tuple[Any, Any]:
    """A function in numba's intermediate form: as inference wants it, and as lowering does."""
    identity = bytecode.FunctionIdentity.from_function(function)
    with_phis = ssa.reconstruct_ssa(_Interpreter(identity).interpret(bytecode.ByteCode(identity)))
    without_phis = PreLowerStripPhis()._strip_phi_nodes(with_phis.copy())
    for form in with_phis, without_phis:
        form._definitions = build_definitions(form.blocks)
    return with_phis, without_phis


@functools.cache
def _without_attributes(registry: Any) -> Any:
    """Kernels use no attribute of numba's types, and installing those would load all of numba, and SciPy."""
    rest = Registry()
    rest.functions, rest.globals = registry.functions, registry.globals
    return rest


def _numbered(name: str, kinds: Any, **_: Any) -> str:
    return f"{name}.{next(_numbers)}"


def _plain(kinds: Any) -> tuple[Any, ...]:
    return tuple(map(types.unliteral, kinds))


def _step_signature(function: Callable[..., Any], receiver: Any, args: Any, named: Any) -> Any:
    parameters = inspect.signature(function)
    try:
        bound = parameters.bind(*([] if receiver is None else [receiver]), *args, **named)
    except TypeError as error:
        raise TypingError(f"{function.__qualname__}: {error}") from None
    bound.apply_defaults()
    kinds = (kind if isinstance(kind, types.Type) else typeof(kind) for kind in bound.args)
    found = lower_step(function, _plain(kinds)).signature.replace(pysig=parameters)
    return found if receiver is None else found.as_method()
