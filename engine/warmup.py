"""Compiling ahead of time, by building sample databases and asking them every kind of question.

A kernel is compiled anew for each type of id, and for each size of integer that an index stores. Those
sizes follow from a graph's longest distances and its number of vertices, so the samples vary both.
"""

import itertools
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .creation import build
from .database import Database
from .export.digits import numeric_rows
from .runtime.limits import check_flag
from .runtime.progress import Progress

Rehearsal = Callable[[], object]
_SHORT = 5
_SPANS = (_SHORT, 170, 400)  # hops; at the second a sum of two outgrows a byte, and at the third one does
_KNOT_VERTICES, _KNOT_EDGES = 4000, 40_000  # enough for the methods that only large graphs get
_PETALS, _LONE_RINGS, _LONE_RING_SIZE = 17_000, 20, 140


def warm_up(*, progress: bool = False) -> None:
    """Compile now what default builds and their queries need, so that no later call waits for it.

    The first time this takes minutes. The kernels are kept on disk, for other processes too.

    >>> import cbfs
    >>> cbfs.warm_up()
    """
    stages = [
        *(partial(_rehearse_files, prefix, step) for prefix, step in [("", 2), ("", 10**9), ("v", 1)]),
        *(partial(_rehearse_graph, span, directed) for span in _SPANS for directed in (False, True)),
    ]
    with Progress(check_flag("progress", progress)).phase("Compiling") as report:
        for done, stage in enumerate(stages):
            report(done, len(stages))
            stage()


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
        for question in db.distance, db.path, db.count_paths:
            yield partial(question, u, u, avoid=[u])
        yield partial(db.within, u, 1, avoid=[u])


def measures(db: Database) -> Iterator[Rehearsal]:
    """These search the whole graph."""
    few = db.find("", 2)
    yield from (db.diameter, db.distance_counts, db.most_central, db.eccentricity)
    yield from (partial(db.closeness, few), partial(db.distance_matrix, few))


def changes(db: Database) -> Iterator[Rehearsal]:
    """These alter the graph, so they are only for a sample."""
    yield partial(db.add_edges, [(0, -1), (1, -1)])
    yield partial(db.remove_edges, [(0, -1), (1, -1)])


def sample_database() -> Database:
    """A small world, on which `measures` take no time."""
    return build(_sample_edges(_SHORT), budget=24, selection="degree")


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


def _rehearse_graph(span: int, directed: bool) -> None:
    edges = _sample_edges(span, directed)
    with build(edges, directed=directed, pll=False, selection="coverage") as db:
        _run(local_questions(db), narrowed_questions(db), measures(db))
        db.distance_matrix(db.vertices[:600])
        _run(changes(db), local_questions(db))
    for labelled in edges, _padded(edges):
        with build(labelled, directed=directed, pll=True, budget=64) as db:
            _run(local_questions(db), narrowed_questions(db))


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


def _padded(edges: NDArray[Any]) -> NDArray[Any]:
    """A label's entry outgrows three bytes, given many vertices and distances that no cluster covers."""
    petals = edges.max() + 1 + np.arange(_PETALS * 5).reshape(_PETALS, 5)
    petals[:, 0] = 1
    rings = petals.max() + 1 + np.arange(_LONE_RINGS * _LONE_RING_SIZE).reshape(_LONE_RINGS, -1)
    cycles = (np.column_stack([rows.ravel(), np.roll(rows, 1, axis=1).ravel()]) for rows in (petals, rings))
    return np.concatenate([edges, *cycles])
