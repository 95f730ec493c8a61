"""From a kernel to LLVM, through numba. Only this folder imports it, and only when a kernel must compile."""

from .guards import collector_paused, mismatch_explained

with mismatch_explained(), collector_paused():
    from . import records, scalars, spans, vectors  # noqa: F401 (they register their rules)
    from .entry import lower_kernel

__all__ = ["lower_kernel"]
