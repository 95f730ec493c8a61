"""`kernel`: a function compiled on first use, and kept on disk."""

import functools
import logging
import os
from collections.abc import Callable
from typing import Any, Generic, ParamSpec, TypeVar

from cbfs.storage.interrupts import interruptibly

from . import cache, internals
from .records import Record, kind_of

P = ParamSpec("P")
R = TypeVar("R")
_log = logging.getLogger("cbfs.compile")

# A child forked in the middle of a compilation would wait for this lock for ever.
os.register_at_fork(
    before=internals.lock.acquire,
    after_in_parent=internals.lock.release,
    after_in_child=internals.lock.release,
)


class kernel(Generic[P, R]):
    """Compile a function for calls from Python, which release the GIL.

    Arguments are positional: ints, contiguous arrays, bytes and records. It returns a number,
    a tuple of numbers or nothing. Ctrl-C waits for a kernel, so callers hand it work in slices.
    """

    def __init__(self, function: Callable[P, R]) -> None:
        functools.update_wrapper(self, function)
        cache.note_source(function)
        self._function = function
        self._compiled: dict[tuple[Any, ...], Any] = {}
        self._entries: dict[tuple[int, ...], Callable[..., R]] = {}

    def __call__(self, *args: P.args, **named: P.kwargs) -> R:
        assert not named, "a kernel's arguments are positional"
        return self.entry(*args)(*[arg.address if isinstance(arg, Record) else arg for arg in args])

    def entry(self, *args: Any) -> Callable[..., R]:
        """The machine code for arguments of these kinds, for callers that count nanoseconds.

        It checks nothing, and takes each record as its `address`; the caller keeps the record alive.
        """
        kinds = tuple(map(kind_of, args))
        # Kinds live for ever, and their identities hash much faster than they do.
        if (entry := self._entries.get(key := tuple(map(id, kinds)))) is None:
            # Inside LLVM's callbacks, Ctrl-C would be printed and then lost.
            interruptibly(self._provide, kinds, daemon=False)
            entry = self._entries[key] = self._compiled[kinds].entry_point
        return entry

    def _provide(self, kinds: tuple[Any, ...]) -> None:
        with internals.lock:
            if kinds not in self._compiled:
                self._compiled[kinds] = self._load_or_compile(kinds)

    def _load_or_compile(self, kinds: tuple[Any, ...]) -> Any:
        path = cache.path_for(self._function, kinds)
        compiled = cache.load(path)
        if compiled is None:
            _log.info("compiling %s", self._function.__name__)
            compiled = internals.compile_kernel(self._function, kinds)
            cache.save(path, compiled)
        return compiled


def brief_kernel(function: Callable[P, R]) -> kernel[P, R]:
    """A kernel that keeps the GIL, since it ends sooner than releasing that would."""
    vars(function)["is_brief"] = True
    return kernel(function)
