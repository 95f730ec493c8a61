"""Least sums and their paths, from labels and by search, against SciPy and NetworkX."""

import itertools
import math

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest
from scipy.sparse import csgraph

import cbfs
from support import all_pairs, narrowed

pytestmark = pytest.mark.filterwarnings("ignore::cbfs.LabelsWarning")


def weighted_graph(seed, count=24, **options):
    """With zeros, ties, parallel rows, and sums of very different sizes."""
    random, directed = np.random.default_rng(seed), bool(seed & 1)
    ends = random.integers(0, count, (int(count * random.choice([1, 2, 4])), 2))
    km = random.integers(0, 4, len(ends)) if seed & 2 else 10 ** random.uniform(-3, 5, len(ends))
    graph = nx.empty_graph(count, nx.DiGraph if directed else nx.Graph)
    for (u, v), length in sorted(zip(ends.tolist(), km.tolist(), strict=True), key=lambda row: -row[1]):
        graph.add_weighted_edges_from([(u, v, length)] * (u != v))
    rows = pa.table({"source": ends[:, 0], "target": ends[:, 1], "km": km})
    db = cbfs.build(
        rows, directed=directed, edge_columns=["km"], nodes=pa.table({"id": range(count)}), **options
    )
    return db, graph


def seen(graph, direction, vertices=(), edges=()):
    rest = narrowed(graph, "out" if direction == "both" else direction, vertices, edges)
    if direction != "both":
        return rest
    either = nx.empty_graph(rest.nodes)
    either.add_weighted_edges_from(sorted(rest.edges(data="weight"), key=lambda edge: -edge[2]))
    return either


def sums_of(graph, count=24):
    dense = np.full((count, count), np.inf)
    for u, v, length in graph.to_directed().edges(data="weight"):
        dense[u, v] = length
    return csgraph.dijkstra(csgraph.csgraph_from_dense(dense, null_value=np.inf))


def sum_of(graph, path):
    assert path is None or len(set(path)) == len(path)
    return math.inf if path is None else nx.path_weight(graph, path, "weight")


@pytest.mark.parametrize("direction", ["out", "in", "both"])
@pytest.mark.parametrize("seed", range(8))
def test_every_query_takes_a_weight(seed, direction):
    db, whole = weighted_graph(seed, weights=["km"] if seed & 4 else None)
    graph, how = seen(whole, direction), {"weight": "km", "direction": direction}
    truth, (us, vs) = sums_of(graph), all_pairs(24)
    close = np.testing.assert_array_equal if seed & 2 else lambda a, b: np.testing.assert_allclose(a, b, 1e-9)
    close(db.distances(us, vs, **how), truth.ravel())
    close(db.distance_matrix(range(24), range(7), **how), truth[:, :7])
    close(db.distance_matrix([3, 5], **how), truth[[3, 5]])
    close([sum_of(graph, path) for path in db.batch_paths(us, vs, **how)], truth.ravel())
    close([db.distance(0, v, **how) for v in range(24)], truth[0])
    close([sum_of(graph, db.path(1, v, **how)) for v in range(24)], truth[1])
    limit = 2 if seed & 2 else 77.7
    close(db.distances(us, vs, max_weight=limit, **how), np.where(truth <= limit, truth, np.inf).ravel())
    assert [p is None for p in db.batch_paths(us, vs, max_weight=limit, **how)] == (
        truth > limit
    ).ravel().tolist()
    for u in range(6):
        order = [v for v in np.lexsort((range(24), truth[u])).tolist() if truth[u, v] < math.inf]
        assert db.within(u, limit, **how) == pytest.approx(
            {v: truth[u, v] for v in order if truth[u, v] <= limit}
        )
        assert [v for v, _ in db.nearest(u, range(0, 24, 2), 3, **how)] == [v for v in order if v % 2 == 0][
            :3
        ]
    sums, which = db.nearest_source(sources := [9, 2, 9, 5], **how)
    close(sums, truth[sources].min(axis=0))
    assert which.tolist() == np.where(np.isinf(sums), -1, truth[sources].argmin(axis=0)).tolist()
    assert db.explain(0, 0, weight="km")["distance"] == 0 and db.verify()


@pytest.mark.parametrize("direction", ["out", "in", "both"])
@pytest.mark.parametrize("seed", range(4))
def test_weights_and_ties_obey_the_narrowing_options(seed, direction):
    db, whole = weighted_graph(seed, weights="km")
    avoid, cut = [0, 1], list(whole.edges)[::5]
    for u, v in np.random.default_rng(seed).integers(0, 12, (25, 2)).tolist():
        skips = bool((u + v) % 2)
        graph = seen(whole, direction, set(avoid) - {u, v}, cut)
        graph.remove_edges_from([(u, v)] * skips)
        how = {"direction": direction, "avoid": avoid, "avoid_edges": cut}
        truth = pytest.approx(sums_of(graph)[u, v], rel=1e-9)
        assert db.distance(u, v, weight="km", skip_direct=skips, **how) == truth
        assert sum_of(graph, db.path(u, v, weight="km", skip_direct=skips, **how)) == truth
        assert skips or db.distance_matrix([u], [v, *range(6)], weight="km", **how)[0, 0] == truth
        fewest = list(nx.all_shortest_paths(graph, u, v)) if nx.has_path(graph, u, v) else [None]
        path = db.path(u, v, tie_break="km", skip_direct=skips, **how)
        assert path in fewest and sum_of(graph, path) == pytest.approx(min(sum_of(graph, p) for p in fewest))


@pytest.mark.parametrize("seed", range(4))
def test_simple_paths_come_by_rising_sum(seed):
    db, graph = weighted_graph(seed, 14)
    for u, v in itertools.permutations(range(4), 2):
        truth = (
            itertools.islice(nx.shortest_simple_paths(graph, u, v, "weight"), 25)
            if nx.has_path(graph, u, v)
            else []
        )
        paths = list(itertools.islice(db.simple_paths(u, v, weight="km"), 25))
        assert [sum_of(graph, path) for path in paths] == pytest.approx(
            [sum_of(graph, path) for path in truth]
        )
        assert len(set(map(tuple, paths))) == len(paths)


def test_changes_set_the_labels_aside_until_a_fold(tmp_path):
    rows = pa.table({"source": [1, 2, 3, 4], "target": [2, 3, 4, 1], "km": [1, 1, 1, 9]})
    db = cbfs.build(rows, tmp_path / "g.h5", weights=3)
    assert (db.distance(1, 4, weight="km"), db.explain(1, 4, weight="km")["method"]) == (3.0, "labels")
    with pytest.warns(cbfs.LabelsWarning):
        assert db.add_edges([(4, 1, 2)]) == (0, 0)
    for state in (db, cbfs.open(db.file)):
        assert (state.distance(1, 4, weight="km"), state.explain(1, 4, weight="km")["method"]) == (
            2.0,
            "search",
        )
    db.fold()
    assert db.info()["weights"]["km"] and db.path(1, 4, weight="km") == [1, 4]
    assert cbfs.reindex(db.file, weights=[]).info()["weights"] == {}
    assert cbfs.reindex(db.file, weights="km").explain(1, 4, weight="km")["method"] == "labels"


@pytest.mark.parametrize("bad", [-1.0, math.inf, math.nan, None])
def test_a_bad_weight_is_refused_naming_its_edge(bad, tmp_path):
    def rows(km):
        return pa.table({"source": ["a", "b"], "target": ["b", "c"], "km": pa.array([1.0, km], pa.float64())})

    named = r"\('b', 'c'\).*'km'"
    with pytest.raises(cbfs.InputError, match=named):
        cbfs.build(rows(bad), tmp_path / "g.h5", weights="km")
    assert not list(tmp_path.iterdir())
    with pytest.raises(cbfs.InputError, match=named):
        cbfs.build(rows(bad), edge_columns="all").distance("a", "b", weight="km")
    db = cbfs.build(rows(2.0), weights="km")
    for change in (rows(bad), [("a", "c")]):
        with pytest.raises(cbfs.InputError, match="a weight must be"):
            db.add_edges(change)
    assert db.info()["changes"] == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weight": "miles"}, "no edge column 'miles'.*'km'"),
        ({"weight": "by"}, "holds no numbers.*'km'"),
        ({"weight": "km", "max_hops": 2}, "max_weight"),
        ({"max_weight": 2}, "needs a weight"),
        ({"weight": "km", "max_weight": math.nan}, "0 or more"),
        ({"weight": "km", "tie_break": "km"}, "exclude"),
    ],
)
def test_options_that_do_not_fit_are_refused(options, message):
    db = cbfs.build(pa.table({"source": [1], "target": [2], "km": [1], "by": ["bus"]}), edge_columns="all")
    with pytest.raises(cbfs.InputError, match=message):
        db.path(1, 2, **options)


@pytest.mark.parametrize("seed", range(6))
def test_searches_along_chains_and_one_way_streets(seed):
    random, graph = np.random.default_rng(seed), nx.empty_graph(24, nx.DiGraph if seed & 1 else nx.Graph)
    for u, v in [
        *itertools.pairwise(random.permutation(24).tolist()),
        *random.integers(0, 24, (4, 2)).tolist(),
    ]:
        for arc in [(u, v), (v, u)][: (u != v) * random.choice([1, 2, 2, 2])]:
            graph.add_edge(*arc, weight=int(random.integers(4)))
    db, (us, vs), cut = cbfs.build(graph, edge_columns="weight"), all_pairs(24), list(graph.edges)[:1]
    for rest, how in ((graph, {}), (seen(graph, "out", (), cut), {"avoid_edges": cut})):
        truth = sums_of(rest).ravel().tolist()
        assert db.distances(us, vs, weight="weight", **how).tolist() == truth
        assert db.distance_matrix(range(24), weight="weight", **how).ravel().tolist() == truth
        assert [sum_of(rest, path) for path in db.batch_paths(us, vs, weight="weight", **how)] == truth
    for v in range(1, 24):
        assert sorted(db.simple_paths(0, v, weight="weight")) == sorted(nx.all_simple_paths(graph, 0, v))


def test_one_bad_cell_among_weights_is_named(tmp_path):
    (source := tmp_path / "edges.csv").write_text("source,target,km\na,b,1\nb,c,far\n")
    with pytest.raises(cbfs.InputError, match=r"\('b', 'c'\) has 'far'"):
        cbfs.build(source, weights="km")


def test_a_sum_passes_itself_as_a_limit_in_any_order_of_adding():
    db, _ = weighted_graph(4, weights="km")
    for v, total in enumerate(db.distances(0, range(24), weight="km").tolist()):
        assert total == math.inf or v in db.within(0, total, weight="km")
        assert total == math.inf or next(db.simple_paths(0, v, weight="km", max_weight=total))
