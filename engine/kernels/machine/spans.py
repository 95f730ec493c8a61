"""`Span`: what a contiguous array becomes inside a kernel, an address and a length.

Spans index, slice, iterate and have a `len`. Unlike numba's arrays they count no references, know
no negative indexes, and are one type whether writable or mapped read-only. Every integer element
is read as an int64, so a mix of signed and unsigned never turns into a float.
Indexes are checked only under NUMBA_BOUNDSCHECK=1.
"""

import operator
from typing import Any

from numba.core import cgutils, config, types
from numba.core.imputils import RefType, iternext_impl, lower_builtin
from numba.extending import NativeValue, models, register_model, unbox
from numpy.typing import NDArray

from .primitives import I8, I32, I64, call_llvm, lowers, primitive
from .steps import step

Span = NDArray[Any]
_CACHE_LINE = 64


class SpanType(types.IterableType):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.item = types.int64 if isinstance(dtype, types.Integer) else dtype
        super().__init__(f"Span({dtype})")

    @property
    def iterator_type(self) -> Any:
        return CursorType(self)


class CursorType(types.SimpleIteratorType):
    def __init__(self, span: SpanType) -> None:
        self.span = span
        super().__init__(f"Cursor({span})", span.item)


@register_model(SpanType)
class SpanModel(models.StructModel):
    def __init__(self, manager: Any, kind: SpanType) -> None:
        super().__init__(manager, kind, [("data", types.CPointer(kind.dtype)), ("length", types.int64)])


@register_model(CursorType)
class CursorModel(models.StructModel):
    def __init__(self, manager: Any, kind: CursorType) -> None:
        super().__init__(manager, kind, [("span", kind.span), ("index", types.EphemeralPointer(types.int64))])


def make_span(context: Any, builder: Any, kind: SpanType, data: Any, length: Any) -> Any:
    pointer = builder.bitcast(data, context.get_value_type(kind.dtype).as_pointer())
    return cgutils.make_anonymous_struct(builder, [pointer, length])


def element(context: Any, builder: Any, span: Any, index: Any, count: Any = None) -> Any:
    """The address of `span[index]`, which starts a run of `count` elements (one by default)."""
    if config.BOUNDSCHECK:
        length, count = builder.extract_value(span, 1), I64(1) if count is None else count
        outside = builder.or_(
            builder.icmp_unsigned(">", index, length),
            builder.icmp_unsigned(">", count, builder.sub(length, index)),
        )
        with cgutils.if_unlikely(builder, outside):
            context.call_conv.return_user_exc(builder, IndexError, ("span index is out of bounds",))
    return builder.gep(builder.extract_value(span, 0), [index])


def _read(context: Any, builder: Any, kind: SpanType, span: Any, index: Any) -> Any:
    value = builder.load(element(context, builder, span, index), align=1)
    return context.cast(builder, value, kind.dtype, kind.item)


@unbox(SpanType)
def _unbox(kind: SpanType, array: Any, c: Any) -> Any:
    slot = c.pyapi.alloca_buffer()
    failed = cgutils.is_not_null(c.builder, c.pyapi.get_buffer(array, slot))
    fields = c.builder.bitcast(slot, I64.as_pointer())  # a Py_buffer starts with buf, obj, len
    data = c.builder.inttoptr(c.builder.load(fields), I8.as_pointer())
    length = c.builder.udiv(c.builder.load(c.builder.gep(fields, [I64(2)])), I64(kind.dtype.bitwidth // 8))
    span = make_span(c.context, c.builder, kind, data, length)
    return NativeValue(span, is_error=failed, cleanup=lambda: c.pyapi.release_buffer(slot))


@lowers(len, SpanType)
def _length(kind: SpanType) -> Any:
    return types.int64, lambda context, builder, span: builder.extract_value(span, 1)


@lowers(operator.getitem, SpanType, types.Integer)
def _get(kind: SpanType, _: Any) -> Any:
    return kind.item, lambda context, builder, span, index: _read(context, builder, kind, span, index)


@lowers(operator.setitem, SpanType, types.Integer, types.Type)
def _set(kind: SpanType, _: Any, given: Any) -> Any:
    def emit(context: Any, builder: Any, span: Any, index: Any, value: Any) -> None:
        held = types.int64 if isinstance(given, types.Integer) else given
        value = context.cast(builder, value, held, kind.dtype)
        builder.store(value, element(context, builder, span, index), align=1)

    return types.none, emit


@lowers(operator.getitem, SpanType, types.SliceType)
def _slice(kind: SpanType, cut: Any) -> Any:
    def emit(context: Any, builder: Any, span: Any, bounds: Any) -> Any:
        start, stop = builder.extract_value(bounds, 0), builder.extract_value(bounds, 1)
        stop = call_llvm(builder, "llvm.smin.i64", I64, stop, builder.extract_value(span, 1))
        length = builder.sub(stop, start)
        return make_span(context, builder, kind, element(context, builder, span, start, length), length)

    return None if cut.has_step else (kind, emit)


@lower_builtin("getiter", SpanType)
def _iterate(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return cgutils.make_anonymous_struct(builder, [args[0], cgutils.alloca_once_value(builder, I64(0))])


@lower_builtin("iternext", CursorType)
@iternext_impl(RefType.UNTRACKED)
def _next(context: Any, builder: Any, sig: Any, args: Any, result: Any) -> None:
    span, slot = builder.extract_value(args[0], 0), builder.extract_value(args[0], 1)
    index = builder.load(slot)
    more = builder.icmp_signed("<", index, builder.extract_value(span, 1))
    result.set_valid(more)
    with builder.if_then(more):
        result.yield_(_read(context, builder, sig.args[0].span, span, index))
        builder.store(builder.add(index, I64(1)), slot)


@primitive(SpanType, types.Integer, types.Integer, types.IntegerLiteral)
def view(_bytes: SpanType, _start: Any, _count: Any, size: Any) -> Any:
    """view(bytes, start, count, size): `count` unsigned integers of `size` bytes, from byte `start`."""
    kind = SpanType(types.Integer.from_bitwidth(8 * size.literal_value, signed=False))

    def emit(context: Any, builder: Any, span: Any, start: Any, count: Any, size: Any) -> Any:
        data = element(context, builder, span, start, builder.mul(count, size))
        return make_span(context, builder, kind, data, count)

    return kind, emit


@primitive(SpanType)
def item_bytes(kind: SpanType) -> Any:
    """item_bytes(span): the size of an element."""
    return types.int64, lambda context, builder, span: I64(kind.dtype.bitwidth // 8)


@primitive(SpanType)
def largest(kind: SpanType) -> Any:
    """largest(span): the greatest value that an element can hold, as `span[i]` would read it."""
    return types.int64, lambda context, builder, span: I64(kind.dtype.maxval)


@primitive(SpanType, types.Integer)
def prefetch(*_: Any) -> Any:
    """prefetch(span, index): start to load that cache line. Any index is harmless."""

    def emit(context: Any, builder: Any, span: Any, index: Any) -> None:
        address = builder.bitcast(builder.gep(builder.extract_value(span, 0), [index]), I8.as_pointer())
        for_reading, keep_cached, as_data = I32(0), I32(3), I32(1)
        call_llvm(
            builder, "llvm.prefetch.p0", cgutils.ir.VoidType(), address, for_reading, keep_cached, as_data
        )

    return types.none, emit


@step
def prefetch_all(span: Span) -> None:
    """Start to load every cache line of a span."""
    for index in range(0, len(span), _CACHE_LINE // item_bytes(span)):
        prefetch(span, index)
    prefetch(span, len(span) - 1)


@primitive(SpanType, SpanType)
def copy_bytes(target_kind: SpanType, source_kind: SpanType) -> Any:
    """copy_bytes(target, source): copy all of `source` to the start of `target`. They may overlap."""

    def emit(context: Any, builder: Any, target: Any, source: Any) -> None:
        count = builder.extract_value(source, 1)
        start = element(context, builder, target, I64(0), count)
        cgutils.raw_memmove(
            builder, start, builder.extract_value(source, 0), count, source_kind.dtype.bitwidth // 8
        )

    return (types.none, emit) if target_kind.dtype == source_kind.dtype else None
