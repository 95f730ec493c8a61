"""Compiling ahead of time, by building sample databases and asking them every kind of question.

A kernel is compiled anew for each type of id, and for each size of integer that an index stores. Those
sizes follow from a graph's longest distances and its number of vertices, so the samples vary both.
Whatever is rehearsed here is also what `make wheel` ships.
"""

import itertools
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .creation import build
from .database import Database
from .export.digits import numeric_rows
from .kernels.machine import cache
from .runtime.limits import check_flag
from .runtime.progress import Progress
from .runtime.threads import thread_count

Rehearsal = Callable[[], object]
_SHORT = 5
_SPANS = (_SHORT, 170, 400)  # hops; at the second a sum of two outgrows a byte, and at the third one does
_KNOT_VERTICES, _KNOT_EDGES = 4000, 40_000  # enough for the methods that only large graphs get
_GRIDS = (70, 70), (16, 300), (1, 900), (1, 4)  # roads whose distances fit a byte or not, and mere paths
_PETALS, _LONE_RINGS, _LONE_RING_SIZE = 17_000, 20, 140


def warm_up(*, progress: bool = False) -> None:
    """Compile now what default builds, their queries and their changes need, so that no later call waits.

    The first time this takes a minute or two. The kernels are kept on disk, for other processes too.

    >>> import cbfs
    >>> cbfs.warm_up()
    """
    stages, kept, wants_help = _stages(), _kept_count(), thread_count(None) > 1
    with Progress(check_flag("progress", progress)).phase("Compiling") as report, ExitStack() as helpers:
        for done, stage in enumerate(stages):
            report(done, len(stages))
            stage()
            if wants_help and _kept_count() > kept:
                wants_help = False
                with suppress(OSError):
                    helpers.enter_context(in_another_process(_from_the_end))


@contextmanager
def in_another_process(work: Callable[[], None]) -> Iterator["subprocess.Popen[bytes]"]:
    """Run a function of this module until the block ends. Its kernels reach us through the cache."""
    line = [sys.executable, "-P", "-c", f"from {__name__} import {work.__name__} as work; work()"]
    nowhere = subprocess.DEVNULL
    with subprocess.Popen(line, stdin=nowhere, stdout=nowhere, stderr=nowhere) as child:
        try:
            yield child
        finally:
            child.kill()


def first_searches() -> None:
    """Compile the searches that most first queries need."""
    db = build([(1, 2)], budget=0)
    db.distances([1], [2])
    db.distance(1, 2)
    db.path(1, 2)


def first_ids(db: Database) -> None:
    """Compile what they need besides: looking up ids of this database's type, and printing integers."""
    for vertex in db.find("", 1):
        _ = vertex in db, db.contains([vertex])
    if db.info()["id_type"] == "integer":
        list(numeric_rows([np.zeros(1, np.int64)], ["", ""], ""))


def local_questions(db: Database) -> Iterator[Rehearsal]:
    """One of each kind, the commonest first. They stay local, so they are cheap on any graph."""
    if not len(db):
        return
    u = db.find("", 1)[0]
    v = [*db.neighbors(u), u][0]
    for question in db.distance, db.path, db.count_paths, db.explain, db.estimate, db.bounds:
        yield partial(question, u, v)
    if len(landmarks := db.landmarks[:2]) == 2:  # so that one of them is named
        yield partial(db.explain, *landmarks)
    for batch in db.distances, db.estimates, db.batch_paths:
        yield partial(batch, [u], [v])
    yield partial(db.within, u, 1)
    yield partial(db.nearest, u, [v])
    yield partial(db.nearest_source, [u], [v], max_hops=1)


def narrowed_questions(db: Database) -> Iterator[Rehearsal]:
    for u in db.find("", 1):
        v = [*db.neighbors(u), u][0]
        for question in db.distance, db.path, db.count_paths:
            yield partial(question, u, v, avoid_edges=[(u, v)], max_hops=2)
        yield partial(db.distances, [u], [v], avoid=[u])
        yield partial(db.within, u, 1, avoid=[u])


def wide_questions(db: Database, **narrowing: Any) -> Iterator[Rehearsal]:
    """These may search far, so they are only for a sample."""
    some = db.sample(600, seed=0)
    u, v = some[:2].tolist()
    yield partial(db.path, u, v, **narrowing)
    yield partial(db.distances, some[:50], some[50:100], **narrowing)
    yield partial(db.distance, u, v, **narrowing)
    yield partial(db.distance_matrix, some[:2], **narrowing)
    yield partial(db.distance_matrix, some, some[:300], **narrowing)
    yield partial(db.within, u, 3, **narrowing)
    yield partial(db.nearest, u, some, **narrowing)
    yield partial(db.nearest_source, some, **narrowing)
    yield partial(db.set_distances, [some[:3]], [some[3:9]], "separation", **narrowing)
    yield from routes(db, **narrowing)


def routes(db: Database, **narrowing: Any) -> Iterator[Rehearsal]:
    u, v = db.find("", 2)
    for max_hops in [None] if "weight" in narrowing else [None, 3]:
        yield partial(list, itertools.islice(db.simple_paths(u, v, max_hops, **narrowing), 3))


def measures(db: Database) -> Iterator[Rehearsal]:
    """These search the whole graph."""
    few = db.find("", 2)
    yield from (db.diameter, db.distance_counts, db.most_central, db.eccentricity)
    yield from (partial(db.closeness, few), partial(db.distance_matrix, few), partial(db.suggest, few[0]))
    for brokers in db.betweenness, db.edge_betweenness:
        yield from (partial(brokers, samples=20, seed=0), partial(brokers, sources=few, targets=few))


def changes(db: Database) -> Iterator[Rehearsal]:
    """These alter the graph, so they are only for a sample."""
    u, v = db.find("", 2)
    new = -1 if isinstance(u, int) else "new"
    yield partial(db.add_edges, [(u, new), (v, new)])
    yield partial(db.remove_edges, [(u, new), (v, new)])
    yield partial(db.remove_vertices, [new, v])


def sample_database() -> Database:
    """A small world, on which `measures` take no time."""
    return build(_sample_edges(_SHORT), budget=24, selection="degree")


def _stages() -> list[Rehearsal]:
    shapes = list(itertools.product(_SPANS, (False, True)))
    return [
        first_searches,
        *(partial(_rehearse_files, prefix, step) for prefix, step in [("", 2), ("", 10**9), ("v", 1)]),
        *(partial(_rehearse_landmarks, *shape) for shape in shapes),
        *(partial(_rehearse_grid, *shape) for shape in _GRIDS),
        _rehearse_ceilings,
        *(partial(_rehearse_weights, directed) for directed in (False, True)),
        *(partial(_rehearse_labels, *shape) for shape in shapes),
    ]


def _from_the_end() -> None:
    for stage in reversed(_stages()):
        stage()


def _kept_count() -> int:
    with suppress(OSError):
        return len(list(cache.made_folder().iterdir()))
    return 0


def _rehearse_files(prefix: str, step: int) -> None:
    """Reading text, and looking up ids: close integers, scattered ones or names."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "edges.csv")
        rows = (f"{prefix}{u},{prefix}{v}\n" for u, v in (_sample_edges(_SHORT) * step).tolist())
        file.write_text("source,target\n" + "".join(rows))
        with build(file, Path(folder, "graph.h5")) as db:
            _run(local_questions(db))
            db.export(Path(folder, "exported.csv"))
            db.verify()
            for size in 1, 3:  # with and without a diameter of 2
                db.cluster_bfs(list(db.within(db.landmarks[0], 1))[:size]).distances()
            _run(changes(db), local_questions(db))
            db.subgraph(db.find("", 9))
            db.fold()


def _rehearse_landmarks(span: int, directed: bool) -> None:
    with build(_sample_edges(span, directed), directed=directed, pll=False, selection="coverage") as db:
        _run(local_questions(db), narrowed_questions(db), measures(db))
        _run(wide_questions(db), wide_questions(db, avoid=[9], direction="both"))
        _run(changes(db), local_questions(db))


def _rehearse_labels(span: int, directed: bool) -> None:
    edges = _sample_edges(span, directed)
    for labelled in edges, _padded(edges):
        with build(labelled, directed=directed, pll=True, budget=64) as db:
            _run(local_questions(db), narrowed_questions(db), routes(db))


def _rehearse_grid(rows: int, columns: int) -> None:
    with build(_grid(rows, columns), pll=True) as db:
        _run(local_questions(db), narrowed_questions(db), routes(db), measures(db))
        db.verify()
    _run(changes(build(_grid(rows, columns), pll=False)))


def _rehearse_ceilings() -> None:
    for edges in _grid(*_GRIDS[0]), _grid(1, _KNOT_VERTICES):
        build(edges, directed=True, budget=0, pll=False).most_central(harmonic=True)


def _rehearse_weights(directed: bool) -> None:
    import pyarrow as pa

    sources, targets = (_sample_edges(_SHORT)[_KNOT_EDGES * 9 // 10 :] if directed else _grid(*_GRIDS[0])).T
    rows = pa.table({"source": sources, "target": targets, "km": 0.5 + sources % 3})
    with build(rows, directed=directed, weights=["km"]) as db:
        db.verify()
        db.path_edges(*db.find("", 2), tie_break="km")
        db.subgraph(where={"km": 0.5})
        _run(wide_questions(db, weight="km"), wide_questions(db, weight="km", avoid=[9], direction="both"))
    with build(rows, directed=directed, edge_columns=["km"], pll=False) as db:
        db.update(add=pa.table({"source": [0], "target": [-1], "km": [1.0]}), remove=db.edges()[:9])
        _run(wide_questions(db, weight="km"))


def _run(*rehearsals: Iterator[Rehearsal]) -> None:
    for rehearsal in itertools.chain(*rehearsals):
        rehearsal()


def _sample_edges(span: int, directed: bool = False) -> NDArray[Any]:
    """A knot of hubs and leaves, and a ring through it whose far side is `span` hops away."""
    knot = (np.random.default_rng(0).random((_KNOT_EDGES, 2)) ** 2 * _KNOT_VERTICES).astype(np.int64)
    knot = np.sort(knot)  # as arcs they form no cycle, which makes the landmarks plain
    ring = [0, *range(_KNOT_VERTICES, _KNOT_VERTICES + span * (1 if directed else 2)), 0]
    leaves = [(leaf % 100, ring[-2] + leaf) for leaf in range(1, _KNOT_VERTICES)]
    return np.concatenate([knot, list(itertools.pairwise(ring)), leaves])


def _grid(rows: int, columns: int) -> NDArray[Any]:
    cells = np.arange(rows * columns).reshape(rows, columns)
    return np.concatenate([np.column_stack([way[:-1].ravel(), way[1:].ravel()]) for way in (cells, cells.T)])


def _padded(edges: NDArray[Any]) -> NDArray[Any]:
    """A label's entry outgrows three bytes, given many vertices and distances that no cluster covers."""
    petals = edges.max() + 1 + np.arange(_PETALS * 5).reshape(_PETALS, 5)
    petals[:, 0] = 1
    rings = petals.max() + 1 + np.arange(_LONE_RINGS * _LONE_RING_SIZE).reshape(_LONE_RINGS, -1)
    cycles = (np.column_stack([rows.ravel(), np.roll(rows, 1, axis=1).ravel()]) for rows in (petals, rings))
    return np.concatenate([edges, *cycles])
