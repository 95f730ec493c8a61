"""Running tasks on threads. Kernels release the GIL, so plain threads are enough.

numba's own parallel layers are not used: OpenMP kills a forked child, and its work queue aborts
when two Python threads use it.
"""

import contextlib
import itertools
import math
import os
import re
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextvars import ContextVar
from typing import Any, Generic, TypeVar

from . import cgroups
from .limits import MAX_THREADS, check_integer

T = TypeVar("T")
R = TypeVar("R")
_GRACE_SECONDS = 0.5
_THREAD_VARIABLES = ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS")  # the first that holds a count decides


def _renew_pool() -> None:
    global _pool
    _pool = ThreadPoolExecutor(MAX_THREADS, "cbfs")  # starts a thread only when none is idle


_pool: ThreadPoolExecutor
_renew_pool()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_pool)


def thread_count(asked: int | None) -> int:
    """By default the usable cores, or fewer if the environment says so."""
    if asked is not None:
        return check_integer("threads", asked, 1, MAX_THREADS)
    settings = (re.match(r"\s*([1-9]\d*)", os.environ.get(name, "")) for name in _THREAD_VARIABLES)
    return min(usable_cores(), next((int(found[1]) for found in settings if found), MAX_THREADS))


def usable_cores() -> int:
    """The cores that the system and any container leave to this process."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(cores or 1, MAX_THREADS, *cgroups.cores()))


def slices(count: int, size: int) -> list[tuple[int, int]]:
    """Cut `range(count)` into pieces of at most `size`."""
    return [(first, min(first + size, count)) for first in range(0, count, size)]


class _Abandoned(BaseException):
    """Unwinds a task after another one has failed, or after Ctrl-C."""


# The failures of each `map` that the running task is part of, outermost first.
_enclosing: ContextVar[tuple[list[BaseException], ...]] = ContextVar("enclosing", default=())


def checkpoint() -> None:
    """Long tasks call this between kernels, to stop once their work is no longer wanted."""
    if any(_enclosing.get()):
        raise _Abandoned


def cancellably(work: Callable[[], R], reasons: list[BaseException]) -> R | None:
    """Do some work, or give it up at its next checkpoint once there is a reason to."""
    outer = _enclosing.set((*_enclosing.get(), reasons))
    try:
        return work()
    except _Abandoned:
        return None
    finally:
        _enclosing.reset(outer)


class Team:
    """Some threads for a job. The calling thread is one of them, so jobs may nest."""

    def __init__(self, threads: int) -> None:
        self.threads = threads

    def map(self, task: Callable[[T], R], items: Sequence[T]) -> list[R]:
        """Apply the task to each item; results keep their order."""
        results: list[Any] = [None] * len(items)
        failures: list[BaseException] = []
        turns, enclosing = itertools.count(), (*_enclosing.get(), failures)

        def work() -> None:
            outer = _enclosing.set(enclosing)
            try:
                while (turn := next(turns)) < len(items):
                    checkpoint()
                    results[turn] = task(items[turn])
            except BaseException as failure:
                failures.append(failure)
            finally:
                _enclosing.reset(outer)

        helpers: list[Future[None]] = []
        try:
            self._enlist(work, min(self.threads, len(items)) - 1, helpers)
            work()
            if not any(isinstance(failure, KeyboardInterrupt) for failure in failures):
                for helper in helpers:
                    if not helper.cancel():
                        helper.result()
        except BaseException as interruption:
            failures.insert(0, interruption)
        if failures:
            # A helper that is compiling takes longer. It holds its own arrays, so it can be left behind.
            wait([helper for helper in helpers if not helper.cancel()], _GRACE_SECONDS)
            try:
                raise next((f for f in failures if isinstance(f, KeyboardInterrupt)), failures[0])
            finally:
                failures[:] = [_Abandoned()]  # or its traceback would keep the tasks' arrays in a cycle
        return results

    def over(self, count: int, size: int, task: Callable[[int, int], object]) -> None:
        """Call `task(first, stop)` for pieces of `range(count)`."""
        if count <= size:
            task(0, count)
        else:
            self.map(lambda piece: task(*piece), slices(count, size))

    @staticmethod
    def _enlist(work: Callable[[], None], count: int, helpers: list[Future[None]]) -> None:
        def take_part(helper: Future[None]) -> None:
            if helper.set_running_or_notify_cancel():
                work()
                helper.set_result(None)

        try:
            for _ in range(count):
                # Not the pool's future: a pool that fails to start a thread returns none, but keeps the work.
                helpers.append(Future())
                _pool.submit(take_part, helpers[-1])
        except RuntimeError:
            pass  # the interpreter is exiting or has no more threads to give: the caller does the work


class Reusable(Generic[T]):
    """Scratch space for whichever threads need it, made on demand and kept for the next task."""

    def __init__(self, make: Callable[[], T]) -> None:
        self._make = make
        self.idle: list[T] = []

    def take(self) -> T:
        try:
            return self.idle.pop()
        except IndexError:
            return self._make()

    @contextlib.contextmanager
    def borrowed(self) -> Iterator[T]:
        """A task that fails may leave its scratch dirty, so then it is not taken back."""
        scratch = self.take()
        yield scratch
        self.idle.append(scratch)
