"""The small language that kernels are written in. All pointers and LLVM live in this folder.

A kernel is ordinary numba code with three differences: an array is a `Span`, arrays travel
together in a `Record`, and every integer is an int64. Kernels never allocate.
"""

from .guards import collector_paused, mismatch_explained

with mismatch_explained(), collector_paused():
    from .compiler import brief_kernel, kernel
    from .records import Constant, Record
    from .scalars import atomic_add, atomic_load, atomic_store, compare_and_swap, lowest_bit, scramble
    from .spans import Span, copy_bytes, largest, prefetch, prefetch_all, view
    from .steps import step

__all__ = [
    "Constant",
    "Record",
    "Span",
    "atomic_add",
    "atomic_load",
    "atomic_store",
    "brief_kernel",
    "compare_and_swap",
    "copy_bytes",
    "kernel",
    "largest",
    "lowest_bit",
    "prefetch",
    "prefetch_all",
    "scramble",
    "step",
    "view",
]
