"""Every keyword and combination, against NetworkX on a copy with the things really removed."""

import itertools
import math
import random

import networkx as nx
import numpy as np
import pytest

import cbfs
from cbfs.queries import matrix as matrices
from cbfs.queries import searchers
from support import grid, matrix_of, random_graph, scale_free

INDEXES = {"landmarks": {"budget": 12, "pll": False}, "labels": {"budget": 0, "pll": True, "pll_clusters": 0}}
DIRECTIONS = ["out", "in", "both"]


@pytest.fixture(params=itertools.product(INDEXES, [False, True]), ids=str, scope="module")
def cases(request):
    """The last two graphs are large enough that a narrowed search asks the index."""
    index, directed = request.param
    lattice = np.concatenate([grid(45), grid(45)[::2, ::-1]])
    built = []
    for matrix in [*map(random_graph, range(10)), matrix_of(lattice), matrix_of(scale_free(300, 9000))]:
        graph = nx.from_scipy_sparse_array(matrix, create_using=nx.DiGraph if directed else nx.Graph)
        graph.remove_edges_from(list(nx.selfloop_edges(graph)))
        built.append((cbfs.build(graph, **INDEXES[index]), graph))
    return built


def oriented(graph, direction):
    if not graph.is_directed() or direction == "out":
        return graph
    return graph.reverse(copy=False) if direction == "in" else graph.to_undirected(as_view=True)


def without(graph, ends, direction="out", avoid=(), avoid_edges=(), skip_direct=False):
    rest = type(graph)()
    rest.add_nodes_from(graph)
    rest.add_edges_from(graph.edges)
    rest.remove_edges_from(avoid_edges)
    rest.remove_nodes_from(set(avoid) - set(ends))
    if skip_direct:
        rest.remove_edges_from({"out": [ends], "in": [ends[::-1]], "both": [ends, ends[::-1]]}[direction])
    return oriented(rest, direction)


def some_keywords(dice, db, graph, pairs):
    """What is avoided lies mostly on the plain paths, or it would change nothing."""
    on_paths = [db.path(*pair) or [] for pair in pairs]
    vertices = [v for path in on_paths for v in path] + list(graph)[:3]
    edges = [edge[:: dice.choice([1, 1, -1])] for path in on_paths for edge in itertools.pairwise(path)]
    keywords = {
        "direction": dice.choice(DIRECTIONS),
        "avoid": dice.choices(vertices, k=3),
        "avoid_edges": dice.choices([*edges, (0, 0)], k=4),
        "skip_direct": True,
        "max_hops": dice.choice([0, 1, 2, 3, 5, 40]),
    }
    return {name: value for name, value in keywords.items() if dice.random() < 0.5}


def test_pairs(cases):
    dice = random.Random(0)
    for db, graph in cases:
        for _ in range(14 if len(graph) < 100 else 5):
            pairs = [tuple(dice.choices(list(graph), k=2)) for _ in range(3)]
            pairs += dice.choices([*graph.edges, (0, 0)], k=2)
            keywords = some_keywords(dice, db, graph, pairs)
            rules = {name: value for name, value in keywords.items() if name != "max_hops"}
            us, vs = zip(*pairs, strict=True)
            answers = zip(
                pairs, db.distances(us, vs, **keywords), db.batch_paths(us, vs, **keywords), strict=True
            )
            for pair, hops, path in answers:
                rest = without(graph, pair, **rules)
                truth = nx.shortest_path_length(rest, *pair) if nx.has_path(rest, *pair) else math.inf
                expected = truth if truth <= keywords.get("max_hops", math.inf) else math.inf
                assert hops == db.distance(*pair, **keywords) == expected
                assert path == db.path(*pair, **keywords)
                if expected == math.inf:
                    assert path is None
                else:
                    assert (path[0], path[-1], len(path) - 1) == (*pair, expected) and nx.is_path(rest, path)
                if "skip_direct" not in rules and len(graph) < 100:
                    every = sorted(nx.all_shortest_paths(rest, *pair)) if truth < math.inf else []
                    assert sorted(db.paths(*pair, **rules)) == every
                    assert db.count_paths(*pair, **rules) == len(every)
                    near = nx.single_source_shortest_path_length(
                        without(graph, pair[:1], **rules), pair[0], 2
                    )
                    assert db.within(pair[0], 2, **rules) == near


@pytest.mark.parametrize("direction", DIRECTIONS)
@pytest.mark.parametrize("max_hops", [None, 0, 2])
def test_neighbourhoods_and_matrices(cases, direction, max_hops, monkeypatch):
    dice, keywords = random.Random(1), {"direction": direction, "max_hops": max_hops}
    for db, graph in cases[:11]:
        view, everyone = oriented(graph, direction), sorted(graph)
        sources, targets = dice.choices(everyone, k=5), dice.choices(everyone, k=9)
        lengths = [nx.single_source_shortest_path_length(view, u, max_hops) for u in sources]
        truth = np.array([[row.get(v, math.inf) for v in everyone] for row in lengths])
        for by_traversals in (False, True):
            monkeypatch.setattr(matrices, "_traversals_win", lambda *_, answer=by_traversals: answer)
            np.testing.assert_array_equal(db.distance_matrix(sources, targets, **keywords), truth[:, targets])
        for chosen in (None, targets):
            hops, which = db.nearest_source(sources, chosen, **keywords)
            columns = truth[:, chosen or everyone]
            np.testing.assert_array_equal(hops, columns.min(axis=0))
            np.testing.assert_array_equal(which, np.where(hops < math.inf, columns.argmin(axis=0), -1))
        ranked = sorted((hops, v) for v, hops in lengths[0].items() if v in targets)
        assert db.nearest(sources[0], targets, 3, **keywords) == [(v, hops) for hops, v in ranked[:3]]
        assert db.neighbors(sources[0], direction=direction) == sorted(view[sources[0]])
        assert db.degrees(direction=direction).tolist() == [len(set(view[v])) for v in everyone]
        assert db.degrees(targets, direction=direction).tolist() == [len(set(view[v])) for v in targets]


def test_components_and_edges(cases):
    for db, graph in cases:
        for strong in (False, True):
            find = nx.strongly_connected_components if strong and db.directed else nx.connected_components
            parts = sorted(find(graph if strong else graph.to_undirected()), key=lambda p: (-len(p), min(p)))
            rank = {v: place for place, part in enumerate(parts) for v in part}
            assert db.components(strong=strong).tolist() == [rank[v] for v in sorted(graph)]
        for chosen in (None, list(graph)[::-2], []):
            edges = (graph if chosen is None else graph.subgraph(chosen)).edges
            assert db.edges(chosen).tolist() == sorted(list(e) if db.directed else sorted(e) for e in edges)


def test_what_explain_names_is_on_the_path(cases):
    for db, _ in cases:
        for u, v in db.sample(60, seed=0).reshape(-1, 2).tolist():
            assert db.explain(u, v)["via"] in [None, *(db.path(u, v) or [])]


def test_a_search_too_long_for_one_call_still_ends(monkeypatch):
    monkeypatch.setattr(searchers, "ARCS_PER_SEARCH", 5)
    db = cbfs.build(grid(50), budget=0, pll=False)
    assert db.distance(0, 2499) == db.distance(0, 2499, avoid=[1]) == len(db.path(0, 2499)) - 1 == 98
    assert db.distances(0, [1, 2499, 49]).tolist() == [1, 98, 49]


def test_unknown_ids_can_give_nan():
    db, ids = cbfs.build([("a", "b"), ("b", "c")]), ["c", "x", None]
    for ask in (db.distances, db.estimates, lambda *a, **k: db.distance_matrix(*a, **k)[0]):
        np.testing.assert_array_equal(ask("a", ids, unknown="nan"), [2, np.nan, np.nan])
    assert db.batch_paths(ids, "b", unknown="nan") == [["c", "b"], None, None]
    assert np.isnan(db.distance_matrix(["x"], unknown="nan")).all()


def test_no_sources_reach_nothing():
    hops, which = cbfs.build([(1, 2)]).nearest_source([], [2])
    assert (hops.tolist(), which.tolist()) == ([math.inf], [-1])


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"max_hops": -1}, "max_hops must be"),
        ({"direction": "up"}, "'out', 'in' or 'both'"),
        ({"avoid": ["x"]}, "unknown vertex 'x'"),
        ({"avoid": "ab"}, "must be a list"),
        ({"avoid_edges": ("a", "b")}, "list of pairs"),
        ({"avoid_edges": ["ab"]}, "list of pairs"),
        ({"avoid_edges": [("a", "x")]}, "unknown vertex 'x'"),
        ({"skip_direct": "no"}, "True or False"),
        ({"unknown": "keep"}, "'error' or 'nan'"),
    ],
)
def test_bad_keywords_are_refused_even_without_pairs(keywords, words):
    with pytest.raises(cbfs.Error, match=words):
        cbfs.build([("a", "b")]).distances([], [], **keywords)
