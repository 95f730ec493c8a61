"""A run's times beside those that `--json` saved earlier, perhaps with another version."""

import json
from pathlib import Path
from typing import Any

import cbfs

from .results import Row, Table, cell, heading, unit

_SLOWER_BELOW = 0.9
_OF_PEERS = ("peer", "peer_seconds")


class SavedRun:
    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            report = json.loads(path.read_bytes())
            self._facts = {
                graph["name"]: {"threads": report["threads"], "quick": report["quick"], **graph}
                for graph in report["graphs"]
            }
            self._rows: dict[tuple[str, str], list[Row]] = {
                (graph["name"], name): [dict(row) for row in table["rows"]]
                for graph in report["graphs"]
                for name, table in graph["tables"].items()
            }
        except (ValueError, LookupError, TypeError, AttributeError):
            raise cbfs.InputError(f"{path} was not saved by `cbfs bench --json`") from None

    def check(self, name: str, **facts: Any) -> None:
        """Refuse to compare times that measure different work."""
        if name not in self._facts:
            raise cbfs.InputError(f"{self._path} has no run on {name}, only on {', '.join(self._facts)}")
        for fact, value in facts.items():
            if (saved := self._facts[name].get(fact)) != value:
                raise cbfs.InputError(f"{self._path} has {fact}={saved} for {name}, but this run has {value}")

    def beside(self, graph: str, table: Table) -> Table:
        """A row for each time that both runs have. The columns of a table's chart identify its rows."""
        keys = [key for key in (table.chart.series, table.chart.x) if key and key not in _OF_PEERS]

        def named(rows: list[Row]) -> dict[tuple[str, str], float]:
            return {
                (", ".join(cell(key, row.get(key)) for key in keys), column): time
                for row in rows
                for column, time in row.items()
                if unit(column) == "seconds" and column not in _OF_PEERS and isinstance(time, float) and time
            }

        before, now = named(self._rows.get((graph, table.name), [])), named(table.rows)
        both = Table(table.name, f"{table.title}: beside {self._path.name}", table.chart)
        for (row, column), seconds in now.items():
            if saved := before.get((row, column)):
                speedup = saved / seconds
                times = {"saved_seconds": saved, "now_seconds": seconds, "speedup": speedup}
                both.add(row=row, of=heading(column), **times, note="slower" * (speedup < _SLOWER_BELOW))
        if alone := len(before.keys() ^ now.keys()):
            both.notes.append(f"Times that only one of the runs has: {alone}.")
        return both
