"""What the leading comments of SNAP and KONECT files declare about the graph."""

import re
from typing import NamedTuple

from .sample import Sample

_KONECT_KIND = re.compile(r"%\s*(sym|asym|bip)(\s+[\w-]+)*\s*")
_KONECT_COUNTS = re.compile(r"%\s*([0-9]{1,30})\s+[0-9]+\s+[0-9]+\s*")
_SNAP_KIND = re.compile(r"(?:^#\s*|, )(directed|undirected)(?: graph\b|[,;]| \(|\s*$)", re.I)
_SNAP_COUNTS = re.compile(r"#\s*Nodes:\s*[0-9]+\s+Edges:\s*([0-9]{1,30})\s*")
_KINDS = {"sym": "undirected", "asym": "directed", "bip": "bipartite"}


class Declarations(NamedTuple):
    format: str | None = None
    kind: str | None = None  # directed, undirected or bipartite
    edges: tuple[int, int] | None = None  # the line that counts them, and the count


def read_declarations(sample: Sample) -> Declarations:
    marked = [(row.line, " ".join(row.words)) for row in sample.rows[:2] if row.is_marked]
    comments = sorted([*sample.comments, *marked])
    if not comments:
        return Declarations()
    if konect := _KONECT_KIND.fullmatch(comments[0][1]):
        return Declarations("konect", _KINDS[konect[1]], _count(_KONECT_COUNTS, comments[1:2]))
    snap, edges = _SNAP_KIND.search(comments[0][1]), _count(_SNAP_COUNTS, comments)
    return Declarations("snap" if edges else None, snap[1].lower() if snap else None, edges)


def _count(pattern: re.Pattern[str], comments: list[tuple[int, str]]) -> tuple[int, int] | None:
    return next(
        ((line, int(match[1])) for line, text in comments if (match := pattern.fullmatch(text))), None
    )
