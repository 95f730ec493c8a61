"""The function that Python calls: it unpacks the arguments, runs the kernel, and packs its result.

numba's own needs numba's runtime. This one uses only Python's stable ABI, so it serves any Python.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from .internals import compiling, held, lower_step, target
from .primitives import I8, I32, I64, call_llvm
from .records import RecordType, type_of
from .spans import SpanType, make_span

_OBJECT, _VOID = I8.as_pointer(), ir.VoidType()
_BUFFER_WORDS = 10  # of a Py_buffer, which starts with the address, the owner and the bytes


def lower_kernel(
    function: Callable[..., Any], kinds: tuple[Any, ...], symbol: str, keeps_gil: bool
) -> list[str]:
    """The text of LLVM modules that together define `symbol`, a built-in function of METH_FASTCALL."""
    with compiling():
        context, unit = target(), lower_step(function, tuple(map(type_of, kinds)))
        module = context.create_module(symbol)
        entry = ir.Function(module, ir.FunctionType(_OBJECT, [_OBJECT, _OBJECT.as_pointer(), I64]), symbol)
        builder, (_, objects, count) = ir.IRBuilder(entry.append_basic_block()), entry.args
        _fail_if(builder, builder.icmp_signed("!=", count, I64(len(kinds))), "PyErr_BadArgument")
        arguments = [
            _unpacked(context, builder, kind, builder.load(builder.gep(objects, [I64(place)])))
            for place, kind in enumerate(unit.signature.args)
        ]
        thread = None if keeps_gil else call_llvm(builder, "PyEval_SaveThread", _OBJECT)
        status, result = context.call_internal_no_propagate(
            builder, unit.description, unit.signature, arguments
        )
        if thread is not None:
            call_llvm(builder, "PyEval_RestoreThread", _VOID, thread)
        _fail_if(builder, status.is_error, "PyErr_BadInternalCall")  # an index was checked, and out of bounds
        builder.ret(_packed(context, builder, unit.signature.return_type, result))
        return [str(module), *unit.texts]


def _unpacked(context: Any, builder: Any, kind: Any, argument: Any) -> Any:
    if isinstance(kind, SpanType):
        return _span(context, builder, kind, argument)
    if kind == types.float64:
        value = call_llvm(builder, "PyFloat_AsDouble", ir.DoubleType(), argument)
        may_have_failed = builder.fcmp_ordered("==", value, value.type(-1))
    else:
        value = call_llvm(builder, "PyLong_AsLongLong", I64, argument)
        may_have_failed = builder.icmp_signed("==", value, I64(-1))
    with cgutils.if_unlikely(builder, may_have_failed):
        _fail_if(builder, cgutils.is_not_null(builder, call_llvm(builder, "PyErr_Occurred", _OBJECT)))
    return builder.inttoptr(value, I64.as_pointer()) if isinstance(kind, RecordType) else value


def _span(context: Any, builder: Any, kind: SpanType, array: Any) -> Any:
    """The buffer is released at once: the caller's reference keeps the array in its place."""
    buffer = cgutils.alloca_once(builder, I64, _BUFFER_WORDS)
    status = call_llvm(builder, "PyObject_GetBuffer", I32, array, buffer, I32(0))
    _fail_if(builder, cgutils.is_not_null(builder, status))
    data = builder.inttoptr(builder.load(buffer), I8.as_pointer())
    length = builder.udiv(builder.load(builder.gep(buffer, [I64(2)])), I64(kind.dtype.bitwidth // 8))
    call_llvm(builder, "PyBuffer_Release", _VOID, buffer)
    return make_span(context, builder, kind, data, length)


def _packed(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind == types.none:
        call_llvm(
            builder, "Py_IncRef", _VOID, none := ir.GlobalVariable(builder.module, I8, "_Py_NoneStruct")
        )
        return none
    if isinstance(kind, types.BaseTuple):
        packed = call_llvm(builder, "PyTuple_New", _OBJECT, I64(len(kind)))
        _fail_if(builder, cgutils.is_null(builder, packed))
        for place, part in enumerate(kind):
            item = _packed(context, builder, part, builder.extract_value(value, place))
            call_llvm(builder, "PyTuple_SetItem", I32, packed, I64(place), item)
        return packed
    if isinstance(kind, types.Boolean):
        return call_llvm(builder, "PyBool_FromLong", _OBJECT, builder.zext(value, I64))
    if not isinstance(kind, (types.Integer, types.Float)):
        raise TypeError(f"a kernel cannot return {kind}")
    packer = "PyFloat_FromDouble" if isinstance(kind, types.Float) else "PyLong_FromLongLong"
    return call_llvm(builder, packer, _OBJECT, context.cast(builder, value, kind, held(kind)))


def _fail_if(builder: Any, condition: Any, raiser: str | None = None) -> None:
    """Return to Python with the error that this function sets, or with the one that is already set."""
    with cgutils.if_unlikely(builder, condition):
        if raiser:
            call_llvm(builder, raiser, _VOID)
        builder.ret(_OBJECT(None))
