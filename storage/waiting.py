"""Calls that Ctrl-C should neither wait for nor break into."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")


def aside(call: Callable[[], T]) -> T:
    """Make a call on another thread. A signal interrupts the waiting, and the call runs to its end."""
    pool = ThreadPoolExecutor(1, "cbfs-aside")
    try:
        finish: Callable[[], T] = pool.submit(call).result
    except RuntimeError:  # the interpreter is exiting, or has no more threads to give
        finish = call
    pool.shutdown(wait=False)
    return finish()
