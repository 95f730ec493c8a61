"""`kernel`: a function compiled on first use, and kept on disk."""

import functools
import logging
import os
import threading
from collections.abc import Callable
from typing import Any, Generic, ParamSpec, TypeVar

from cbfs.storage.interrupts import interruptibly

from . import cache, native, processors
from .records import Record, kind_of
from .steps import step

P = ParamSpec("P")
R = TypeVar("R")
_log = logging.getLogger("cbfs.compile")
_lock = threading.RLock()
# A child forked in the middle of a compilation would wait for the lock for ever.
os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release)
PROVIDED: dict[str, Callable[[], list[str]]] = {}  # for each specialisation in use, what gives its LLVM


class kernel(Generic[P, R]):
    """Compile a function for calls from Python, which release the GIL.

    Arguments are positional: ints, floats, contiguous arrays, bytes and records. It returns a number,
    a tuple of numbers or nothing. Ctrl-C waits for a kernel, so callers hand it work in slices.
    """

    _keeps_gil = False

    def __init__(self, function: Callable[P, R]) -> None:
        functools.update_wrapper(self, function)
        self._function = step(function)
        self._entries: dict[tuple[Any, ...], Callable[..., R]] = {}

    def __call__(self, *args: P.args, **named: P.kwargs) -> R:
        assert not named, "a kernel's arguments are positional"
        return self.entry(*args)(*[arg.address if isinstance(arg, Record) else arg for arg in args])

    def entry(self, *args: Any) -> Callable[..., R]:
        """The machine code for arguments of these kinds, for callers that count nanoseconds.

        It checks nothing, and takes each record as its `address`; the caller keeps the record alive.
        """
        kinds = tuple(map(kind_of, args))
        if kinds not in self._entries:
            # Inside LLVM's callbacks, Ctrl-C would be printed and then lost.
            interruptibly(self._provide, kinds, daemon=False)
        return self._entries[kinds]

    def _provide(self, kinds: tuple[Any, ...]) -> None:
        with _lock:
            if kinds not in self._entries:
                self._entries[kinds] = self._load_or_compile(kinds)

    def _load_or_compile(self, kinds: tuple[Any, ...]) -> Callable[..., R]:
        symbol = cache.symbol_for(self._function, kinds)
        PROVIDED[symbol] = functools.partial(self._lower, kinds, symbol)
        code = cache.load(symbol)
        if code is None:
            _log.info("compiling %s", self._function.__name__)
            code = native.object_code(PROVIDED[symbol](), symbol, processors.level())
            cache.save(symbol, code)
        return native.link(code, symbol)

    def _lower(self, kinds: tuple[Any, ...], symbol: str) -> list[str]:
        from .lowering import lower_kernel  # it loads numba

        return lower_kernel(self._function, kinds, symbol, self._keeps_gil)


class brief_kernel(kernel[P, R]):
    """A kernel that keeps the GIL, since it ends sooner than releasing that would."""

    _keeps_gil = True
