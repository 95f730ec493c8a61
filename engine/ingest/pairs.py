"""Reading pairs to look up, through the readers of edge lists."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..runtime.units import counted
from ..runtime.workspace import Workspace
from .collector.order import is_guarded
from .context import Context
from .formats.detection import file_batches
from .ids import Spelling
from .options import Options
from .streams import open_stream
from .strings import Ids, Strings, arrow_integers


@dataclass(frozen=True)
class Pairs:
    """Both ends are int64 arrays if all the batch's ids are integers, and Arrow strings otherwise."""

    sources: Any
    targets: Any
    _lines: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self._lines)

    def line(self, index: int) -> int:
        """The line of a pair in its file, or its row in a table."""
        return int(self._lines[index])


def pair_batches(
    file: Path | None, is_vertex: Callable[[str], bool] | None, options: Options
) -> Iterator[Pairs]:
    context = Context(options, True, Workspace())
    context.for_pairs, context.is_vertex = True, is_vertex
    with open_stream(file, lambda count: None) as stream:
        for batch in file_batches(stream, context):
            if not len(batch.lines):
                continue
            ends: list[Any] = [batch.sources, batch.targets]
            if any(isinstance(ids, Strings) for ids in ends) or any(
                spelling.prefix for spelling in batch.spellings
            ):
                ends = [_names(*column, is_vertex) for column in zip(ends, batch.spellings, strict=True)]
            else:
                ends = [np.ascontiguousarray(ids, np.int64) for ids in ends]
            yield Pairs(ends[0], ends[1], np.array(batch.lines))
    if skipped := context.report["skipped_lines"]:
        context.note(f"{counted(skipped, 'bad row')} skipped in all.")
    context.warn()


def _names(ids: Ids, spelling: Spelling, is_vertex: Callable[[str], bool] | None) -> Any:
    import pyarrow as pa
    import pyarrow.compute as pc

    if not isinstance(ids, Strings):
        names = arrow_integers(ids).cast(pa.string())
    else:
        if spelling.guarded and is_vertex:
            ids = _unguarded(ids, is_vertex)
        names = ids.to_arrow().cast(pa.string())
    return pc.utf8_replace_slice(names, 0, 0, spelling.prefix) if spelling.prefix else names


def _unguarded(names: Strings, is_vertex: Callable[[str], bool]) -> Strings:
    """The results of one query can be the pairs of the next."""
    starts = names.starts.copy()
    for row in np.flatnonzero(names.text[starts] == ord("'")).tolist():
        starts[row] += is_guarded(name := names.word(row)) and is_vertex(name[1:])
    return Strings(names.text, starts, names.ends)
