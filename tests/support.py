"""Seeded graphs, and SciPy as the oracle for their distances."""

import importlib
import os
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import csgraph

import cbfs


def shared(name):
    """A file of the public data, if there is any."""
    if not os.environ.get("CBFS_DATA"):
        pytest.skip("CBFS_DATA is not set")
    return Path(os.environ["CBFS_DATA"], name)


def public_objects():
    """Every public function, class, method and constant, by its full name."""
    found = {}
    for module in map(importlib.import_module, ["cbfs", "cbfs.dask", "cbfs.escaping"]):
        for name in module.__all__:
            owner = found[f"{module.__name__}.{name}"] = getattr(module, name)
            ours = [
                c for c in getattr(owner, "__mro__", ()) if c is owner or c.__module__.startswith("cbfs.api")
            ]
            members = {key: member for part in ours for key, member in vars(part).items()}
            found |= {f"{module.__name__}.{name}.{k}": m for k, m in members.items() if not k.startswith("_")}
    return found


def matrix_of(edges, count=None):
    edges = np.asarray(edges, np.int64).reshape(-1, 2)
    count = edges.max() + 1 if count is None else count
    return sparse.csr_array((np.ones(len(edges)), (edges[:, 0], edges[:, 1])), shape=(count, count))


def true_distances(matrix, directed=False, sources=None):
    return csgraph.shortest_path(matrix, "D", directed=directed, unweighted=True, indices=sources)


def all_pairs(count):
    return np.divmod(np.arange(count * count), count)


def random_graph(seed, most=70):
    """From no edges to dense, with isolated vertices, trees, twins and arcs both ways."""
    random = np.random.default_rng(seed)
    count = int(random.integers(1, most))
    edges = random.integers(0, count, (int(count * random.choice([0, 0.6, 1, 1.3, 2, 5])), 2))
    if seed % 2:
        edges[:, 0] = edges[:, 0] * random.random(len(edges)) ** 2
    edges = np.concatenate([edges, edges[random.random(len(edges)) < random.choice([0.1, 0.9]), ::-1]])
    return matrix_of(edges, count)


def scale_free(count, edges, seed=0):
    return (np.random.default_rng(seed).random((edges, 2)) ** 2.5 * count).astype(np.int64)


def path(hops):
    return np.column_stack([np.arange(hops), np.arange(1, hops + 1)])


def cycle(hops):
    return path(hops) % hops


def grid(side):
    cells = np.arange(side * side).reshape(side, side)
    pairs = [(cells[:, :-1], cells[:, 1:]), (cells[:-1], cells[1:])]
    return np.concatenate([np.column_stack([a.ravel(), b.ravel()]) for a, b in pairs])


def check_all_pairs(matrix, directed=False, **options):
    """Build a database, check every exact answer, and return it with the true distances."""
    db, truth = cbfs.build(matrix, directed=directed, **options), true_distances(matrix, directed)
    np.testing.assert_array_equal(db.distances(*all_pairs(len(truth))), truth.ravel())
    return db, truth


def narrowed(graph, direction, vertices=(), edges=()):
    """A copy of a NetworkX graph without some vertices and edges, as seen in a direction."""
    rest = graph.copy()
    rest.remove_edges_from(edges)
    rest.remove_nodes_from(vertices)
    if direction == "out" or not rest.is_directed():
        return rest
    return rest.reverse() if direction == "in" else rest.to_undirected()
