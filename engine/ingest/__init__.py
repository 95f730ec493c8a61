"""Reading graphs and pairs.

A file is unpacked (`streams`), decoded (`text`) and split (`rows`). A reader from `delimited`, `formats`
or `objects` yields batches of edges with their ids as written, and `collector` turns those into positions.
Every reader of a table follows a `Plan`, which `columns` makes from a sample or from a database's own plan.
The readers are imported only when called, so that this module loads neither numba nor pyarrow.
"""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from cbfs.storage.errors import InputError

from .options import INPUT_FORMATS, Goal, Options, ReaderOptions, Request, Wishes
from .plan import Plan

if TYPE_CHECKING:
    from ..graph.edges import EdgeList
    from ..runtime.workspace import Workspace
    from .pairs import Pairs, Vertices

__all__ = ["INPUT_FORMATS", "Plan", "ReaderOptions"]
__all__ += ["input_paths", "preview", "read_graph", "read_pairs", "read_vertex_data", "read_vertices"]


def read_graph(
    source: Any,
    *,
    directed: bool | None = None,
    progress: Callable[[int, int | None], None] | None = None,
    workspace: "Workspace | None" = None,
    edge_columns: Wishes = None,
    required_columns: Wishes = None,
    node_columns: Wishes = None,
    plan: Plan | None = None,
    types: Any = None,
    id_type: str | None = None,
    is_vertex: Callable[[str], bool] | None = None,
    **options: Unpack[ReaderOptions],
) -> "EdgeList":
    """Read a file, a folder of parts, "-", a list of those, or an object in memory as one graph.

    `progress` hears how far the reading and numbering have come, and of the total if it is known.
    The edges and the kept columns lie in arrays of `workspace`. `required_columns` are kept too.
    A change states its database's `plan`, `id_type` and `is_vertex`, and the `types` of its kept columns.
    """
    from .graphs import graph_of

    wishes = (edge_columns, required_columns), (node_columns,)
    request = Request(Options.checked(options), Goal.EDGES, plan, is_vertex, id_type, types, *wishes)
    return graph_of(source, request, directed, progress, workspace)


def preview(
    source: Any,
    *,
    directed: bool | None = None,
    edge_columns: Wishes = None,
    node_columns: Wishes = None,
    **options: Unpack[ReaderOptions],
) -> dict[str, Any]:
    """How the start of a source would be read: its `format`, `columns`, `notes` and first ten `edges`."""
    from .graphs import preview_of

    request = Request(Options.checked(options), edge_columns=(edge_columns,), node_columns=(node_columns,))
    return preview_of(source, request, directed)


def read_pairs(
    source: str | os.PathLike[str],
    *,
    plan: Plan | None = None,
    is_vertex: Callable[[str], bool] | None = None,
    keep_columns: bool = False,
    **options: Unpack[ReaderOptions],
) -> Iterator["Pairs"]:
    """Read pairs of ids from a path or "-", in order, a batch at a time.

    `is_vertex` helps to find the id columns, and settles whether a doubtful row is a pair. With
    `keep_columns`, each batch also has all the columns of its rows. Rows that are left out cause a warning.
    """
    from .pairs import lookup_batches

    request = Request(Options.checked(options), Goal.PAIRS, plan, is_vertex, keeps_rows=keep_columns)
    return lookup_batches(source, request)


def read_vertices(
    source: Any,
    *,
    plan: Plan | None = None,
    is_vertex: Callable[[str], bool] | None = None,
    **options: Unpack[ReaderOptions],
) -> Iterator["Vertices"]:
    """Read one column of ids as `read_pairs` reads two. `source_column` or `is_vertex` picks it."""
    from .pairs import lookup_batches

    return lookup_batches(source, Request(Options.checked(options), Goal.VERTICES, plan, is_vertex))


def read_vertex_data(
    table: Any, plan: Plan, types: Any, is_vertex: Callable[[str], bool] | None = None
) -> tuple[list[int] | list[str], Any]:
    """The vertices that a table lists, in its order, and its columns among `types` as an Arrow table."""
    from .pairs import vertex_data

    return vertex_data(table, Request(Options(), Goal.VERTICES, plan, is_vertex, types=types))


def input_paths(source: object, nodes: object = None) -> list[Path]:
    """The files that `read_graph` could read."""
    from .containers import TableChoice
    from .streams import files_of

    try:
        return [file for given in (source, nodes) for file in files_of(given, TableChoice()) if file]
    except InputError:  # a folder of several tables; reading names them, unless one is chosen
        return []
