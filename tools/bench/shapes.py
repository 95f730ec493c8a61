"""Every build and query on graphs of awkward shapes, at one size and at ten times it."""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import cbfs

from .results import Chart, Table
from .timing import Whole
from .workload import AUTOMATIC, Workload

_PAIRS, _SOURCES = 200, 32
_STEEP, _NOTICEABLE_SECONDS = 25, 0.1


def _joined(*parts: tuple[Any, ...]) -> Any:
    return np.concatenate([np.column_stack(np.broadcast_arrays(*ends)) for ends in parts])


def _shapes(count: int) -> dict[str, Any]:
    """The edges of graphs with about so many vertices, and at most a few times as many edges."""
    v, side, rng = np.arange(1, count), math.isqrt(count), np.random.default_rng(0)
    core = count - count // 10
    return {
        "path": _joined((v - 1, v)),
        "cycle": _joined((v - 1, v), ([count - 1], 0)),
        "star": _joined((0, v)),
        "grid": _joined(((v - 1)[v % side > 0], v[v % side > 0]), (v[side - 1 :] - side, v[side - 1 :])),
        "tree": _joined(((v - 1) // 2, v)),
        "clique with a tail": _joined(np.nonzero(1 - np.eye(side)), (v[side - 1 :] - 1, v[side - 1 :])),
        "random core with a tail": _joined(
            tuple(rng.integers(core, size=(2, 4 * core))), (v[core - 1 :] - 1, v[core - 1 :])
        ),
        "small components": _joined(((v - 1)[v % 5 > 0], v[v % 5 > 0])),
    }


def _tasks(work: Workload, db: cbfs.Database) -> dict[str, Callable[[], Any]]:
    """Each asks as many questions at either size, and none needs a search from every vertex by nature."""
    us, vs = np.random.default_rng(0).integers(len(db), size=(2, _PAIRS))
    few, first, last = us[:_SOURCES], 0, len(db) - 1

    def change() -> None:
        db.add_edges([(last, first)])
        db.remove_edges([(last, first)])

    return {
        "build": lambda: work.build(**AUTOMATIC).close(),
        "build, landmarks by degree": lambda: work.build().close(),
        "distances": partial(db.distances, us, vs),
        "distances, no index": partial(work.db.distances, us, vs),
        "distances, avoiding": partial(db.distances, us, vs, avoid=np.setdiff1d([1, last - 1], [us, vs])),
        "estimates": partial(db.estimates, us, vs),
        "batch_paths": partial(db.batch_paths, us, vs),
        "paths": lambda: next(iter(db.paths(first, last)), None),
        "count_paths": partial(db.count_paths, first, last),
        "simple_paths": lambda: list(itertools.islice(db.simple_paths(first, last), 5)),
        "distance_matrix": partial(db.distance_matrix, few),
        "set_distances": partial(db.set_distances, [few], [vs]),
        "within": partial(db.within, first, last),
        "nearest": partial(db.nearest, first, vs),
        "nearest_source": partial(db.nearest_source, few),
        "suggest": partial(db.suggest, last),
        "cluster_bfs": partial(db.cluster_bfs, [first]),
        "components": partial(db.components, strong=True),
        "subgraph": lambda: db.subgraph(avoid=few).close(),
        "eccentricity": partial(db.eccentricity, few),
        "diameter": db.diameter,
        "closeness": partial(db.closeness, few),
        "most_central": db.most_central,
        "most_central, harmonic": partial(db.most_central, harmonic=True),
        "mean_distance": partial(db.mean_distance, samples=_SOURCES, seed=0),
        "betweenness": partial(db.betweenness, samples=_SOURCES, seed=0),
        "verify": db.verify,
        "add and remove an edge": change,
    }


def _times(work: Workload, edges: Any, directed: bool) -> dict[str, float]:
    with cbfs.build(edges, directed=directed, budget=0) as bare:
        shape = Workload(bare, threads=work.threads, quick=True)
    with shape.build(**AUTOMATIC) as db:
        shape.in_bulk(db.distances, pairs=shape.pairs.known()[:_PAIRS])()
        return {task: Whole(ask, lambda _: None)() for task, ask in _tasks(shape, db).items()}


def run(work: Workload) -> Iterator[Table]:
    count = work.effort.shape_vertices
    title = f"Awkward shapes of {count:,} and of {10 * count:,} vertices"
    table = Table("shapes", title, Chart("shape", ("growth",), "work"))
    small, large = _shapes(count), _shapes(10 * count)
    for name, directed in itertools.product(small, (False, True)):
        shape = "directed " * directed + name
        before, after = (_times(work, graphs[name], directed) for graphs in (small, large))
        for task, seconds in after.items():
            growth = seconds / before[task]
            table.add(
                shape=shape, work=task, small_seconds=before[task], large_seconds=seconds, growth=growth
            )
            if growth > _STEEP and seconds > _NOTICEABLE_SECONDS:
                table.notes.append(f"Steep: {task} on the {shape} takes {growth:.0f} times as long.")
    yield table
