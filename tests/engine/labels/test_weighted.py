"""Weighted labels against SciPy."""

import contextlib
import uuid
from itertools import pairwise

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import csgraph

import cbfs
from cbfs.builder import indexes
from cbfs.builder.options import IndexOptions
from cbfs.builder.sinks import MemorySink
from cbfs.kernels.graph import WeightedGraph
from cbfs.labels.index import load_labels
from cbfs.labels.weighted import load_weighted_labels
from cbfs.runtime.job import Job
from cbfs.runtime.progress import Progress
from cbfs.runtime.threads import Team
from cbfs.runtime.workspace import Workspace
from cbfs.storage.writer import FileSink
from support import all_pairs, cycle, grid, matrix_of, path, random_graph, scale_free

LENGTHS = {
    "whole": lambda random, count: random.integers(1, 100, count),
    "zeros and ties": lambda random, count: random.integers(0, 3, count),
    "huge and whole": lambda random, count: 2**44 + random.integers(0, 3, count),
    "tenths": lambda random, count: random.integers(1, 4, count) / 10,
    "mixed": lambda random, count: 10.0 ** random.choice([-3, 5], count) * random.uniform(1, 2, count),
}


def weigh(matrix, directed, kind, seed=0):
    """The weighted graph, and the same as a matrix in which zeros are edges."""
    graph = cbfs.build(matrix, directed=directed, budget=0)._snapshot.graph
    count, arcs = len(graph.component), graph.forward
    tails, heads = np.repeat(np.arange(count), np.diff(arcs.starts)), arcs.neighbours.astype(np.int64)
    keys = tails * count + heads if directed else np.minimum(tails, heads) * count + np.maximum(tails, heads)
    distinct, places = np.unique(keys, return_inverse=True)
    lengths = LENGTHS[kind](np.random.default_rng(seed), len(distinct)).astype(float)[places]
    weighted = WeightedGraph(graph, lengths, lengths[np.lexsort((tails, heads))])
    return weighted, sparse.csr_array(
        (lengths, heads.astype(np.int32), arcs.starts.astype(np.int32)), (count, count)
    )


def index(weights, sink=None, old=None, threads=2, max_memory=None, pll=False):
    options = IndexOptions(budget=0, width=8, diameter=2, pll=pll, pll_clusters=0, selection=None)
    job = Job(sink or MemorySink("test"), threads, Progress(False), Workspace(max_memory))
    makers = {column: lambda weighted=weighted: weighted for column, weighted in weights.items()}
    graph = next(iter(weights.values())).graph
    return job.sink.finish(indexes.Indexer(graph, options, job, old, weighted=makers).run())


def check(labels, matrix, is_exact=False, paths=400):
    truth, team = csgraph.dijkstra(matrix), Team(2)
    us, vs = (ends.astype(np.uint32) for ends in all_pairs(len(truth)))
    everyone, rtol = np.arange(len(truth), dtype=np.uint32), 0 if is_exact else 1e-12
    np.testing.assert_allclose(labels.many(us, vs, team), truth.ravel(), rtol)
    np.testing.assert_allclose(labels.matrix(everyone[::-1].copy(), everyone, team), truth[::-1], rtol)
    some = np.random.default_rng(0).integers(0, len(us), paths)
    arcs = matrix.tocoo()
    lengths = dict(zip(zip(arcs.row.tolist(), arcs.col.tolist(), strict=True), arcs.data, strict=True))
    vertices, counts = labels.paths(us[some], vs[some], team)
    sums = []
    for u, v, route in zip(us[some], vs[some], np.split(vertices, np.cumsum(counts)[:-1]), strict=True):
        steps = route.tolist()
        assert not steps or (steps[0], steps[-1], len(set(steps))) == (u, v, len(steps))
        total = sum(lengths[arc] for arc in pairwise(steps)) if steps else np.inf
        sums.append((total, labels.one(int(u), int(v))))
    np.testing.assert_allclose(np.transpose(sums), [truth.ravel()[some]] * 2, rtol)


def check_graph(matrix, directed, kind, seed=0):
    weighted, matrix = weigh(matrix, directed, kind, seed)
    stored = index({"km": weighted})
    check(load_weighted_labels(stored, "km"), matrix, is_exact=kind not in ("tenths", "mixed"))
    return stored.manifest["weights"][0]["labels"]


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("kind", LENGTHS)
def test_random_graphs(kind, directed):
    for seed in range(25):
        check_graph(random_graph(seed, most=100), directed, kind, seed)


def roads(seed):
    """A thinned grid whose edges are chains of any length, with trees hanging from them."""
    random, edges, count = np.random.default_rng(seed), [], 36
    for a, b in [*grid(6)[random.random(60) < 0.8], (0, 0), (1, 2)]:
        inner = random.choice([0, 1, 2, 5, 40], p=[0.3, 0.3, 0.2, 0.15, 0.05])
        stops, count = [a, *range(count, count + inner), b], count + inner
        edges += pairwise(stops)
    return edges + [(leaf, random.integers(leaf - 60, leaf)) for leaf in range(count, count + 50)]


SHAPES = {"path": path(200), "cycle": cycle(97), "triangle": cycle(3), "grid": grid(22)}
SHAPES |= {f"roads {seed}": roads(seed) for seed in range(3)}


@pytest.mark.parametrize("name", SHAPES)
def test_shapes(name):
    edges = np.array(SHAPES[name])
    mostly_both_ways = np.concatenate(
        [edges, edges[np.random.default_rng(0).random(len(edges)) < 0.95, ::-1]]
    )
    for kind in ("zeros and ties", "mixed"):
        check_graph(matrix_of(edges), False, kind)
        check_graph(matrix_of(edges), True, kind)
        check_graph(matrix_of(mostly_both_ways), True, kind)


def test_trees_and_chains_take_no_labels():
    edges = [(0, 2), (2, 1), (0, 3), (3, 4), (4, 1), (0, 1), (4, 5), (5, 6), (5, 7)]
    assert check_graph(matrix_of(edges), False, "whole")["core_vertices"] == 2


def test_labels_do_not_depend_on_threads():
    for edges in (grid(40), scale_free(1500, 5000)):
        weighted, _ = weigh(matrix_of(edges), True, "tenths")
        one, other = (index({"km": weighted}, threads=threads).label_bytes for threads in (1, 3))
        np.testing.assert_array_equal(one, other)


def test_kinds_share_a_file_which_is_kept_while_it_holds_what_is_wanted(tmp_path):
    (km, by_km), (hours, by_hours) = (weigh(matrix_of(grid(15)), False, kind) for kind in ("whole", "mixed"))
    weights, stored, writers = {"km": km, "hours": hours}, None, []
    for pll in (True, True, False, False):
        with contextlib.closing(FileSink(tmp_path / "g.h5", uuid.uuid4().hex)) as sink:
            stored = index(weights, sink, stored, pll=pll)
        writers.append(stored.header.labels.build_id)
        check(load_weighted_labels(stored, "km"), by_km, paths=20)
        check(load_weighted_labels(stored, "hours"), by_hours, paths=20)
        assert (load_labels(stored) is not None) == pll and load_weighted_labels(stored, "other") is None
        assert list(stored.manifest["choices"].values()) == [
            f"Labels for {name} were built." for name in weights
        ]
    assert writers[0] == writers[1] != writers[2] == writers[3]


@pytest.mark.parametrize("reason", ["outgrow", "memory"])
def test_labels_that_take_too_much_are_given_up(reason, monkeypatch):
    if reason == "outgrow":
        monkeypatch.setattr(indexes, "_LEAST_WEIGHTED_ROOM", 0)
        monkeypatch.setattr(indexes, "_LABEL_WORK", 1)
        monkeypatch.setattr(indexes, "_WEIGHTED_SAMPLING", 0)
    weighted, _ = weigh(matrix_of(grid(40)), False, "whole")
    stored = index({"km": weighted}, max_memory=1_100_000 if reason == "memory" else None)
    assert load_weighted_labels(stored, "km") is None and not stored.arrays
    assert reason in stored.manifest["choices"]["weights/0"]
