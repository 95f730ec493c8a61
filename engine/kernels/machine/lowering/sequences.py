"""`range`, `slice` and the items of tuples. numba's own take long to import, and write far more LLVM."""

import functools
import operator
from typing import Any

from numba.core import cgutils, types
from numba.core.imputils import RefType, iternext_impl
from numba.extending import models, register_model

from .primitives import I64, LOWERING, lowers

_INTEGER = (types.Integer, types.Boolean)
_BOUND = (types.Integer, types.NoneType)


class CursorType(types.SimpleIteratorType):
    """The numbers that are left of a range. A subclass may give an item for each in its place."""

    def __init__(self, source: Any = types.none, item: Any = types.int64) -> None:
        self.source = source
        super().__init__(f"Cursor({source})", item)

    def item_at(self, context: Any, builder: Any, source: Any, index: Any) -> Any:
        return index


class RangeType(types.SimpleIterableType):
    def __init__(self) -> None:
        super().__init__("Range", CursorType())


class CutType(types.Type):
    """A slice without a step."""

    def __init__(self) -> None:
        super().__init__("Cut")


@register_model(RangeType)
@register_model(CutType)
class BoundsModel(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, [(name, types.int64) for name in ("start", "stop", "stride")])


@register_model(CursorType)
class CursorModel(models.StructModel):
    def __init__(self, manager: Any, kind: CursorType) -> None:
        index, bounds = types.EphemeralPointer(types.int64), [("stop", types.int64), ("stride", types.int64)]
        super().__init__(manager, kind, [("index", index), *bounds, ("source", kind.source)])


def make_cursor(builder: Any, start: Any, stop: Any, stride: Any, source: Any) -> Any:
    return cgutils.make_anonymous_struct(
        builder, [cgutils.alloca_once_value(builder, start), stop, stride, source]
    )


def _range(*kinds: Any) -> Any:
    def emit(context: Any, builder: Any, *given: Any) -> Any:
        bounds = [builder.zext(value, I64) for value in given]
        return cgutils.make_anonymous_struct(builder, [*[I64(0)] * (len(bounds) == 1), *bounds, I64(1)][:3])

    return RangeType(), emit


for _count in 1, 2, 3:
    lowers(range, *[_INTEGER] * _count)(_range)


@LOWERING.lower("getiter", RangeType)
def _iterate(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    start, stop, stride = (builder.extract_value(args[0], place) for place in range(3))
    return make_cursor(builder, start, stop, stride, context.get_dummy_value())


@LOWERING.lower("iternext", CursorType)
@iternext_impl(RefType.UNTRACKED)
def _next(context: Any, builder: Any, sig: Any, args: Any, result: Any) -> None:
    slot, stop, stride, source = (builder.extract_value(args[0], place) for place in range(4))
    index = builder.load(slot)
    flip = builder.ashr(stride, I64(63))  # all ones if it counts down, which reverses the comparison
    more = builder.icmp_signed("<", builder.xor(index, flip), builder.xor(stop, flip))
    result.set_valid(more)
    with builder.if_then(more):
        result.yield_(sig.args[0].item_at(context, builder, source, index))
        builder.store(builder.add(index, stride, flags=["nsw"]), slot)


@lowers(slice, _BOUND, _BOUND)
def _cut(*kinds: Any) -> Any:
    def emit(context: Any, builder: Any, *given: Any) -> Any:
        bounds = zip(given, kinds, (0, types.int64.maxval), strict=True)
        filled = [I64(default) if kind == types.none else value for value, kind, default in bounds]
        return cgutils.make_anonymous_struct(builder, [*filled, I64(1)])

    return CutType(), emit


@lowers(operator.getitem, types.BaseTuple, types.IntegerLiteral)
def _item(kind: Any, index: Any) -> Any:
    place = range(len(kind))[index.literal_value]
    return kind[place], lambda context, builder, items, _: builder.extract_value(items, place)


@lowers(operator.contains, types.BaseTuple, types.Integer)
def _is_among(kind: Any, _: Any) -> Any:
    def emit(context: Any, builder: Any, items: Any, value: Any) -> Any:
        matches = (builder.icmp_signed("==", item, value) for item in cgutils.unpack_tuple(builder, items))
        return functools.reduce(builder.or_, matches, cgutils.false_bit)

    return (types.boolean, emit) if all(types.unliteral(item) == types.int64 for item in kind) else None
