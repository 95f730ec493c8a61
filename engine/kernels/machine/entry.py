"""The function that Python calls: it unpacks the arguments, runs the kernel, and packs its result.

It uses only Python's stable ABI, so one object file serves every version of Python.
"""

from collections.abc import Callable
from typing import Any

from .listing import Block, Value, listing
from .records import RecordKind, RecordValue
from .scalars import BOOL, FLOAT, INT, Number, number
from .spans import CHECKS_BOUNDS, ELEMENTS, OUT_OF_BOUNDS, SpanValue, pointer_to
from .translator import inline

_OBJECT = "i8*"
_FAILED = "failed"  # the label of the block that returns to Python with its exception set
_BUFFER_WORDS = 10  # of a Py_buffer, which starts with the address, the owner and the bytes
_PACKERS = {BOOL: "PyBool_FromLong", INT: "PyLong_FromLongLong", FLOAT: "PyFloat_FromDouble"}


def translate(function: Callable[..., Any], kinds: tuple[Any, ...], symbol: str, keeps_gil: bool) -> str:
    """LLVM's text for a kernel, as a built-in function that follows METH_FASTCALL."""
    listing.begin()
    buffer = Value(f"{INT}*", listing.let(f"alloca {INT}, {INT} {_BUFFER_WORDS}"))
    miscounted, counted = listing.fork(number(len(kinds)) != Number(INT, "%count"))
    listing.block = miscounted
    listing.call("i32", "PyErr_BadArgument")
    listing.do(f"br label %{_FAILED}")

    listing.block = counted
    arguments = [_unpacked(place, kind, buffer) for place, kind in enumerate(kinds)]
    thread = None if keeps_gil else _call("PyEval_SaveThread")
    result = inline(function, *arguments)
    if thread is not None:
        listing.call("void", "PyEval_RestoreThread", thread)
    listing.do(f"ret {_packed(result)}")

    if CHECKS_BOUNDS:
        listing.blocks.append(Block(OUT_OF_BOUNDS, []))
        listing.block = listing.blocks[-1]
        if thread is not None:
            listing.call("void", "PyEval_RestoreThread", thread)
        error = listing.let(f"load {_OBJECT}, {pointer_to(_OBJECT, _global('PyExc_IndexError'))}")
        listing.call("void", "PyErr_SetNone", f"{_OBJECT} {error}")
        listing.do(f"br label %{_FAILED}")
    listing.blocks.append(Block(_FAILED, [f"ret {_OBJECT} null"]))
    return listing.text(
        f'define {_OBJECT} @"{symbol}"({_OBJECT} %self, {_OBJECT}* %args, {INT} %count) nounwind'
    )


def _unpacked(place: int, kind: Any, buffer: Value) -> Value:
    slot = listing.let(f"getelementptr {_OBJECT}, {_OBJECT}* %args, {INT} {place}")
    argument = Value(_OBJECT, listing.let(f"load {_OBJECT}, {_OBJECT}* {slot}"))
    if kind in ELEMENTS:
        return _span(argument, kind, buffer)
    held, unpacker = (FLOAT, "PyFloat_AsDouble") if kind == FLOAT else (INT, "PyLong_AsLongLong")
    value: Any = Number(held, listing.call(held, unpacker, argument))
    doubtful, onward = listing.fork(value == -1)
    listing.block = doubtful
    listing.leave_if(Value(BOOL, listing.let(f"icmp ne {_call('PyErr_Occurred')}, null")), _FAILED)
    listing.do(f"br label %{onward.label}")
    listing.block = onward
    if isinstance(kind, RecordKind):
        return RecordValue(kind, listing.let(f"inttoptr {value} to {INT}*"))
    return value


def _span(argument: Value, kind: str, buffer: Value) -> Value:
    """The buffer is released at once: the caller's reference keeps the array in its place."""
    status = listing.call("i32", "PyObject_GetBuffer", argument, buffer, "i32 0")
    listing.leave_if(Value(BOOL, listing.let(f"icmp ne i32 {status}, 0")), _FAILED)
    address = listing.let(f"load {_OBJECT}, {pointer_to(_OBJECT, buffer)}")
    size = listing.let(f"load {INT}, {INT}* " + listing.let(f"getelementptr {INT}, {buffer}, {INT} 2"))
    listing.call("void", "PyBuffer_Release", buffer)
    length = Number(INT, listing.let(f"udiv {INT} {size}, {ELEMENTS[kind][1]}"))
    return SpanValue.at(kind, f"{_OBJECT} {address}", length)


def _packed(result: Any) -> Value:
    if result is None:
        listing.call("void", "Py_IncRef", none := _global("_Py_NoneStruct"))
        return none
    if isinstance(result, tuple):
        items = [_packed(item) for item in result]
        packed = _call("PyTuple_New", number(len(items)))
        listing.leave_if(Value(BOOL, listing.let(f"icmp eq {packed}, null")), _FAILED)
        for place, item in enumerate(items):
            listing.call("i32", "PyTuple_SetItem", packed, number(place), item)
        return packed
    kind = number(result).kind
    return _call(_PACKERS[kind], number(result, INT if kind == BOOL else kind))


def _call(function: str, *operands: object) -> Value:
    return Value(_OBJECT, listing.call(_OBJECT, function, *operands))


def _global(name: str) -> Value:
    listing.declarations[f"@{name} = external global i8"] = None
    return Value(_OBJECT, f"@{name}")
