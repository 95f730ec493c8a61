"""The stages from a source, or from a stored graph, to a new database."""

import contextlib
import dataclasses
import os
import uuid
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cbfs.storage import commit, reader
from cbfs.storage.errors import InputError
from cbfs.storage.writer import FileSink

from ..graph.csr import build_graph
from ..graph.edges import EdgeList
from ..graph.ids import index_ids
from ..graph.stored import facts_of, graph_arrays, load_graph
from ..ingest import input_paths, read_graph
from ..kernels.graph import Graph
from ..runtime import memory, workers
from ..runtime.job import Job, Sink
from ..runtime.progress import Progress
from ..runtime.threads import Team
from ..runtime.workspace import Workspace
from ..traversal.tabulation import Tabulator, tabulate
from .indexes import Indexer
from .options import IndexOptions
from .sinks import MemorySink

EdgeReader = Callable[[Job], EdgeList]
ChangedEdges = Callable[[reader.Stored, Workspace], EdgeList]


@dataclass(frozen=True)
class Means:
    """What a build may use. None of it changes an answer."""

    threads: int
    max_memory: int | None = None
    progress: bool = False
    client: Any = None


def build(
    source: Any,
    reader_settings: dict[str, Any],
    path: Path | None,
    overwrite: bool,
    options: IndexOptions,
    means: Means,
) -> reader.Stored:
    def read(job: Job) -> EdgeList:
        with job.progress.phase("Reading") as report:
            return read_graph(source, progress=report, workspace=job.workspace, **reader_settings)

    if path is None:
        return _from_edges(read, None, options, means)
    target, inputs = _resolved(path), input_paths(source, reader_settings.get("nodes"))
    with commit.sole_builder(target):
        return _from_edges(read, target, options, means, _cleared(target, inputs, overwrite, options))


def reindex(path: Path, named: dict[str, Any], means: Means, changed_edges: ChangedEdges) -> reader.Stored:
    target = _resolved(path)
    reader.read(Path(path), verify=False, with_labels=False)  # so that a wrong path gets a reader's error
    with commit.sole_builder(target):
        return rebuild(reader.read(target, verify=False, with_labels=False), named, means, changed_edges)


def rebuild(
    old: reader.Stored,
    named: dict[str, Any],
    means: Means,
    changed_edges: ChangedEdges,
) -> reader.Stored:
    """Fold a database's changes and apply the `named` options. The caller keeps other writers out."""
    given = {name: value for name, value in named.items() if value is not None}
    options = dataclasses.replace(IndexOptions.of(old.manifest), **given)
    obstacle = _cleared(old.path, [], True, options) if old.path else None
    # Checked first, or the new checksums would vouch for old damage.
    arrays = reader.checked_arrays(old, "graph/", "ids/")
    if old.changes:
        dropped = {name: old.manifest["graph"][name] for name in ("self_loops", "repeated_edges")}
        return _from_edges(
            lambda job: changed_edges(old, job.workspace), old.path, options, means, obstacle, dropped
        )
    with _job(old.path, means) as job:
        for name, array in arrays.items():
            job.sink.put(name, array)
        graph = load_graph(arrays)
        job.workspace.set_aside(len(graph.component))
        indexes = Indexer(graph, options, job, old, _tabulator(means.client, old), obstacle).run()
        return _finish(old.manifest | indexes, job)


def _from_edges(
    read: EdgeReader,
    target: Path | None,
    options: IndexOptions,
    means: Means,
    obstacle: str | None = None,
    facts: dict[str, int] | None = None,
) -> reader.Stored:
    if means.client is not None and workers.checked(means.client) and target is None:
        raise InputError("workers read the graph from a file, so a build with a client needs a path")
    with _job(target, means) as job:
        graph, arrays, description = _numbered(read(job), job)
        description["graph"] |= facts or {}
        for name, array in arrays.items():
            job.sink.put(name, array)
        del arrays  # the ids are needed no more
        tabulator: Tabulator = tabulate
        if means.client is not None:
            tabulator = _tabulator(means.client, _staged_for_workers(graph, target))
        indexes = Indexer(graph, options, job, None, tabulator, obstacle).run()
        return _finish(description | indexes, job)


@contextlib.contextmanager
def _job(target: Path | None, means: Means) -> Iterator[Job]:
    with contextlib.ExitStack() as stack:
        stack.enter_context(memory.exhaustion_explained("the build", "lower max_memory or the budget"))
        sink: Sink = MemorySink(uuid.uuid4().hex)
        if target is not None:
            sink = stack.enter_context(contextlib.closing(FileSink(target, uuid.uuid4().hex)))
        workspace = Workspace(means.max_memory, target and target.parent)
        yield Job(sink, means.threads, Progress(means.progress), workspace)


def _cleared(target: Path, inputs: Sequence[Path], overwrite: bool, options: IndexOptions) -> str | None:
    """Refuse to destroy anything. Labels that nobody asked for only give way: return why, if they must."""
    commit.check_replaceable(target, inputs, overwrite=overwrite, with_labels=bool(options.pll))
    try:
        commit.check_replaceable(target, inputs, overwrite=overwrite, with_labels=True)
    except InputError:
        return "another file has their name"
    return None


def _numbered(edges: EdgeList, job: Job) -> tuple[Graph, dict[str, Any], dict[str, Any]]:
    """The graph, its arrays and those of its ids, and their description."""
    with job.progress.phase("Sorting") as report:
        numbered = build_graph(edges, Team(job.threads), job.workspace, report)
        graph, (ids, arrays) = numbered.graph, index_ids(edges.ids, numbered.positions, job.workspace)
    facts = facts_of(graph) | {"self_loops": numbered.self_loops, "repeated_edges": numbered.repeated_edges}
    return graph, arrays | graph_arrays(graph), {"graph": facts, "ids": ids, "source": edges.report}


def _finish(description: dict[str, Any], job: Job) -> reader.Stored:
    with job.progress.phase("Finishing"):
        return job.sink.finish(description)


def _staged_for_workers(graph: Graph, target: Path | None) -> reader.Stored:
    """A file with the graph alone. It is cleared with the build's other staged files."""
    assert target
    with contextlib.closing(FileSink(target, uuid.uuid4().hex)) as sink:
        for name, array in graph_arrays(graph).items():
            sink.put(name, array)
        return sink.stage({})


def _tabulator(client: Any, stored: reader.Stored) -> Tabulator:
    if client is None:
        return tabulate
    from ..landmarks.on_dask import tabulator_on

    return tabulator_on(client, stored)


def _resolved(path: Path) -> Path:
    """Through a symlink, the file that it names is replaced, and the link stays."""
    return Path(os.path.realpath(path))
