"""`build` and `reindex`: from a source, or from a stored graph, to a new database."""

import contextlib
import dataclasses
import os
import uuid
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from cbfs.storage import publishing, reading
from cbfs.storage.writing import FileSink

from . import memory
from .contents import LANDMARKS, graph_arrays, load_graph
from .database import Database, PathLike
from .edges import EdgeList
from .graph import build_graph, degrees_of
from .ids import index_ids
from .ingest import ReaderOptions, input_paths, read_graph
from .job import Job
from .kernels.graph import Graph
from .labels.index import build_labels
from .landmarks.index import build_tables
from .limits import check_flag, check_integer
from .options import IndexOptions, warn_of_unused_budget
from .progress import Progress
from .sinks import MemorySink, Sink
from .threads import Team, thread_count


def build(
    source: Any,
    path: PathLike | None = None,
    *,
    directed: bool | None = None,
    budget: int | None = None,
    width: int = 8,
    diameter: int = 2,
    pll: bool = False,
    pll_clusters: int = 16,
    max_memory: int | None = None,
    threads: int | None = None,
    overwrite: bool = False,
    progress: bool = False,
    **reader_options: Unpack[ReaderOptions],
) -> Database:
    """Index a graph, and return the open database. Without a `path` it stays in memory.

    `source` is a file or a list of files, an (m, 2) array, an iterable of pairs, a data frame,
    an Arrow table, a SciPy sparse matrix, or a NetworkX or igraph graph.

    `budget` is the bytes of landmarks for each vertex: 0 for none, and by default 1024, lowered to
    fit 4 GiB. They come in clusters of `width` (1, 8, 16, 32 or 64) and `diameter` (2 to 6).
    `pll` adds exact labels, after `pll_clusters` clusters, within `max_memory` bytes.

    >>> import cbfs
    >>> cbfs.build([(1, 2), (2, 3)], directed=True, pll=True).distances([1, 3], [3, 1]).tolist()
    [2.0, inf]
    """
    options = IndexOptions(budget, width, diameter, pll, pll_clusters)
    directed = None if directed is None else check_flag("directed", directed)
    overwrite = check_flag("overwrite", overwrite)
    threads, max_memory = thread_count(threads), _checked_cap(max_memory)
    with contextlib.ExitStack() as stack:
        stack.enter_context(
            memory.exhaustion_explained("the build", "lower the budget, or use a larger machine")
        )
        if path is None:
            sink: Sink = MemorySink(uuid.uuid4().hex)
        else:
            sink = stack.enter_context(
                _new_files(_resolved(path), input_paths(source), overwrite, options.pll)
            )
        job = Job(sink, threads, Progress(progress), max_memory)
        with job.progress.phase("Reading") as report:
            edges = [read_graph(source, directed=directed, progress=report, **reader_options)]
        with job.progress.phase("Sorting"):
            graph, description = _store_graph(edges.pop(), job)  # popped, so that the edges are freed at once
        description["labels"] = _labels(graph, options, job)
        description |= _landmarks(graph, options, job)
        return _finish(description, options, job)


def reindex(
    path: PathLike,
    *,
    budget: int | None = None,
    width: int | None = None,
    diameter: int | None = None,
    pll: bool | None = None,
    pll_clusters: int | None = None,
    max_memory: int | None = None,
    threads: int | None = None,
    progress: bool = False,
    client: Any = None,
) -> Database:
    """Add, change or drop the indexes of a database, from its stored graph, and return it open.

    Options are those of `build`; unnamed ones stay as they are. An index that is damaged or missing
    is built again. With a Dask `client`, its workers build the cluster tables.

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
    }
    threads, max_memory, target = thread_count(threads), _checked_cap(max_memory), _resolved(path)
    reading.read(Path(path), verify=False, with_labels=False)  # so that a wrong path gets a reader's error
    with publishing.sole_builder(target), memory.exhaustion_explained("the build", "lower the budget"):
        old = reading.read(target, verify=False, with_labels=False)
        before = IndexOptions(**old.description["options"])
        options = dataclasses.replace(
            before, **{name: value for name, value in named.items() if value is not None}
        )
        publishing.check_replaceable(target, [], overwrite=True, with_labels=options.pll)
        with contextlib.closing(FileSink(target, uuid.uuid4().hex)) as sink:
            job = Job(sink, threads, Progress(progress), max_memory)
            _copy(old, _arrays_under(old, "graph/", "ids/"), sink)
            graph, description = load_graph(old.arrays), dict(old.description)
            if (options.pll, options.pll_clusters) != (before.pll, before.pll_clusters) or not _kept_labels(
                old, sink
            ):
                description["labels"] = _labels(graph, options, job)
            count = len(graph.component)
            if (
                client is not None
                or options.landmarks(count) != before.landmarks(count)
                or not _kept_landmarks(old, sink)
            ):
                description |= _landmarks(graph, options, _spread(job, client, old))
            return _finish(description, options, job)


@contextlib.contextmanager
def _new_files(
    target: Path, inputs: Sequence[Path], overwrite: bool, with_labels: bool
) -> Iterator[FileSink]:
    with publishing.sole_builder(target):
        publishing.check_replaceable(target, inputs, overwrite=overwrite, with_labels=with_labels)
        with contextlib.closing(FileSink(target, uuid.uuid4().hex)) as sink:
            yield sink


def _store_graph(edges: EdgeList, job: Job) -> tuple[Graph, dict[str, Any]]:
    numbered = build_graph(edges, Team(job.threads))
    graph, (ids, arrays) = numbered.graph, index_ids(edges.ids, numbered.positions)
    for name, array in (arrays | graph_arrays(graph)).items():
        job.sink.put(name, array)
    facts = {
        "vertices": len(graph.component),
        "edges": len(graph.forward.neighbours) // (1 if graph.directed else 2),
        "directed": bool(graph.directed),
        "components": int(graph.component.max()) + 1 if len(graph.component) else 0,
        "self_loops": numbered.self_loops,
        "repeated_edges": numbered.repeated_edges,
    }
    return graph, {"graph": facts, "ids": ids, "source": edges.report}


def _labels(graph: Graph, options: IndexOptions, job: Job) -> dict[str, Any] | None:
    return build_labels(graph, options.pll_clusters, job) if options.pll and len(graph.component) else None


def _landmarks(graph: Graph, options: IndexOptions, job: Job) -> dict[str, Any]:
    request = options.landmarks(len(graph.component))
    if not request.budget or not len(graph.forward.neighbours):
        return {"landmarks": None, "budget": request.budget}
    tables = build_tables(
        LANDMARKS, graph, degrees_of(graph.forward) + degrees_of(graph.backward), request, job
    )
    if not tables.layout.clusters:
        warn_of_unused_budget(request)
    return {"landmarks": tables.describe(), "budget": request.budget}


def _finish(description: dict[str, Any], options: IndexOptions, job: Job) -> Database:
    with job.progress.phase("Finishing"):
        return Database(job.sink.finish({**description, "options": dataclasses.asdict(options)}), job.threads)


def _kept_landmarks(old: reading.Stored, sink: FileSink) -> bool:
    try:
        _copy(old, _arrays_under(old, f"{LANDMARKS}/"), sink)
    except reading.Damaged:
        return False
    return True


def _kept_labels(old: reading.Stored, sink: FileSink) -> bool:
    if old.description["labels"] is None:
        return True
    try:
        reading.check_label_file(old)
        _copy(old, _arrays_under(old, "labels/"), sink)
    except reading.Damaged:
        return False
    sink.keep_labels(old)
    return True


def _arrays_under(stored: reading.Stored, *prefixes: str) -> dict[str, np.ndarray]:
    return {name: array for name, array in stored.arrays.items() if name.startswith(prefixes)}


def _copy(old: reading.Stored, arrays: dict[str, np.ndarray], sink: FileSink) -> None:
    """Checked first, or the new checksums would vouch for old damage."""
    assert old.path and old.seal
    reading.check_arrays(old.path, old.seal, arrays)
    for name, array in arrays.items():
        sink.put(name, array)


def _spread(job: Job, client: Any, old: reading.Stored) -> Job:
    if client is None:
        return job
    from .landmarks.spreading import tabulator_on

    return dataclasses.replace(job, tabulate=tabulator_on(client, old))


def _checked_cap(max_memory: int | None) -> int | None:
    return None if max_memory is None else check_integer("max_memory", max_memory, 1, 2**63 - 1)


def _resolved(path: PathLike) -> Path:
    """Through a symlink, the file that it names is replaced, and the link stays."""
    return Path(os.path.realpath(path))
