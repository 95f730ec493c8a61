"""The stages from a source, or from a state of another database, to a new database."""

import contextlib
import os
import uuid
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cbfs.storage import commit, files, names, reader
from cbfs.storage.errors import InputError
from cbfs.storage.manifest import EDGE_ROWS, VERTEX_ROWS, Marker, lineage_after
from cbfs.storage.reader import Stored
from cbfs.storage.writer import FileSink

from .. import ingest
from ..graph.csr import build_graph
from ..graph.edges import EdgeList
from ..graph.ids import index_ids
from ..graph.stored import facts_of, graph_arrays, load_graph
from ..ingest import Plan
from ..kernels.graph import Graph
from ..queries.snapshot import Snapshot
from ..runtime import memory, workers
from ..runtime.job import Job, Sink
from ..runtime.limits import check_integer
from ..runtime.progress import Progress
from ..runtime.threads import Team, thread_count
from ..runtime.workspace import Workspace
from ..traversal.tabulation import Tabulator, tabulate
from .columns import store_columns, weighted_graphs
from .indexes import Indexer
from .options import IndexOptions
from .sinks import MemorySink
from .sources import edges_of

_CONTENTS = ("graph/", "ids/", EDGE_ROWS, VERTEX_ROWS)  # the arrays that no index can be blamed for


@dataclass(frozen=True)
class Resources:
    """What a build may use. None of it changes an answer."""

    threads: int
    max_memory: int | None = None
    progress: bool = False
    client: Any = None

    @staticmethod
    def checked(
        threads: int | None, max_memory: int | None = None, progress: bool = False, client: Any = None
    ) -> "Resources":
        bound = None if max_memory is None else check_integer("max_memory", max_memory, 1, 2**63 - 1)
        return Resources(thread_count(threads), bound, progress, client)


@dataclass(frozen=True)
class Target:
    """Where a build goes: to a file or, without a path, to memory."""

    path: Path | None
    build_id: str
    why_no_labels: str | None = None

    @staticmethod
    def cleared(
        path: Path | None, options: IndexOptions, inputs: Sequence[Path] = (), overwrite: bool = True
    ) -> "Target":
        """Refuse to destroy anything. Labels that nobody asked for only give way."""
        if path is None:
            return Target(None, uuid.uuid4().hex)
        commit.check_replaceable(path, inputs, overwrite=overwrite, with_labels=bool(options.pll))
        try:
            commit.check_replaceable(path, inputs, overwrite=overwrite, with_labels=True)
        except InputError:
            return Target(path, uuid.uuid4().hex, "another file has their name")
        return Target(path, uuid.uuid4().hex)


def build(
    source: Any,
    reader_settings: dict[str, Any],
    path: Path | None,
    overwrite: bool,
    options: IndexOptions,
    resources: Resources,
    marker: Marker,
) -> Stored:
    def read(job: Job) -> EdgeList:
        with job.progress.phase("Reading") as report:
            wishes = options.weights or None
            edges = ingest.read_graph(
                source, progress=report, workspace=job.workspace, required_columns=wishes, **reader_settings
            )
        plan = Plan.of_database(edges.report)
        options.weights = list(dict.fromkeys(plan.kept_name(wish) or wish for wish in options.weights))
        return edges

    def write(target: Target) -> Stored:
        with _job(target, resources) as job:
            return _finish(_from_edges(read(job), target, options, resources, job) | {"marker": marker}, job)

    inputs = ingest.input_paths(source, reader_settings.get("nodes")) if path else ()
    return _as_sole_builder(path, options, inputs, overwrite, write)


def save(
    snapshot: Snapshot,
    origin: Path | None,
    path: Path | None,
    overwrite: bool,
    options: IndexOptions,
    resources: Resources,
) -> Stored:
    """A state of a database, or a part of one, as a database of its own. The `origin` is never replaced."""
    old = snapshot.stored
    inputs = [origin] if origin else []
    # The label file belongs to the other database, so it is not kept.
    source = snapshot.but(stored=old.but(manifest=old.manifest | {"labels": None, "weights": []}))

    def write(target: Target) -> Stored:
        is_new = target.path and not target.path.exists()
        reader.checked_arrays(old, *_CONTENTS)
        stored = _again(source, target, options, resources)
        if origin and target.path and is_new:  # a copy of a private database is private
            for file in (target.path, *[names.labels(target.path)] * (stored.label_bytes is not None)):
                files.inherit_access(origin, file)
        return stored

    return _as_sole_builder(path, options, inputs, overwrite, write)


def reindex(
    path: Path, named: dict[str, Any], resources: Resources, load: Callable[[Stored], Snapshot]
) -> Stored:
    """Fold a database's changes and apply the `named` options, while other writers wait."""
    resolved = _resolved(path)
    reader.read(path, verify=False, with_labels=False)  # so that a wrong path gets a reader's error

    def write() -> Stored:
        old = reader.read(resolved, verify=False, with_labels=False)
        options = IndexOptions.of(old.manifest).but(named)
        target = Target.cleared(resolved, options)
        reader.checked_arrays(old, *_CONTENTS)  # before any kernel reads them
        return _again(load(old), target, options, resources)

    return commit.as_sole_builder(resolved, write)


def fold(take: Callable[[], Snapshot], target: Target, options: IndexOptions, resources: Resources) -> Stored:
    """The next build of a history. A file is left staged and synced, for the caller to publish.

    The snapshot is handed over by `take`, so that it is let go as soon as its edges are copied.
    """
    snapshot = take()
    lineage = lineage_after(snapshot.stored.manifest, snapshot.records)
    reader.checked_arrays(snapshot.stored, *_CONTENTS)
    with _job(target, resources) as job:
        edges, kept = edges_of(snapshot, job.workspace), _kept_facts(snapshot)
        del snapshot
        manifest = kept(_from_edges(edges, target, options, resources, job)) | {"lineage": lineage}
        if not isinstance(job.sink, FileSink) or not target.path:
            return job.sink.finish(manifest)
        staged = job.sink.stage(manifest)
        commit.sync_staged(target.path, target.build_id)
        return staged


def _as_sole_builder(
    path: Path | None,
    options: IndexOptions,
    inputs: Sequence[Path],
    overwrite: bool,
    write: Callable[[Target], Stored],
) -> Stored:
    if path is None:
        return write(Target.cleared(None, options))
    resolved = _resolved(path)
    return commit.as_sole_builder(
        resolved, lambda: write(Target.cleared(resolved, options, inputs, overwrite))
    )


def _again(snapshot: Snapshot, target: Target, options: IndexOptions, resources: Resources) -> Stored:
    """The caller has checked the stored contents, or the new checksums would vouch for old damage."""
    old = snapshot.stored
    with _job(target, resources) as job:
        if snapshot.records or not old.arrays:
            edges = edges_of(snapshot, job.workspace)
            return _finish(_kept_facts(snapshot)(_from_edges(edges, target, options, resources, job)), job)
        arrays = {name: array for name, array in old.arrays.items() if name.startswith(_CONTENTS)}
        graph, weighted = load_graph(arrays), weighted_graphs(arrays, old.manifest["ids"], options.weights)
        for name, array in arrays.items():
            job.sink.put(name, array)
        job.workspace.set_aside(graph.vertex_count())
        tabulator = _tabulator(resources.client, old)
        indexes = Indexer(graph, options, job, old, tabulator, target.why_no_labels, weighted).run()
        contents = {name: part for name, part in old.manifest.items() if name != "lineage"}  # a new history
        return _finish({**contents, **indexes}, job)


def _kept_facts(snapshot: Snapshot) -> Callable[[dict[str, Any]], dict[str, Any]]:
    """What a new manifest takes from the old: the marker, and what the first build dropped."""
    old, marker = snapshot.stored.manifest["graph"], snapshot.marker
    dropped = {"self_loops": old["self_loops"], "repeated_edges": old["repeated_edges"]}
    return lambda manifest: manifest | {"marker": marker, "graph": manifest["graph"] | dropped}


def _from_edges(
    edges: EdgeList, target: Target, options: IndexOptions, resources: Resources, job: Job
) -> dict[str, Any]:
    """Write the graph, its kept columns and its indexes, and return their manifest."""
    graph, arrays, manifest = _numbered(edges, job)
    weighted = weighted_graphs(arrays, manifest["ids"], options.weights)
    for name, array in arrays.items():
        job.sink.put(name, array)
    del arrays  # the ids and the rows are needed no more
    tabulator: Tabulator = tabulate
    if resources.client is not None:
        tabulator = _tabulator(resources.client, _staged_for_workers(graph, target.path))
    return manifest | dict(
        Indexer(graph, options, job, None, tabulator, target.why_no_labels, weighted).run()
    )


@contextlib.contextmanager
def _job(target: Target, resources: Resources) -> Iterator[Job]:
    if resources.client is not None and workers.checked(resources.client) and target.path is None:
        raise InputError("workers read the graph from a file, so a build with a client needs a path")
    with contextlib.ExitStack() as stack:
        stack.enter_context(memory.exhaustion_explained("the build", "lower max_memory or the budget"))
        sink: Sink = MemorySink(target.build_id)
        if target.path is not None:
            sink = stack.enter_context(contextlib.closing(FileSink(target.path, target.build_id)))
        workspace = Workspace(resources.max_memory, target.path and target.path.parent)
        yield Job(sink, resources.threads, Progress(resources.progress), workspace)


def _numbered(edges: EdgeList, job: Job) -> tuple[Graph, dict[str, Any], dict[str, Any]]:
    """The graph; its arrays, with those of its ids and kept columns; and their manifest."""
    ends = (edges.sources, edges.targets) if edges.edge_data is not None else None
    with job.progress.phase("Sorting") as report:
        numbered = build_graph(edges, Team(job.threads), job.workspace, report)
        graph, (ids, arrays) = numbered.graph, index_ids(edges.ids, numbered.positions, job.workspace)
        facts = facts_of(graph) | {
            "self_loops": numbered.self_loops,
            "repeated_edges": numbered.repeated_edges,
        }
        edges.check_counts(facts["edges"], numbered.repeated_edges, numbered.self_loops)
        columns = store_columns(edges, ends, arrays, job.workspace)
    manifest = {"graph": facts, "ids": ids, "source": edges.report, **columns}
    edges.ids, edges.edge_data, edges.vertex_data = numbered.positions[:0].astype("i8"), None, None
    return graph, arrays | graph_arrays(graph), manifest


def _finish(manifest: dict[str, Any], job: Job) -> Stored:
    with job.progress.phase("Finishing"):
        return job.sink.finish(manifest)


def _staged_for_workers(graph: Graph, target: Path | None) -> Stored:
    """A file with the graph alone. It is cleared with the build's other staged files."""
    assert target
    with contextlib.closing(FileSink(target, uuid.uuid4().hex)) as sink:
        for name, array in graph_arrays(graph).items():
            sink.put(name, array)
        return sink.stage({})


def _tabulator(client: Any, stored: Stored) -> Tabulator:
    if client is None:
        return tabulate
    from ..landmarks.on_dask import tabulator_on

    return tabulator_on(client, stored)


def _resolved(path: Path) -> Path:
    """Through a symlink, the file that it names is replaced, and the link stays."""
    return Path(os.path.realpath(path))
