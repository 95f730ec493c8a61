"""What labels may cost: the memory of the build, and for those that are optional, bytes and work."""

import math
import threading
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import LimitError

from ..runtime import memory
from ..runtime.threads import checkpoint
from ..runtime.units import human_size
from ..runtime.workspace import Workspace

REMEDY = "raise --max-memory (max_memory=), or leave out --pll: exact answers then come from search"
_OVERRUN = 3  # of an allowance, once a forecast is approved: giving up then would waste the most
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
    works: NDArray[np.float64]  # of each band of vertices
    size: float

    @property
    def work(self) -> float:
        return float(self.works.sum())

    @property
    def error(self) -> float:
        """The standard error of the work, judged by how much neighbouring bands differ."""
        return math.sqrt((np.diff(self.works) ** 2).sum() / 2)


class TooCostly(Exception):
    """The labels have passed their allowance."""


class Budget:
    """Both totals are the same with any number of threads, so giving up is repeatable."""

    def __init__(self, workspace: Workspace, allowance: Allowance) -> None:
        self._cap, self.allowance = workspace.stated or memory.available(), allowance
        self._table_bytes = self._label_bytes = self._work = 0
        self._lock = threading.Lock()
        self.is_optional = allowance is not UNLIMITED

    def work_left(self) -> float:
        return self.allowance.work - self._work

    def approve(self, forecast: Forecast) -> None:
        if forecast.work > self.work_left() or self._table_bytes + forecast.size > self.allowance.size:
            raise TooCostly("they would outgrow the time and space that they are worth")
        if self.is_optional:  # labels that were asked for are not refused on a guess
            self.require(int(self._table_bytes + _PEAK_OVER_SIZE * forecast.size))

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
        if held > _OVERRUN * self.allowance.size or self._work > _OVERRUN * self.allowance.work:
            raise TooCostly("they outgrew the time and space that they are worth")
        self.require(self._table_bytes + _PEAK_OVER_SIZE * self._label_bytes)

    def require(self, peak: int) -> None:
        if peak > self._cap:
            held = human_size(self._table_bytes + self._label_bytes)
            raise LimitError(
                f"the labels will not fit in {human_size(self._cap)} of memory: they hold {held} so far, "
                f"and building takes up to {_PEAK_OVER_SIZE} times their size; {REMEDY}"
            )
