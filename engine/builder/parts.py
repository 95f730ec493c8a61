"""Giving a subgraph indexes, or a file."""

from pathlib import Path
from typing import Any

from ..queries.snapshot import Snapshot
from . import pipeline
from .options import IndexOptions

_OF_LANDMARKS = {"budget", "width", "diameter", "selection"}
_OF_INDEXES = {*_OF_LANDMARKS, "pll", "pll_clusters", "weights"}
_OF_RESOURCES = {"threads", "max_memory", "progress", "client"}


def indexed(
    part: Snapshot,
    origin: Path | None,
    path: Path | None,
    overwrite: bool,
    threads: int,
    given: dict[str, Any],
) -> Snapshot:
    """Any option of the landmarks asks for landmarks."""
    if unknown := given.keys() - _OF_INDEXES - _OF_RESOURCES:
        known = ", ".join(sorted(_OF_INDEXES | _OF_RESOURCES))
        raise TypeError(f"unknown option {min(unknown)!r}; the index options are {known}")
    named = {"budget": "auto"} if given.keys() & _OF_LANDMARKS else {}
    named |= _some(given, _OF_INDEXES)
    options = IndexOptions.of(part.stored.manifest).but(named)
    resources = pipeline.Resources.checked(**{"threads": threads, **_some(given, _OF_RESOURCES)})
    return Snapshot.of(pipeline.save(part, origin, path, overwrite, options, resources))


def _some(given: dict[str, Any], names: set[str]) -> Any:
    return {name: value for name, value in given.items() if name in names and value is not None}
