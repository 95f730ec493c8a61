"""`kernel`: a function compiled on first use, and kept on disk."""

import functools
import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Generic, ParamSpec, TypeVar

import numba
from numba.core.compiler_lock import global_compiler_lock

from . import cache
from .records import Record, kind_of
from .steps import OPTIONS

P = ParamSpec("P")
R = TypeVar("R")
_log = logging.getLogger("cbfs.compile")


class kernel(Generic[P, R]):
    """Compile a function for calls from Python, which release the GIL.

    Arguments are positional: ints, contiguous arrays, bytes and records. It returns a number,
    a tuple of numbers or nothing. Ctrl-C waits for a kernel, so callers hand it work in slices.
    """

    def __init__(self, function: Callable[P, R]) -> None:
        functools.update_wrapper(self, function)
        self._function = function
        self._compiled: dict[tuple[Any, ...], Any] = {}

    def __call__(self, *args: P.args, **_: P.kwargs) -> R:
        return self.entry(*args)(*[arg.address if isinstance(arg, Record) else arg for arg in args])

    def entry(self, *args: Any) -> Callable[..., R]:
        """The machine code for arguments of these kinds, for callers that count nanoseconds.

        It checks nothing, and takes each record as its `address`; the caller keeps the record alive.
        """
        kinds = tuple(map(kind_of, args))
        if kinds not in self._compiled:
            _beyond_interrupts(functools.partial(self._provide, kinds))
        return self._compiled[kinds].entry_point

    def _provide(self, kinds: tuple[Any, ...]) -> None:
        with global_compiler_lock:
            if kinds not in self._compiled:
                self._compiled[kinds] = self._load_or_compile(kinds)

    def _load_or_compile(self, kinds: tuple[Any, ...]) -> Any:
        path = cache.path_for(self._function, kinds)
        compiled = cache.load(path)
        if compiled is None:
            _log.info("compiling %s", self._function.__name__)
            dispatcher = numba.njit(nogil=True, **OPTIONS)(self._function)
            dispatcher.compile(kinds)
            compiled = dispatcher.overloads[kinds]
            cache.save(path, compiled)
        return compiled


def _beyond_interrupts(work: Callable[[], None]) -> None:
    """Wait for work on another thread: inside LLVM's callbacks, Ctrl-C would be printed and then lost."""
    worker = ThreadPoolExecutor(1, "cbfs-compiler")
    try:
        finish = worker.submit(work).result
    except RuntimeError:  # the interpreter is exiting, or has no more threads to give
        finish = work
    worker.shutdown(wait=False)
    finish()
