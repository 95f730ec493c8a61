"""The small language that kernels are written in. All pointers and LLVM live in this folder.

A kernel is ordinary numba code with three differences: an array is a `Span`, arrays travel together
in a `Record`, and every number is an int64 or a float64. Kernels never allocate, and call no NumPy.

    a kernel -> lowering/ (numba) -> LLVM -> native -> object code -> cache, which loads without numba
"""

from .compiler import brief_kernel, kernel
from .records import Constant, Record
from .scalars import bit_count, float_bits, float_of_bits, highest_bit, lowest_bit, scramble
from .spans import (
    Span,
    atomic_add,
    atomic_load,
    atomic_store,
    compare_and_swap,
    copy_bytes,
    largest,
    prefetch,
    prefetch_all,
    view,
)
from .steps import step

__all__ = [
    "Constant",
    "Record",
    "Span",
    "atomic_add",
    "atomic_load",
    "atomic_store",
    "bit_count",
    "brief_kernel",
    "compare_and_swap",
    "copy_bytes",
    "float_bits",
    "float_of_bits",
    "highest_bit",
    "kernel",
    "largest",
    "lowest_bit",
    "prefetch",
    "prefetch_all",
    "scramble",
    "step",
    "view",
]
