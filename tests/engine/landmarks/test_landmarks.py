"""Landmark tables, estimates, bounds and exact search, against SciPy."""

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

import cbfs
from cbfs.runtime.threads import Team
from cbfs.traversal import recorders, tabulation, traverser
from cbfs.traversal.layout import Layout
from support import (
    all_pairs,
    check_all_pairs,
    cycle,
    grid,
    matrix_of,
    path,
    random_graph,
    scale_free,
    true_distances,
)


def through_landmarks(truth, landmarks):
    return (truth[:, landmarks, None] + truth[None, landmarks, :]).min(axis=1, initial=np.inf)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("diameter", [2, 3, 4, 5, 6])
@pytest.mark.parametrize("width", [1, 8, 16, 32, 64])
def test_estimates_lie_between_the_truth_and_the_best_landmark(width, diameter, directed):
    for seed in range(10):
        clusters = (1, 3, 40)[seed % 3]
        budget = clusters * (1 + directed) * (1 + diameter * (width // 8))
        matrix = random_graph(seed + 10 * diameter + width, most=130)
        db, truth = check_all_pairs(matrix, directed, width=width, diameter=diameter, budget=budget)
        us, vs = all_pairs(len(db))
        estimates = db.estimates(us, vs)
        assert np.all(truth.ravel() <= estimates)
        assert np.all(estimates <= through_landmarks(truth, db.landmarks).ravel())
        assert np.array_equal(np.isinf(estimates), np.isinf(truth.ravel()))
        assert len(set(db.landmarks)) == len(db.landmarks)
        for u, v in np.random.default_rng(seed).integers(0, len(db), (20, 2)):
            assert db.estimate(u, v) == estimates[u * len(db) + v]


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(("width", "diameter"), [(1, 2), (8, 2), (8, 5), (64, 3)])
def test_bounds_are_the_best_that_the_landmarks_give(width, diameter, directed):
    for seed in range(12):
        db, truth = check_all_pairs(random_graph(seed), directed, width=width, diameter=diameter, budget=50)
        to, back = truth[:, db.landmarks], truth[db.landmarks].T
        for u, v in np.random.default_rng(seed).integers(0, len(db), (60, 2)):
            lower, upper = db.bounds(u, v)
            with np.errstate(invalid="ignore"):
                best = np.nanmax([0, *(to[u] - to[v]), *(back[v] - back[u])])
            assert best <= lower <= truth[u, v] <= upper <= (to[u] + back[v]).min(initial=np.inf)


@pytest.mark.parametrize("directed", [False, True])
def test_a_local_search_never_hurts_and_a_large_one_is_exact(directed):
    matrix = matrix_of(np.concatenate([grid(14), grid(14)[::2, ::-1], [(3, 150), (20, 99)]]))
    db, truth = check_all_pairs(matrix, directed, budget=6)
    us, vs = all_pairs(len(db))
    plain = db.estimates(us, vs)
    for size in (1, 2, 5, 30):
        searched = db.estimates(us, vs, search=size)
        assert np.all((truth.ravel() <= searched) & (searched <= plain))
    assert np.any(searched < plain) and np.any(searched > truth.ravel())
    np.testing.assert_array_equal(db.estimates(us, vs, search=len(db)), truth.ravel())


@pytest.mark.parametrize("pll", [False, True])
def test_without_landmarks_estimates_are_exact(pll):
    db, truth = check_all_pairs(matrix_of(grid(9)), budget=0, pll=pll)
    np.testing.assert_array_equal(db.estimates(*all_pairs(81), search=2), truth.ravel())
    assert (db.info()["landmarks"], len(db.landmarks), db.bounds(0, 80)) == (None, 0, (1, np.inf))


@pytest.mark.parametrize(("width", "clusters"), [(1, 1024), (8, 341), (16, 204), (32, 113), (64, 60)])
def test_the_default_budget_holds_the_clusters_of_the_paper(width, clusters):
    edges = scale_free(9000, 40000)
    db = cbfs.build(matrix_of(edges), width=width)
    facts = db.info()["landmarks"]
    assert (facts["clusters"], facts["delta_type"]) == (clusters, "uint8")
    assert facts["bytes_per_vertex"] == clusters * (1 + 2 * (width // 8)) <= 1024
    truth = true_distances(matrix_of(edges), sources=range(5000, 5010))
    for row, source in zip(truth, range(5000, 5010), strict=True):
        np.testing.assert_array_equal(db.distances(source, db.vertices), row)
        connected = np.isfinite(row) & (row > 0)
        assert 0 <= np.mean(db.estimates(source, db.vertices)[connected] / row[connected] - 1) < 0.02


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    ("width", "diameter", "clusters"), [(8, 2, 3), (8, 2, 150), (64, 2, 20), (8, 3, 70), (1, 0, 600)]
)
def test_every_entry_of_a_table_is_exact(width, diameter, clusters, directed, monkeypatch):
    """On a skeleton, in many slices and tasks, with members anywhere and clusters of one."""
    monkeypatch.setattr(tabulation, "_SKELETON_FROM", 0)
    monkeypatch.setattr(recorders, "ROWS_PER_SLICE", 37)
    monkeypatch.setattr(traverser, "_COST_PER_TASK", 2000)
    for seed in range(6):
        rng = np.random.default_rng(seed)
        twins = [(500 + v, hub) for v in range(120) for hub in range(v // 9, v // 9 + 1 + v // 40)]
        edges = np.concatenate(
            [scale_free(400, 500 + 900 * (seed % 3)), twins, path(40) + 650, [(650, seed)]]
        )
        edges = np.concatenate([edges, edges[rng.random(len(edges)) < 0.7, ::-1], path(5) + 700])
        graph = cbfs.build(edges, directed=directed, budget=0)._graph
        count, arcs = len(graph.component), graph.forward
        matrix = csr_array((np.ones(len(arcs.neighbours)), arcs.neighbours, arcs.starts), (count, count))
        truth = shortest_path(matrix.T if seed % 2 else matrix, unweighted=True)
        members = rng.integers(0, count // (1 + seed), (clusters, width), np.uint32)
        members[:, 1:][rng.random((clusters, width - 1)) < rng.random((clusters, 1)) * 2] = (
            traverser.NO_SOURCE
        )
        layout = Layout(width, diameter, clusters)
        table, work = layout.table(count), tabulation.Tabulation(graph, layout, members, bool(seed % 2))
        tabulation.tabulate(work, table, Team(1 + seed % 3), lambda share: None)
        hops = np.vstack([truth, np.full(count, np.inf)]).T[:, np.minimum(members, count)]
        nearest = hops.min(axis=2, keepdims=True)
        np.testing.assert_array_equal(table.deltas, np.minimum(nearest[..., 0], layout.never))
        for j in range(diameter):
            subset = np.packbits((hops == nearest + j) & np.isfinite(hops), axis=2, bitorder="little")
            np.testing.assert_array_equal(table.subsets[..., j], subset.view(table.subsets.dtype)[..., 0])


@pytest.mark.parametrize("directed", [False, True])
def test_tables_do_not_depend_on_threads(directed, monkeypatch):
    edges = scale_free(30000, 150000)
    edges = np.concatenate([edges, edges[::2, ::-1]])
    tables = []
    for threads in (1, 2, 5, 7):
        if threads == 7:
            monkeypatch.setattr(tabulation, "_SCRATCH_FOR_SPEED", 0)
        db = cbfs.build(edges, directed=directed, threads=threads, budget=900)
        tables.append({name: array.tobytes() for name, array in db._snapshot.stored.arrays.items()})
    assert all(table == tables[0] for table in tables)


@pytest.mark.parametrize(
    ("hops", "delta_type"),
    [(127, "uint8"), (128, "uint8"), (200, "uint8"), (600, "uint16"), (70_000, "uint32")],
)
def test_distances_widen_by_themselves(hops, delta_type, tmp_path):
    db = cbfs.build(path(hops), tmp_path / "long.h5", budget=180)
    assert db.info()["landmarks"]["delta_type"] == delta_type
    us, vs = np.random.default_rng(0).integers(0, hops + 1, (2, 60))
    np.testing.assert_array_equal(db.distances(us, vs), abs(us - vs))
    assert np.all(db.estimates(us, vs) >= abs(us - vs))
    assert db.estimate(0, hops) == db.distance(hops, 0) == hops
    assert db.bounds(0, hops)[1] == hops
    assert db.path(0, hops) == list(range(hops + 1)) == next(db.paths(0, hops))
    assert db.distance_matrix([0, 7]).tolist() == abs(db.vertices - [[0], [7]]).tolist()
    assert db.cluster_bfs([0, 1]).distances().tolist() == abs(db.vertices - [[0], [1]]).tolist()
    assert db.within(0, hops)[hops] == hops


@pytest.mark.parametrize("hops", range(252, 259))
@pytest.mark.parametrize("width", [1, 8])
def test_the_edge_of_a_byte(hops, width):
    check_all_pairs(matrix_of(path(hops)), width=width)
    check_all_pairs(matrix_of(cycle(hops)), directed=True, width=width, budget=40)


def test_clusters_go_to_the_component_with_the_pairs():
    cliques = [(base + a, base + b) for base in range(1000, 1200, 20) for a in range(20) for b in range(a)]
    db = cbfs.build(np.concatenate([grid(25), cliques]), budget=30)
    assert db.landmarks.max() < 1000
    assert db.estimate(1000, 1001) == 1


def test_a_graph_without_mutual_arcs_gets_plain_landmarks():
    facts = cbfs.build(np.sort(scale_free(3000, 9000)), directed=True).info()["landmarks"]
    assert facts["width"] == 1 and facts["count"] > 500


def test_a_budget_below_one_cluster_is_reported():
    with pytest.warns(UserWarning, match="holds no cluster"):
        assert cbfs.build(path(5), budget=16, width=64).estimate(0, 5) == 5


@pytest.mark.parametrize(
    ("option", "value", "allowed"),
    [
        ("width", 7, "1, 8, 16, 32 or 64"),
        ("width", True, "1, 8, 16, 32 or 64"),
        ("diameter", 1, "2 to 6"),
        ("diameter", 7, "2 to 6"),
        ("budget", -1, "from 0 to"),
        ("budget", 1.5, "from 0 to"),
        ("budget", 10**12, "from 0 to"),
        ("pll_clusters", -1, "from 0 to"),
        ("threads", 0, "from 1 to"),
        ("max_memory", "1G", "from 1 to"),
    ],
)
def test_options_out_of_range_say_what_is_allowed(option, value, allowed):
    with pytest.raises(cbfs.InputError, match=f"{option} must be .*{allowed}"):
        cbfs.build(path(3), **{option: value})
