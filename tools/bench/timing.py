"""How things are timed: in turn, so that a busy moment slows every side, and by the median."""

import multiprocessing
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from statistics import fmean, median
from time import perf_counter
from typing import Any, TypeVar

Key = TypeVar("Key")
Result = TypeVar("Result")
_LONG_SECONDS = 10

#: Does some work once, checks its answers, and returns the seconds that count.
Trial = Callable[[], float]


def timed(work: Callable[[], Result]) -> tuple[float, Result]:
    started = perf_counter()
    result = work()
    return perf_counter() - started, result


def in_turn(trials: Mapping[Key, Trial], rounds: int) -> dict[Key, float]:
    """The median time of each trial, over rounds that run them all."""
    times = [[trial() for trial in trials.values()] for _ in range(rounds)]
    return dict(zip(trials, map(median, zip(*times, strict=True)), strict=True))


def spread(times: list[float]) -> dict[str, float]:
    """The mean of some calls' times, their median, their 99th percentile and the worst."""
    ordered = sorted(times)
    slow = {"p99_seconds": ordered[len(times) * 99 // 100], "worst_seconds": ordered[-1]}
    return {"seconds": fmean(times), "median_seconds": median(times), **slow}


def in_new_process(function: Callable[..., Result], *arguments: Any) -> Result:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


@dataclass
class Paced:
    """A trial over `total` items that stops early when time is up, and gives the seconds an item.

    It takes slices that double from `first`, so that a method 10,000 times slower than another can meet
    it on the same list. `check` sees each slice's answers, off the clock.
    """

    ask: Callable[[slice], Any]
    check: Callable[[slice, Any], None]
    total: int
    seconds: float
    first: int = 1
    done: int = 0

    def __call__(self) -> float:
        if not self.done:
            self.ask(slice(0, min(self.first, self.total)))  # compiles, and fills lazy caches
        self.done, spent = 0, 0.0
        while self.done < self.total and spent < self.seconds:
            part = slice(self.done, min(self.total, self.done + max(self.first, self.done)))
            started = perf_counter()
            answers = self.ask(part)
            spent += perf_counter() - started
            self.check(part, answers)
            self.done = part.stop
        return spent / self.done


@dataclass
class Whole:
    """A trial that cannot be cut short, and gives the seconds for each of its `done` items.

    Its first run only compiles, unless it is long; then that one run stands for every round.
    """

    ask: Callable[[], Any]
    check: Callable[[Any], None]
    done: int = 1
    _first: float | None = None

    def __call__(self) -> float:
        if self._first is None:
            self._first = self._run()
        return (self._first if self._first > _LONG_SECONDS else self._run()) / self.done

    def _run(self) -> float:
        seconds, answers = timed(self.ask)
        self.check(answers)
        return seconds
