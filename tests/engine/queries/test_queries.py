"""Paths, neighbourhoods, matrices and explanations, against NetworkX and SciPy."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest

import cbfs
from cbfs.queries import matrix as matrices
from cbfs.queries import paths as path_queries
from support import grid, matrix_of, random_graph, scale_free, true_distances

INDEXES = {
    "none": {"budget": 0},
    "few landmarks": {"budget": 6},
    "all landmarks": {},
    "labels": {"budget": 0, "pll": True, "pll_clusters": 0},
    "both": {"budget": 6, "pll": True, "pll_clusters": 1},
}


@pytest.fixture(params=itertools.product(INDEXES, [False, True], [int, str]), ids=str, scope="module")
def cases(request):
    """Databases, each with the same graph in NetworkX and some pairs."""
    index, directed, kind = request.param
    built = []
    for seed in range(8):
        graph = nx.from_scipy_sparse_array(
            random_graph(seed), create_using=nx.DiGraph if directed else nx.Graph
        )
        graph.remove_edges_from(list(nx.selfloop_edges(graph)))
        graph = nx.relabel_nodes(graph, lambda v: 1000 * v - 7000 if kind is int else f"é{v}")
        db = cbfs.build(graph, **INDEXES[index])
        built.append((db, graph, db.sample(100, seed).reshape(-1, 2).tolist()))
    return built


def test_paths(cases):
    for db, graph, pairs in cases:
        for u, v in pairs:
            expected = sorted(nx.all_shortest_paths(graph, u, v)) if nx.has_path(graph, u, v) else []
            assert sorted(db.paths(u, v)) == expected
            assert db.count_paths(u, v) == len(expected)
            assert db.path(u, v) in (expected or [None])
            assert db.path(u, v) == db.path(u, v)


def test_neighbourhoods(cases):
    for db, graph, pairs in cases:
        for hops, (u, _) in enumerate(pairs[:6]):
            lengths = sorted(
                nx.single_source_shortest_path_length(graph, u).items(), key=lambda item: item[::-1]
            )
            assert db.neighbors(u) == sorted(graph[u])
            assert list(db.within(u, hops).items()) == [item for item in lengths if item[1] <= hops]
            candidates = [v for _, v in pairs[: 3 * hops]]
            for k in (0, 1, 3, 100):
                assert db.nearest(u, candidates, k) == [item for item in lengths if item[0] in candidates][:k]


def test_explanations(cases):
    for db, graph, pairs in cases:
        for u, v in pairs:
            facts = db.explain(u, v)
            hops = nx.shortest_path_length(graph, u, v) if nx.has_path(graph, u, v) else math.inf
            assert (facts["source"], facts["target"], facts["distance"]) == (u, v, hops)
            assert facts["lower"] <= hops <= facts["upper"]
            assert facts["via"] is not None or facts["method"] != "landmarks" or hops == math.inf
            if facts["via"] is not None:
                assert db.distance(u, facts["via"]) + db.distance(facts["via"], v) == hops


@pytest.mark.parametrize("by_traversals", [False, True])
@pytest.mark.parametrize("directed", [False, True])
def test_matrices_keep_order_and_repeats(directed, by_traversals, monkeypatch):
    monkeypatch.setattr(matrices, "_traversals_win", lambda *_: by_traversals)
    matrix = matrix_of(scale_free(700, 1500), 700)
    db, truth = cbfs.build(matrix, directed=directed, budget=30, threads=3), true_distances(matrix, directed)
    random = np.random.default_rng(0)
    for rows, columns in ((1, 300), (300, 1), (0, 5), (5, 0), (70, 100), (200, 130), (600, 650)):
        us, vs = random.integers(0, 700, rows), random.integers(0, 700, columns)
        result = db.distance_matrix(us, vs)
        assert result.dtype == np.float32
        np.testing.assert_array_equal(result, truth[np.ix_(us, vs)])
    np.testing.assert_array_equal(db.distance_matrix([5, 2]), truth[[5, 2]])


def test_nearest_falls_back_on_pairs_when_the_candidates_are_far():
    db = cbfs.build(np.concatenate([grid(60), [(5000, 5001)]]), budget=30)
    assert db.nearest(0, [3599, 5000, 3540, 59]) == [(59, 59), (3540, 59), (3599, 118)]


@pytest.mark.parametrize("arcs_per_call", [3, 1 << 22])
def test_paths_are_lazy_and_counts_never_overflow(arcs_per_call, monkeypatch):
    monkeypatch.setattr(path_queries, "ARCS_PER_CALL", arcs_per_call)
    db = cbfs.build(grid(40), budget=3)
    assert len({tuple(path) for path in itertools.islice(db.paths(0, 1599), 5)}) == 5
    assert db.count_paths(0, 1599) == math.comb(78, 39)
    diamonds = [(3 * i + a, 3 * i + b) for i in range(130) for a, b in ((0, 1), (0, 2), (1, 3), (2, 3))]
    assert cbfs.build(diamonds, budget=0).count_paths(0, 390) == 2**130


def test_a_matrix_too_large_for_memory_is_refused_with_its_size():
    with pytest.raises(cbfs.LimitError, match=r"4\.0 TB"):
        cbfs.build([(0, 1)]).distance_matrix(np.zeros(10**6, int), np.zeros(10**6, int))


@pytest.mark.parametrize("bad", [-1, 1.5, None, True, "2"])
def test_counts_are_checked(bad):
    db = cbfs.build([(0, 1)])
    for query in (db.within, lambda u, k: db.nearest(u, [1], k), lambda u, size: db.estimate(u, 1, size)):
        with pytest.raises(cbfs.InputError, match="0 or more"):
            query(0, bad)


@pytest.mark.parametrize("seed", [-1, 1.5, "1"])
def test_a_bad_seed_says_what_is_allowed(seed):
    with pytest.raises(cbfs.InputError, match="seed must be an integer from 0"):
        cbfs.build([(1, 2)], budget=0).sample(3, seed)


def test_a_landmark_that_reaches_nothing_explains_it_without_a_search():
    db = cbfs.build([(1, 2), (1, 3), (2, 4), (3, 5)], directed=True)
    facts = [db.explain(u, v) for u, v in itertools.permutations(range(1, 6), 2)]
    assert {fact["method"] for fact in facts if fact["distance"] == math.inf} == {"components", "landmarks"}
