"""`Record`: arrays and integers that reach a kernel together, as one address.

Passing eight arrays to numba costs half a microsecond; passing a record costs what an int does.
"""

import dataclasses
import functools
import inspect
from typing import Annotated, Any, dataclass_transform

import numpy as np
from numba.core import types
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, models, register_model, unbox
from numba.np.numpy_support import from_dtype

from .primitives import I8, I64
from .spans import SpanType, make_span
from .steps import template_of

Constant = Annotated[int, "compiled into the kernel, so each value is another specialisation"]
_METHODS: dict[Any, Any] = {}


@dataclass_transform(frozen_default=True, eq_default=False)
class Record:
    """Subclass it like a frozen dataclass. Fields are arrays, ints, `Constant`s or other records.

    Kernels read the fields and call the methods, which are compiled as steps. A kernel is
    specialised for the class, dtypes and constants of its records, so classes with the same
    methods can stand in for each other at no cost.
    """

    address: int
    kind: "RecordType"

    def __init_subclass__(cls) -> None:
        for name, member in vars(cls).items():
            if inspect.isfunction(member) and not name.startswith("__"):
                _METHODS[member] = template_of(member)
        dataclasses.dataclass(frozen=True, eq=False, repr=False)(cls)

    def __post_init__(self) -> None:
        cls: Any = type(self)
        words, kinds = [], []
        for name, is_constant in _fields(cls):
            value = getattr(self, name)
            kinds.append(types.IntegerLiteral(int(value)) if is_constant else kind_of(value))
            if isinstance(value, np.ndarray):
                words += [value.ctypes.data, value.size]
            else:
                words += [value.address if isinstance(value, Record) else int(value), 0]
        table = np.array(words, np.int64)
        vars(self).update(_table=table, address=table.ctypes.data, kind=_record_type(cls, tuple(kinds)))

    def __reduce__(self) -> Any:
        raise TypeError("a record holds addresses, so it cannot be copied or pickled")


class RecordType(types.Type):
    def __init__(self, cls: Any, kinds: tuple[Any, ...]) -> None:
        self.cls = cls
        self.fields = {name: (2 * slot, kinds[slot]) for slot, (name, _) in enumerate(_fields(cls))}
        super().__init__(f"{cls.__module__}.{cls.__qualname__}({', '.join(map(str, kinds))})")


def kind_of(value: Any) -> Any:
    """The numba type under which a kernel sees this value."""
    if isinstance(value, Record):
        return value.kind
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise TypeError("a kernel takes only contiguous arrays")
        return _span_type(value.dtype)
    if isinstance(value, bytes):
        return _span_type(np.dtype(np.uint8))
    if isinstance(value, (int, np.integer)):
        return types.int64
    raise TypeError(f"a kernel cannot take {type(value).__name__}")


_record_type = functools.cache(RecordType)


@functools.cache
def _span_type(dtype: np.dtype) -> SpanType:
    return SpanType(types.uint8 if dtype == np.bool_ else from_dtype(dtype))


@functools.cache
def _fields(cls: Any) -> list[tuple[str, bool]]:
    return [(field.name, field.type is Constant) for field in dataclasses.fields(cls)]


@register_model(RecordType)
class RecordModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: RecordType) -> None:
        super().__init__(manager, kind, I64.as_pointer())


@unbox(RecordType)
def _unbox(kind: RecordType, address: Any, c: Any) -> Any:
    return NativeValue(c.builder.inttoptr(c.pyapi.long_as_longlong(address), I64.as_pointer()))


@infer_getattr
class MemberTemplate(AttributeTemplate):
    key = RecordType

    def generic_resolve(self, record: RecordType, name: str) -> Any:
        if name in record.fields:
            return record.fields[name][1]
        template = _METHODS.get(getattr(record.cls, name, None))
        return template and types.BoundFunction(template, record)


@lower_getattr_generic(RecordType)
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
    return word(slot)
