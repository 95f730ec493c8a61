"""What labels may cost: the memory of the build, and for those that are optional, bytes and work."""

import math
import threading
from collections.abc import Callable
from typing import NamedTuple

from cbfs.storage.errors import LimitError

from ..runtime import memory
from ..runtime.threads import checkpoint
from ..runtime.units import human_size
from ..runtime.workspace import Workspace

REMEDY = "raise --max-memory (max_memory=), or leave out --pll: exact answers then come from search"
# Of an allowance, once a forecast is approved: giving up then would waste the most. The work of a
# random graph is five times its forecast, since most visits there are pruned.
_SIZE_OVERRUN, _WORK_OVERRUN = 3, 8
_PEAK_OVER_SIZE = 3  # while labels move to a larger arena


class Allowance(NamedTuple):
    """What labels are worth: bytes, and work in entries read.

    Only `sampling` is risked before a forecast says whether they will keep within the rest.
    """

    size: float
    work: float
    sampling: float


UNLIMITED = Allowance(math.inf, math.inf, math.inf)


class Forecast(NamedTuple):
    work: float
    size: float
    error: float = 0  # the standard error of the work


class TooCostly(Exception):
    """The labels have passed their allowance."""


class Budget:
    """Both totals are the same with any number of threads, so giving up is repeatable."""

    def __init__(self, workspace: Workspace, allowance: Allowance) -> None:
        self._cap, self._allowance = workspace.stated or memory.available(), allowance
        self._table_bytes = self._label_bytes = self._work = 0
        self._lock = threading.Lock()
        self.for_sampling = allowance.sampling

    def allows(self, forecast: Callable[[], Forecast]) -> bool:
        """Labels that must be built need no forecast."""
        if self._allowance is UNLIMITED:
            return True
        work, size, _ = forecast()
        return self._work + work <= self._allowance.work and self._table_bytes + size <= self._allowance.size

    def approve(self, forecast: Callable[[], Forecast]) -> None:
        if self._allowance is UNLIMITED:
            return
        foretold = forecast()
        if not self.allows(lambda: foretold):
            raise TooCostly("they would outgrow the time and space that they are worth")
        self.require(int(self._table_bytes + _PEAK_OVER_SIZE * foretold.size))

    def start_over(self, table_bytes: int) -> None:
        """Count no entries, and this many bytes that never move. Work that was done stays spent."""
        self._table_bytes, self._label_bytes = table_bytes, 0
        self.spend(0)

    def spend(self, work: int, size: int = 0) -> None:
        """Long loops call this between kernels, so it is also where they are cancelled."""
        checkpoint()
        with self._lock:
            self._label_bytes += size
            self._work += work
        held = self._table_bytes + self._label_bytes
        if held > _SIZE_OVERRUN * self._allowance.size or self._work > _WORK_OVERRUN * self._allowance.work:
            raise TooCostly("they outgrew the time and space that they are worth")
        self.require(self._table_bytes + _PEAK_OVER_SIZE * self._label_bytes)

    def require(self, peak: int) -> None:
        if peak > self._cap:
            held = human_size(self._table_bytes + self._label_bytes)
            raise LimitError(
                f"the labels will not fit in {human_size(self._cap)} of memory: they hold {held} so far, "
                f"and building takes up to {_PEAK_OVER_SIZE} times their size; {REMEDY}"
            )
