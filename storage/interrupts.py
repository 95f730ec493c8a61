"""Living with Ctrl-C: long calls that it should not wait for, and short ones that it must not break."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from typing import Any, TypeVar

T = TypeVar("T")
_POLL_SECONDS = 0.1


def start(
    function: Callable[..., T],
    *arguments: Any,
    daemon: bool = True,
    on_poll: Callable[[], None] = lambda: None,
) -> Callable[[], T]:
    """Begin a call on another thread; return the function that waits for it.

    Ctrl-C interrupts only the waiting, and the call ends unobserved. Exit waits for it unless `daemon`.
    `on_poll` may raise to stop the waiting too, on threads that Ctrl-C does not reach.
    """
    outcome: Future[T] = Future()

    def work() -> None:
        try:
            outcome.set_result(function(*arguments))
        except BaseException as error:
            outcome.set_exception(error)

    def result() -> T:
        while not wait([outcome], _POLL_SECONDS).done:
            on_poll()
        return outcome.result()

    try:
        threading.Thread(target=work, name="cbfs-aside", daemon=daemon).start()
    except RuntimeError:  # the interpreter is exiting, or has no more threads to give
        work()
    return result


def interruptibly(function: Callable[..., T], *arguments: Any, **settings: Any) -> T:
    return start(function, *arguments, **settings)()


def finishing(work: Callable[[], T], clean_up: Callable[[], object]) -> T:
    """Do some work and then clean up. Ctrl-C can cut a `finally` short too, so this cleans up twice."""
    try:
        try:
            return work()
        finally:
            clean_up()
    finally:
        clean_up()


@contextlib.contextmanager
def signals_deferred() -> Iterator[None]:
    """Handle Ctrl-C and SIGTERM only after the block."""
    on_main = threading.current_thread() is threading.main_thread()  # no other runs handlers
    numbers = [n for n in (signal.SIGINT, signal.SIGTERM) if on_main and callable(signal.getsignal(n))]
    arrived: list[int] = []
    handlers = {number: signal.signal(number, lambda n, _: arrived.append(n)) for number in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for late in arrived:
            signal.raise_signal(late)
