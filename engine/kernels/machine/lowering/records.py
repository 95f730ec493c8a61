"""A record is the address of a table, with two words for each field."""

import functools
from typing import Any

from llvmlite import ir
from numba.core import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import models, register_model

from ..records import RecordKind
from ..steps import STEPS
from .internals import template_of
from .primitives import I8, I64, LOWERING, TYPING
from .spans import SpanType, make_span


class RecordType(types.Type):
    def __init__(self, kind: RecordKind) -> None:
        self.cls = kind.cls
        self.fields = {
            name: (2 * place, type_of(held)) for place, (name, held) in enumerate(kind.fields.items())
        }
        self._kind = kind
        super().__init__(repr(kind))

    @property
    def key(self) -> Any:
        return self._kind


@functools.cache
def type_of(kind: Any) -> Any:
    """numba's type for what `kind_of` gave, or for a constant."""
    if isinstance(kind, RecordKind):
        return RecordType(kind)
    if isinstance(kind, str):
        return SpanType(getattr(types, kind))
    return types.int64 if kind is int else types.float64 if kind is float else types.IntegerLiteral(kind)


@register_model(RecordType)
class RecordModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: RecordType) -> None:
        super().__init__(manager, kind, I64.as_pointer())


@TYPING.register_attr
class MemberTemplate(AttributeTemplate):
    key = RecordType

    def generic_resolve(self, record: RecordType, name: str) -> Any:
        if name in record.fields:
            return record.fields[name][1]
        method = getattr(record.cls, name, None)
        return types.BoundFunction(template_of(method), record) if method in STEPS else None


@LOWERING.lower_getattr_generic(RecordType)
def _field(context: Any, builder: Any, record: RecordType, table: Any, name: str) -> Any:
    slot, kind = record.fields[name]

    def word(index: int) -> Any:
        value = builder.load(builder.gep(table, [I64(index)]))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))  # so it can stay in a register
        return value

    if isinstance(kind, types.IntegerLiteral):
        return I64(kind.literal_value)
    if isinstance(kind, SpanType):
        return make_span(
            context, builder, kind, builder.inttoptr(word(slot), I8.as_pointer()), word(slot + 1)
        )
    if isinstance(kind, RecordType):
        return builder.inttoptr(word(slot), I64.as_pointer())
    return builder.bitcast(word(slot), ir.DoubleType()) if kind == types.float64 else word(slot)
