"""The stages from a source, or from a stored graph, to a new database."""

import contextlib
import dataclasses
import os
import uuid
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cbfs.storage import commit, reader
from cbfs.storage.writer import FileSink

from ..graph.csr import build_graph
from ..graph.edges import EdgeList
from ..graph.ids import index_ids
from ..graph.lists import degrees_of
from ..graph.stored import graph_arrays, load_graph
from ..ingest import input_paths, read_graph
from ..kernels.graph import Graph
from ..labels.index import build_labels
from ..queries.contents import LANDMARKS
from ..runtime import memory
from ..runtime.job import Job, Sink
from ..runtime.progress import Progress
from ..runtime.threads import Team
from ..runtime.workspace import Workspace
from ..traversal.tables import build_tables
from ..traversal.tabulation import Tabulator, tabulate
from .options import IndexOptions, warn_of_unused_budget
from .sinks import MemorySink


def build(
    source: Any,
    reader_settings: dict[str, Any],
    path: Path | None,
    overwrite: bool,
    options: IndexOptions,
    threads: int,
    max_memory: int | None,
    progress: bool,
) -> reader.Stored:
    with contextlib.ExitStack() as stack:
        stack.enter_context(
            memory.exhaustion_explained("the build", "lower the budget, or use a larger machine")
        )
        if path is None:
            sink: Sink = MemorySink(uuid.uuid4().hex)
        else:
            sink = stack.enter_context(
                _new_files(
                    _resolved(path), input_paths(source, reader_settings.get("nodes")), overwrite, options.pll
                )
            )
        job = Job(sink, threads, Progress(progress), Workspace(max_memory, path and _resolved(path).parent))
        with job.progress.phase("Reading") as report:
            edges = [read_graph(source, progress=report, **reader_settings)]
        with job.progress.phase("Sorting"):
            graph, description = _store_graph(edges.pop(), job)  # popped, so that the edges are freed at once
        description["labels"] = _labels(graph, options, job)
        description |= _landmarks(graph, options, job)
        return _finish(description, options, job)


def reindex(
    path: Path, named: dict[str, Any], threads: int, max_memory: int | None, progress: bool, client: Any
) -> reader.Stored:
    target = _resolved(path)
    reader.read(Path(path), verify=False, with_labels=False)  # so that a wrong path gets a reader's error
    with commit.sole_builder(target), memory.exhaustion_explained("the build", "lower the budget"):
        old = reader.read(target, verify=False, with_labels=False)
        before = IndexOptions(**old.description["options"])
        options = dataclasses.replace(
            before, **{name: value for name, value in named.items() if value is not None}
        )
        commit.check_replaceable(target, [], overwrite=True, with_labels=options.pll)
        with contextlib.closing(FileSink(target, uuid.uuid4().hex)) as sink:
            job = Job(
                sink, threads, Progress(progress), Workspace(max_memory, path and _resolved(path).parent)
            )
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
                description |= _landmarks(graph, options, job, _tabulator(client, old))
            return _finish(description, options, job)


@contextlib.contextmanager
def _new_files(
    target: Path, inputs: Sequence[Path], overwrite: bool, with_labels: bool
) -> Iterator[FileSink]:
    with commit.sole_builder(target):
        commit.check_replaceable(target, inputs, overwrite=overwrite, with_labels=with_labels)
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


def _landmarks(
    graph: Graph, options: IndexOptions, job: Job, tabulator: Tabulator = tabulate
) -> dict[str, Any]:
    request = options.landmarks(len(graph.component))
    if not request.budget or not len(graph.forward.neighbours):
        return {"landmarks": None, "budget": request.budget}
    tables = build_tables(
        LANDMARKS, graph, degrees_of(graph.forward) + degrees_of(graph.backward), request, job, tabulator
    )
    if not tables.layout.clusters:
        warn_of_unused_budget(request)
    return {"landmarks": tables.describe(), "budget": request.budget}


def _finish(description: dict[str, Any], options: IndexOptions, job: Job) -> reader.Stored:
    with job.progress.phase("Finishing"):
        return job.sink.finish({**description, "options": dataclasses.asdict(options)})


def _kept_landmarks(old: reader.Stored, sink: FileSink) -> bool:
    try:
        _copy(old, _arrays_under(old, f"{LANDMARKS}/"), sink)
    except reader.Damaged:
        return False
    return True


def _kept_labels(old: reader.Stored, sink: FileSink) -> bool:
    if old.description["labels"] is None:
        return True
    try:
        reader.check_label_file(old)
        _copy(old, _arrays_under(old, "labels/"), sink)
    except reader.Damaged:
        return False
    sink.keep_labels(old)
    return True


def _arrays_under(stored: reader.Stored, *prefixes: str) -> dict[str, np.ndarray]:
    return {name: array for name, array in stored.arrays.items() if name.startswith(prefixes)}


def _copy(old: reader.Stored, arrays: dict[str, np.ndarray], sink: FileSink) -> None:
    """Checked first, or the new checksums would vouch for old damage."""
    assert old.path and old.header
    reader.check_arrays(old.path, old.header, arrays)
    for name, array in arrays.items():
        sink.put(name, array)


def _tabulator(client: Any, old: reader.Stored) -> Tabulator:
    if client is None:
        return tabulate
    from ..landmarks.on_dask import tabulator_on

    return tabulator_on(client, old)


def _resolved(path: Path) -> Path:
    """Through a symlink, the file that it names is replaced, and the link stays."""
    return Path(os.path.realpath(path))
