"""Letting Ctrl-C through a long library call that cannot be cut into slices."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

Result = TypeVar("Result")
_POLL_SECONDS = 0.1


def interruptibly(function: Callable[..., Result], *arguments: Any) -> Result:
    """Call a function that releases the GIL and changes nothing. After Ctrl-C it ends unobserved."""
    outcome: Future[Result] = Future()

    def work() -> None:
        try:
            outcome.set_result(function(*arguments))
        except BaseException as error:
            outcome.set_exception(error)

    try:
        threading.Thread(target=work, name="cbfs-reader", daemon=True).start()
    except RuntimeError:  # no room for another thread
        work()
    while not wait([outcome], _POLL_SECONDS).done:
        pass
    return outcome.result()
