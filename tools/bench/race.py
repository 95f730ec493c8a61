"""A table of races between us and those other libraries that are installed."""

from collections.abc import Mapping
from functools import cache
from importlib.util import find_spec
from typing import Any

from ..extras import install_command
from .results import Chart, Table
from .rivals import RIVALS
from .timing import Paced, Whole, in_turn
from .workload import Workload

US = "cbfs"
Contest = Mapping[str, Paced | Whole]


class Races:
    def __init__(self, work: Workload, name: str, title: str, *notes: str) -> None:
        self.table = Table(name, title, Chart("task", ("speedup",), "peer"), notes=list(notes))
        self._work = work
        self._installed = [name for name, rival in RIVALS.items() if find_spec(rival.module)]
        self._peer = cache(lambda name, work: RIVALS[name](work))
        if missing := [name for name in RIVALS if name not in self._installed]:
            self.table.notes.append(f"Not installed: {', '.join(missing)}. Run {install_command('bench')}.")

    def offering(self, method: str, work: Workload | None = None, only: str | None = None) -> dict[str, Any]:
        """This method of each peer that has it, on the table's graph or on another."""
        names = [name for name in self._installed if hasattr(RIVALS[name], method) and only in (None, name)]
        return {name: getattr(self._peer(name, work or self._work), method) for name in names}

    def run(self, task: str, contest: Contest, items: int = 1) -> None:
        """Add a row for each peer, with the times of so many items."""
        times = in_turn(contest, self._work.effort.rounds)
        ours = times.pop(US) * items
        if not times:
            self.table.add(task=task, peer="", done=None, peer_seconds=None, cbfs_seconds=ours, speedup=None)
        for peer, seconds in times.items():
            done, theirs = contest[peer].done, seconds * items
            self.table.add(
                task=task, peer=peer, done=done, peer_seconds=theirs, cbfs_seconds=ours, speedup=theirs / ours
            )
