"""Simple paths, distances between groups and suggestions, against NetworkX and SciPy."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest

import cbfs
from cbfs.queries import groups
from support import grid, narrowed, random_graph, true_distances


def pair_of(seed, most, **options):
    matrix, directed = random_graph(seed, most), bool(seed & 2)
    graph = nx.from_scipy_sparse_array(matrix, create_using=nx.DiGraph if directed else nx.Graph)
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    return cbfs.build(matrix, directed=directed, **options), graph


@pytest.mark.parametrize("seed", range(24))
def test_simple_paths_are_those_of_networkx_shortest_first(seed):
    db, whole = pair_of(seed, 16, pll=seed % 3 == 0, budget=12)
    random, direction = np.random.default_rng(seed), ["out", "in", "both"][seed % 3]
    for turn, (u, v, shunned) in enumerate(random.integers(0, len(whole), (8, 3)).tolist()):
        avoid, cut = [shunned] * (turn % 2), list(whole.edges)[: turn % 3]
        graph = narrowed(whole, direction, set(avoid) - {u, v}, cut)
        how = {"direction": direction, "avoid": avoid, "avoid_edges": cut}
        paths = list(db.simple_paths(u, v, 4, **how))
        assert sorted(paths) == sorted(nx.all_simple_paths(graph, u, v, 4)) and paths == sorted(
            paths, key=len
        )
        truth = nx.shortest_simple_paths(graph, u, v) if nx.has_path(graph, u, v) else []
        lengths = (
            list(map(len, itertools.islice(some, 40))) for some in (db.simple_paths(u, v, **how), truth)
        )
        assert next(lengths) == next(lengths)


def test_the_first_paths_do_not_pay_for_the_rest():
    db = cbfs.build(grid(40), pll=False)
    assert [len(path) for path in itertools.islice(db.simple_paths(0, 1599), 5)] == [79] * 5
    clique = cbfs.build([*itertools.combinations(range(30), 2), (0, 30), (0, 31)])
    assert list(clique.simple_paths(30, 31)) == [[30, 0, 31]]
    with pytest.raises(cbfs.UnknownVertexError):
        db.simple_paths(0, -1)


@pytest.mark.parametrize("cells_per_pair", [0, 32])
@pytest.mark.parametrize("seed", range(8))
def test_distances_between_groups(seed, cells_per_pair, monkeypatch):
    monkeypatch.setattr(groups, "_CELLS_PER_PAIR", cells_per_pair)
    monkeypatch.setattr(groups, "_CELLS_PER_SLICE", 50)
    matrix, directed, random = random_graph(seed + 20), bool(seed & 2), np.random.default_rng(seed)
    db, d = cbfs.build(matrix, directed=directed), true_distances(matrix, directed)
    firsts, seconds = (
        [random.integers(0, len(d), random.integers(1, 6)) for _ in range(20)] for _ in range(2)
    )

    def own(group):
        return (
            (d[np.ix_(group, group)] + np.diag([math.inf] * len(group))).min(axis=1).mean()
            if len(group) > 1
            else 0
        )

    def expected(a, b):
        a, b = np.unique(a), np.unique(b)
        there, back = d[np.ix_(a, b)], d[np.ix_(b, a)]
        separation = float(np.append(there.min(axis=1), back.min(axis=1)).mean()) - float(own(a) + own(b)) / 2
        return there.min(), there.mean(), there.min(axis=1).mean(), separation

    for place, measure in enumerate(groups.MEASURES):
        truth = [expected(a, b)[place] for a, b in zip(firsts, seconds, strict=True)]
        np.testing.assert_allclose(
            db.set_distances(firsts, list(map(set, seconds)), measure), truth, atol=1e-12
        )
        truth = [expected(firsts[0], b)[place] for b in seconds]
        np.testing.assert_allclose(db.set_distances(firsts[:1], seconds, measure), truth, atol=1e-12)


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        (([["a"], []], [["b"]]), "position 1 of the groups is empty"),
        (([["a"]], [["x"]]), "unknown vertex 'x'"),
        (([["a"]] * 2, [["b"]] * 3), "2 groups and 3 others"),
        ((["a", "b"], [["b"]]), "must be a list"),
        (([["a"]], [["b"]], "farthest"), "measure must be"),
    ],
)
def test_bad_groups_are_refused(arguments, error):
    db = cbfs.build([("a", "b")])
    with pytest.raises(cbfs.Error, match=error):
        db.set_distances(*arguments)
    assert db.set_distances([], [["a"]]).tolist() == []


@pytest.mark.parametrize("seed", range(9))
def test_suggestions_share_the_most_neighbours(seed):
    db, whole = pair_of(seed, 60)
    db.update(add=[(0, -5), (1, -5)], remove_vertices=[2])
    whole.remove_nodes_from([2])
    whole.add_edges_from([(0, -5), (1, -5)])
    graph = narrowed(whole, direction := ["out", "in", "both"][seed % 3])
    for u in graph:
        far = {w for v in graph[u] for w in graph[v]} - {u, *graph[u]}
        shared = [(w, sum(w in graph[v] for v in graph[u])) for w in sorted(far)]
        assert db.suggest(u, 4, direction=direction) == sorted(shared, key=lambda row: -row[1])[:4]


@pytest.mark.parametrize("seed", range(9))
def test_avoidance_and_limits_work_on_every_query(seed):
    db, whole = pair_of(seed + 40, 30)
    direction, everyone = ["out", "in", "both"][seed % 3], list(whole)
    avoid, cut = everyone[1:3] * (seed > 3), list(whole.edges)[::4]
    how = {"direction": direction, "avoid": avoid, "avoid_edges": cut}
    graph = narrowed(whole, direction, avoid, cut)
    truth = nx.shortest_path_length(graph, 0)
    assert db.neighbors(0, **how) == sorted(graph[0])
    assert dict(db.nearest(0, everyone, 99, **how)) == truth
    assert db.nearest_source([0], **how)[0].tolist() == [truth.get(v, math.inf) for v in everyone]
    matrix = db.distance_matrix(everyone, everyone[:5], max_hops=3, **how)
    for v in everyone[:5]:
        assert matrix[:, v].tolist() == db.distances(everyone, v, max_hops=3, **how).tolist()
    for v in graph:
        paths = sorted(nx.all_shortest_paths(graph, 0, v)) if truth.get(v, 9) <= 2 else []
        assert sorted(db.paths(0, v, max_hops=2, **how)) == paths
        assert db.count_paths(0, v, max_hops=2, **how) == len(paths)
    assert db.diameter(direction=direction) == max(
        max(row.values()) for _, row in nx.shortest_path_length(narrowed(whole, direction))
    )
    with pytest.raises(TypeError, match="skip_direct"):
        db.within(0, 1, skip_direct=True)
