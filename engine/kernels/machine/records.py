"""`Record`: arrays and numbers that reach a kernel together, as one address.

Passing eight arrays costs half a microsecond; passing a record costs what an int does.
"""

import array
import ctypes
import dataclasses
import functools
import inspect
import sys
from typing import Annotated, Any, dataclass_transform

import numpy as np

from .steps import note_source, step

Constant = Annotated[int, "compiled into the kernel, so each value is another specialisation"]
# NumPy's ABI puts an array's address first after the object's header. `ctypes.data` takes ten times as long.
_DATA_OFFSET, _word_at = object.__basicsize__, ctypes.c_int64.from_address
_SPAN_KINDS = {np.dtype(code): np.dtype(code).name for code in "bBhHiIlLqQfd"} | {np.dtype(bool): "uint8"}


@dataclass_transform(frozen_default=True, eq_default=False)
class Record:
    """Subclass it like a frozen dataclass. Fields are arrays, ints, floats, `Constant`s or other records.

    Kernels read the fields and call the methods, which are compiled as steps. A kernel is
    specialised for the class, dtypes and constants of its records, so classes with the same
    methods can stand in for each other at no cost.
    """

    address: int
    kind: "RecordKind"

    def __init_subclass__(cls) -> None:
        note_source(vars(sys.modules[cls.__module__]))
        for name, member in vars(cls).items():
            if inspect.isfunction(member) and not name.startswith("__"):
                step(member)
        dataclasses.dataclass(frozen=True, eq=False, repr=False)(cls)

    def __post_init__(self) -> None:
        """A small subgraph makes dozens of records, so every line here shows in its time."""
        cls: Any = type(self)
        values, words, kinds = vars(self), array.array("q"), []
        for name, annotation in _fields(cls):
            value, size = values[name], 0
            kind = int(value) if annotation is Constant else float if annotation is float else kind_of(value)
            if type(kind) is str:
                size, value = value.size, _word_at(id(value) + _DATA_OFFSET).value
            elif kind is float:
                value = np.float64(value).view(np.int64)
            elif type(kind) is RecordKind:
                value = value.address
            else:
                value = int(value)
            words.append(value)
            words.append(size)
            kinds.append(kind)
        values.update(_table=words, address=words.buffer_info()[0], kind=_record_kind(cls, tuple(kinds)))

    def __reduce__(self) -> Any:
        raise TypeError("a record holds addresses, so it cannot be copied or pickled")


class RecordKind:
    """A class, and the kind of each field. There is only one of each, so they compare by identity."""

    def __init__(self, cls: Any, kinds: tuple[Any, ...]) -> None:
        self.cls = cls
        self.fields = {name: kind for (name, _), kind in zip(_fields(cls), kinds, strict=True)}
        self.modules: set[str] = {base.__module__ for base in cls.__mro__}.union(*map(modules_of, kinds))
        self._name = f"{cls.__module__}.{cls.__qualname__}({', '.join(map(_spelt, kinds))})"

    def __repr__(self) -> str:
        return self._name


def kind_of(value: Any) -> Any:
    """What a kernel is specialised for: `int`, `float`, the name of a span's dtype, or a `RecordKind`."""
    if type(value) is int:
        return int
    if isinstance(value, Record):
        return value.kind
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise TypeError("a kernel takes only contiguous arrays")
        if kind := _SPAN_KINDS.get(value.dtype):
            return kind
        raise TypeError(f"a kernel cannot take an array of {value.dtype}")
    if isinstance(value, bytes):
        return "uint8"
    if isinstance(value, (int, np.integer)):
        return int
    if isinstance(value, (float, np.floating)):
        return float
    raise TypeError(f"a kernel cannot take {type(value).__name__}")


def modules_of(kind: Any) -> set[str]:
    """Those that define the records within a kind."""
    return kind.modules if isinstance(kind, RecordKind) else set()


def _spelt(kind: Any) -> str:
    return kind.__name__ if isinstance(kind, type) else str(kind)


_record_kind = functools.cache(RecordKind)


@functools.cache
def _fields(cls: Any) -> list[tuple[str, Any]]:
    return [(field.name, field.type) for field in dataclasses.fields(cls)]
