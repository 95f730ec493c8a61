"""Reading graphs and pairs.

A file is unpacked (`streams`), decoded (`text`) and split (`rows`). A reader from `delimited`, `formats`
or `objects` yields batches of edges with their ids as written, and `collector` turns those into positions.
The readers are imported only when called, so that this module loads neither numba nor pyarrow.
"""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from .options import INPUT_FORMATS, Options, ReaderOptions

if TYPE_CHECKING:
    from ..graph.edges import EdgeList
    from ..runtime.workspace import Workspace
    from .pairs import Pairs

__all__ = ["INPUT_FORMATS", "ReaderOptions", "input_paths", "read_graph", "read_pairs"]


def read_graph(
    source: Any,
    *,
    directed: bool | None = None,
    progress: Callable[[int, int | None], None] | None = None,
    workspace: "Workspace | None" = None,
    **options: Unpack[ReaderOptions],
) -> "EdgeList":
    """Read a path, "-", a list of those, or an object in memory as one graph.

    `progress` hears of the bytes read so far, and of their total if it is known.
    The edges lie in arrays of `workspace`. Each note of a reader is also an `InputWarning`.
    """
    checked = Options.checked(options)
    from ..runtime.workspace import Workspace
    from .graphs import read_files, read_object

    workspace = workspace or Workspace()
    files = _files(source)
    return (
        read_files(files, bool(directed), progress, checked, workspace)
        if files
        else read_object(source, directed, checked, workspace)
    )


def read_pairs(
    source: str | os.PathLike[str],
    *,
    is_vertex: Callable[[str], bool] | None = None,
    **options: Unpack[ReaderOptions],
) -> Iterator["Pairs"]:
    """Read pairs of ids from a path or "-", in order, a batch at a time.

    `is_vertex` settles whether a doubtful row is a pair. Rows that are left out cause a warning.
    """
    checked = Options.checked(options)
    from .pairs import pair_batches

    return pair_batches(_files(source)[0], is_vertex, checked)


def input_paths(source: object) -> list[Path]:
    """The files that `read_graph` would read."""
    return [file for file in _files(source) if file is not None]


def _files(source: object) -> list[Path | None]:
    """The paths that a source names, with None for standard input."""
    items: Any = source if isinstance(source, list | tuple) else [source]
    if not all(isinstance(item, str | os.PathLike) for item in items):
        return []
    return [None if item == "-" else Path(item) for item in items]
