"""Reading graphs and pairs.

A file is unpacked (`streams`), decoded (`text`) and split (`rows`). A reader from `delimited`, `formats`
or `objects` yields batches of edges with their ids as written, and `collector` turns those into positions.
Every reader of a table asks `columns` which columns hold the ids.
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
    from .pairs import Pairs, Vertices

__all__ = ["INPUT_FORMATS", "ReaderOptions", "input_paths", "read_graph", "read_pairs", "read_vertices"]


def read_graph(
    source: Any,
    *,
    directed: bool | None = None,
    progress: Callable[[int, int | None], None] | None = None,
    workspace: "Workspace | None" = None,
    id_type: str | None = None,
    **options: Unpack[ReaderOptions],
) -> "EdgeList":
    """Read a file, a folder of parts, "-", a list of those, or an object in memory as one graph.

    `progress` hears how far the reading and numbering have come, and of the total if it is known.
    The edges lie in arrays of `workspace`. Each note of a reader is also an `InputWarning`.
    Edges that change a graph state its `id_type`: among names, "1.0" stays as it is written.
    """
    checked = Options.checked(options)
    from ..runtime.workspace import Workspace
    from .graphs import graph_of

    return graph_of(source, directed, progress, checked, workspace or Workspace(), id_type)


def read_pairs(
    source: str | os.PathLike[str],
    *,
    is_vertex: Callable[[str], bool] | None = None,
    keep_columns: bool = False,
    **options: Unpack[ReaderOptions],
) -> Iterator["Pairs"]:
    """Read pairs of ids from a path or "-", in order, a batch at a time.

    `is_vertex` helps to find the id columns, and settles whether a doubtful row is a pair. With
    `keep_columns`, each batch also has all the columns of its rows. Rows that are left out cause a warning.
    """
    return _lookups(source, "PAIRS", Options.checked(options), is_vertex, keep_columns)


def read_vertices(
    source: str | os.PathLike[str],
    *,
    is_vertex: Callable[[str], bool] | None = None,
    **options: Unpack[ReaderOptions],
) -> Iterator["Vertices"]:
    """Read one column of ids as `read_pairs` reads two. `source_column` or `is_vertex` picks it."""
    return _lookups(source, "VERTICES", Options.checked(options), is_vertex, False)


def _lookups(
    source: Any, goal: str, options: Options, is_vertex: Callable[[str], bool] | None, keep_columns: bool
) -> Iterator[Any]:
    from ..runtime.workspace import Workspace
    from .context import Context, Goal
    from .pairs import lookup_batches

    context = Context(options, Workspace(), goal=Goal[goal], is_vertex=is_vertex, keep_columns=keep_columns)
    return lookup_batches(source, context)


def input_paths(source: object, nodes: object = None) -> list[Path]:
    """The files that `read_graph` would read."""
    from .streams import files_of

    return [file for file in files_of(source) + files_of(nodes) if file is not None]
