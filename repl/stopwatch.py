"""The time that a command spends on its answer, apart from printing it."""

import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

T = TypeVar("T")


class Stopwatch:
    seconds = 0.0

    def call(self, function: Callable[..., T], *arguments: Any) -> T:
        started = time.perf_counter()
        result = function(*arguments)
        self.seconds += time.perf_counter() - started
        return result

    def over(self, items: Iterator[T]) -> Iterator[T]:
        """For an answer that is worked out only as it is printed."""
        return iter(lambda: self.call(next, items, None), None)
