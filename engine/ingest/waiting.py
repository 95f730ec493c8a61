"""Calls on another thread: to overlap them with other work, and to let Ctrl-C through a long one."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

Result = TypeVar("Result")
_POLL_SECONDS = 0.1


def start(function: Callable[..., Result], *arguments: Any) -> Callable[[], Result]:
    """Begin a call that releases the GIL; return the function that waits for it.

    After Ctrl-C the call ends unobserved, so it must change nothing that outlives the reading.
    """
    outcome: Future[Result] = Future()

    def work() -> None:
        try:
            outcome.set_result(function(*arguments))
        except BaseException as error:
            outcome.set_exception(error)

    def result() -> Result:
        while not wait([outcome], _POLL_SECONDS).done:
            pass
        return outcome.result()

    try:
        threading.Thread(target=work, name="cbfs-reader", daemon=True).start()
    except RuntimeError:  # no room for another thread
        work()
    return result


def interruptibly(function: Callable[..., Result], *arguments: Any) -> Result:
    return start(function, *arguments)()
