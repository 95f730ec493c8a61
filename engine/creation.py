"""`build` and `reindex`: the public ways to make a database. They check arguments and delegate."""

from pathlib import Path
from typing import Any, Unpack

from .builder import pipeline
from .builder.options import IndexOptions
from .changes.history import changed_edges
from .database import Database, PathLike
from .ingest import ReaderOptions
from .runtime.limits import check_flag, check_integer
from .runtime.threads import thread_count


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
    **reader_options: Unpack[ReaderOptions],
) -> Database:
    """Index a graph, and return the open database. Without a `path` it stays in memory.

    `source` is a file or a list of files, an (m, 2) array, an iterable of pairs, a data frame,
    an Arrow table, a stream of frames or arrays, a SciPy sparse matrix, or a NetworkX or igraph graph.
    Whatever its reader has to guess causes an `InputWarning`.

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
    options = IndexOptions(budget, width, diameter, pll, pll_clusters, selection)
    directed = None if directed is None else check_flag("directed", directed)
    overwrite, means = check_flag("overwrite", overwrite), _means(threads, max_memory, progress, client)
    target = None if path is None else Path(path)
    reader_settings = {"directed": directed, **reader_options}
    return Database(pipeline.build(source, reader_settings, target, overwrite, options, means), means.threads)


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
) -> Database:
    """Add, change or drop the indexes of a database, from its stored graph, and return it open.

    Options are those of `build`; unnamed ones stay as they are. "auto" leaves `budget`, `pll` or
    `selection` to the build again. Pending changes are folded in, and a damaged or missing index is
    built again.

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
    }
    means = _means(threads, max_memory, progress, client)
    return Database(pipeline.reindex(Path(path), named, means, changed_edges), means.threads)


def _means(threads: int | None, max_memory: int | None, progress: bool, client: Any) -> pipeline.Means:
    bound = None if max_memory is None else check_integer("max_memory", max_memory, 1, 2**63 - 1)
    return pipeline.Means(thread_count(threads), bound, progress, client)
