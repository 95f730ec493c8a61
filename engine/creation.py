"""`build` and `reindex`, the public ways to make a database, and `preview`. They check arguments."""

from pathlib import Path
from typing import Any, Unpack

from cbfs.storage.manifest import Marker

from . import ingest
from .api.handle import PathLike
from .builder import pipeline
from .builder.options import IndexOptions
from .changes.history import snapshot_of
from .database import Database
from .ingest import ReaderOptions
from .ingest.options import Wishes
from .runtime.limits import check_flag, check_marker
from .runtime.threads import Team


def build(
    source: Any,
    path: PathLike | None = None,
    *,
    directed: bool | None = None,
    budget: int | None = None,
    width: int = 8,
    diameter: int = 2,
    pll: bool | None = None,
    pll_clusters: int = 16,
    selection: str | None = None,
    max_memory: int | None = None,
    threads: int | None = None,
    overwrite: bool = False,
    progress: bool = False,
    client: Any = None,
    edge_columns: Wishes = None,
    node_columns: Wishes = None,
    weights: Wishes = None,
    marker: Marker = None,
    auto_fold: bool = True,
    **reader_options: Unpack[ReaderOptions],
) -> Database:
    """Index a graph, and return the open database. Without a `path` it stays in memory.

    `source` is a file or a list of files, an (m, 2) array, an iterable of pairs, a data frame,
    an Arrow table, a stream of frames or arrays, a SciPy sparse matrix, or a NetworkX or igraph graph.
    Whatever its reader has to guess causes an `InputWarning`; `preview` shows its reading.

    `edge_columns` and `node_columns` list the columns to keep, by name or by number from 1, or are "all".
    `weights` are columns to keep and index as lengths. For `marker` see `Database.update`, and for
    `auto_fold` see `open`.

    `budget` is the bytes of landmarks for each vertex: 0 for none, and by default 1024, lowered to
    fit 4 GiB. They come in clusters of `width` (1, 8, 16, 32 or 64) and `diameter` (2 to 6).
    `selection` is "degree" or "coverage". `pll` adds exact labels, after `pll_clusters` clusters. By
    default, a graph on which search proves costly gets coverage and, unless `budget` is given, labels.

    The build keeps within `max_memory` bytes, and spills the rest to disk. With a Dask `client`, its
    workers build the cluster tables.

    >>> import cbfs
    >>> cbfs.build([(1, 2), (2, 3)], directed=True, pll=True).distances([1, 3], [3, 1]).tolist()
    [2.0, inf]
    """
    options = IndexOptions(budget, width, diameter, pll, pll_clusters, selection, weights)
    directed = None if directed is None else check_flag("directed", directed)
    overwrite, auto_fold = check_flag("overwrite", overwrite), check_flag("auto_fold", auto_fold)
    resources = pipeline.Resources.checked(threads, max_memory, progress, client)
    target = None if path is None else Path(path)
    reading = {
        "directed": directed,
        "edge_columns": edge_columns,
        "node_columns": node_columns,
        **reader_options,
    }
    stored = pipeline.build(source, reading, target, overwrite, options, resources, check_marker(marker))
    return Database(stored, resources.threads, auto_fold=auto_fold)


def preview(
    source: Any,
    *,
    directed: bool | None = None,
    edge_columns: Wishes = None,
    node_columns: Wishes = None,
    **reader_options: Unpack[ReaderOptions],
) -> dict[str, Any]:
    """How `build` would read a source: its `format`, `columns`, `notes` and first ten `edges`.

    >>> import cbfs
    >>> cbfs.preview([("a", "b"), ("b", "c")])["edges"]
    [('a', 'b'), ('b', 'c')]
    """
    return ingest.preview(
        source, directed=directed, edge_columns=edge_columns, node_columns=node_columns, **reader_options
    )


def reindex(
    path: PathLike,
    *,
    budget: int | str | None = None,
    width: int | None = None,
    diameter: int | None = None,
    pll: bool | str | None = None,
    pll_clusters: int | None = None,
    selection: str | None = None,
    max_memory: int | None = None,
    threads: int | None = None,
    progress: bool = False,
    client: Any = None,
    weights: Wishes = None,
) -> Database:
    """Add, change or drop the indexes of a database, from its stored graph, and return it open.

    Options are those of `build`; unnamed ones stay as they are. "auto" leaves `budget`, `pll` or
    `selection` to the build again, and `weights=[]` drops those indexes. Pending changes are folded in,
    and a damaged or missing index is built again.

    >>> import cbfs
    >>> cbfs.build([(1, 2), (2, 3)], "reindexed.h5").close()
    >>> db = cbfs.reindex("reindexed.h5", budget=0, pll=True)
    >>> db.info()["landmarks"], db.info()["labels"]["order"]
    (None, 'degree')
    """
    named: dict[str, Any] = {
        "budget": budget,
        "width": width,
        "diameter": diameter,
        "pll": pll,
        "pll_clusters": pll_clusters,
        "selection": selection,
        "weights": weights,
    }
    resources = pipeline.Resources.checked(threads, max_memory, progress, client)
    stored = pipeline.reindex(
        Path(path), named, resources, lambda old: snapshot_of(old, Team(1), with_indexes=False)
    )
    return Database(stored, resources.threads)
