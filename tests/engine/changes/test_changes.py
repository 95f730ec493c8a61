"""A database that follows changes answers as NetworkX does on the changed graph."""

import itertools
import math
import pickle
import threading

import networkx as nx
import numpy as np
import pytest

import cbfs
from cbfs.changes import folding
from cbfs.changes.follower import Fixed
from cbfs.landmarks import repair
from cbfs.runtime.threads import Team
from cbfs.traversal.tabulation import Tabulation, tabulate
from cbfs.traversal.traverser import NO_SOURCE
from support import cycle, grid, path, scale_free

pytestmark = pytest.mark.filterwarnings("ignore::cbfs.LabelsWarning")
INDEXES = [
    {},
    {"budget": 12},
    {"budget": 0},
    {"width": 1, "budget": 6},
    {"width": 64, "budget": 70},
    {"diameter": 3, "budget": 24},
    {"diameter": 4, "budget": 20},
    {"pll": True, "budget": 12},
]


def held(db):
    """A fold in the background chooses other landmarks, so checks of those must stay with one snapshot."""
    still = object.__new__(cbfs.Database)
    vars(still).update(vars(db), _follower=Fixed(db._snapshot))
    return still


def check_pairs(db, graph):
    db = held(db)
    ids = sorted(graph)
    assert db.vertices.tolist() == ids
    lengths = dict(nx.all_pairs_shortest_path_length(graph))
    truth = np.array([lengths[u].get(v, math.inf) for u in ids for v in ids])
    us, vs = np.repeat(db.vertices, len(ids)), np.tile(db.vertices, len(ids))
    np.testing.assert_array_equal(db.distances(us, vs), truth)
    estimates = db.estimates(us, vs)
    assert np.all(estimates >= truth) and np.array_equal(np.isinf(estimates), np.isinf(truth))
    # The landmarks' own distances come from the tables alone, so these show that the repair is exact.
    for landmark, v in itertools.product(
        db.landmarks.tolist()[:: 1 + len(ids) // 20], ids[:: 1 + len(ids) // 40]
    ):
        for a, b in ((landmark, v), (v, landmark)):
            lower, upper = db.bounds(a, b)
            assert lower <= lengths[a].get(b, math.inf) == upper
    return lengths, truth


def check_everything(db, graph, random):
    lengths, truth = check_pairs(db, graph)
    ids, weak = sorted(graph), graph.to_undirected()
    np.testing.assert_array_equal(db.distance_matrix(ids).ravel(), truth)
    info = db.info()
    assert (info["vertices"], info["edges"]) == (len(graph), graph.number_of_edges())
    assert info["components"] == nx.number_connected_components(weak)
    strong = nx.strongly_connected_components(graph) if db.directed else nx.connected_components(graph)
    labels = dict(zip(ids, db.components(strong=True).tolist(), strict=True))
    assert sorted(map(sorted, strong)) == sorted(
        [v for v in ids if labels[v] == c] for c in set(labels.values())
    )
    assert sorted(map(tuple, db.edges().tolist())) == sorted(
        e if db.directed else tuple(sorted(e)) for e in graph.edges
    )
    assert db.eccentricity().tolist() == [max(lengths[v].values()) for v in ids]
    assert db.diameter() == truth[np.isfinite(truth)].max()
    closeness = nx.closeness_centrality(graph)
    assert db.closeness(direction="in").tolist() == pytest.approx([closeness[v] for v in ids])
    assert db.most_central(1, direction="in")[0][1] == pytest.approx(max(closeness.values()))
    for u, v, shunned in ([ids[i] for i in row] for row in random.integers(0, len(ids), (6, 3))):
        hops, route = lengths[u].get(v, math.inf), db.path(u, v)
        assert db.distance(u, v) == db.explain(u, v)["distance"] == hops
        assert db.bounds(u, v)[0] <= hops <= db.bounds(u, v)[1]
        assert route is None if hops == math.inf else len(route) == hops + 1 and nx.is_path(graph, route)
        assert db.count_paths(u, v) == (len(list(nx.all_shortest_paths(graph, u, v))) if route else 0)
        assert db.neighbors(u) == sorted(graph[u])
        assert db.within(u, 2) == {w: d for w, d in lengths[u].items() if d <= 2}
        assert db.cluster_bfs([u]).delta.tolist() == [lengths[u].get(w, math.inf) for w in ids]
        rest = weak.subgraph(set(ids) - ({shunned} - {u, v}))
        expected = nx.shortest_path_length(rest, u, v) if nx.has_path(rest, u, v) else math.inf
        assert db.distance(u, v, direction="both", avoid=[shunned]) == expected
    assert db.find("", len(ids)) == ids
    db.verify()


def change(db, graph, add, remove):
    before = graph.number_of_edges()
    graph.remove_edges_from(remove)
    between = graph.number_of_edges()
    graph.add_edges_from(add)
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    assert db.update(add, remove) == (graph.number_of_edges() - between, before - between)


def change_vertices(db, graph, add, remove, edge):
    before = graph.number_of_edges()
    graph.remove_nodes_from(remove)
    between = graph.number_of_edges()
    graph.add_nodes_from(add + edge)
    graph.add_edges_from([edge] * (edge[0] != edge[1]))
    changed = db.update([tuple(edge)], add_vertices=add, remove_vertices=remove)
    assert changed == (graph.number_of_edges() - between, before - between)
    assert [v in db for v in remove] == db.contains(remove).tolist() == [v in graph for v in remove]


def pair_of(edges, directed, target=None, **options):
    graph = (nx.DiGraph if directed else nx.Graph)(edges)
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    return cbfs.build(edges, target, directed=directed, **options), graph


@pytest.mark.parametrize("seed", range(32))
def test_any_sequence_of_changes_reopenings_and_folds(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(folding, "FOLD_FROM", 150)
    random, directed = np.random.default_rng(seed), bool(seed & 8)
    name = (lambda v: f"é{v}") if seed % 3 == 0 else (lambda v: int(v) * (1 if seed % 3 == 1 else -(10**12)))
    target = tmp_path / "g.h5" if seed & 16 else None

    def some_edges(count, below):
        edges = [(name(u), name(v)) for u, v in (random.random((count, 2)) ** 1.5 * below).astype(int)]
        return edges + [(v, u) for u, v in edges if random.random() < 0.6]

    db, graph = pair_of(some_edges(45, 30), directed, target, **INDEXES[seed % 8])
    other = cbfs.open(target) if target else db
    for step in range(40):
        size, present = random.choice([1, 1, 1, 3, 30]), list(graph.edges)
        add = some_edges(size, 30 + step) if random.random() < 0.6 else []
        remove = [present[i] for i in random.integers(0, len(present), 2 * size)] if present else []
        change(db, graph, add, remove + some_edges(1, 90) if random.random() < 0.6 else [])
        if step % 3 == 0:
            change_vertices(db, graph, *([name(v) for v in random.integers(0, 50, 2)] for _ in range(3)))
        if step % 13 == 12:
            db.fold()
        check_pairs(db, graph)
        if target:
            action = random.integers(8)
            if action == 0:
                db = cbfs.open(target)
            elif action == 1:
                db = pickle.loads(pickle.dumps(db))
            elif action == 2:
                db, other = other, db  # a writer that is behind
                db.refresh() if step % 8 == 7 else None
            elif action == 3 and step % 3 == 0:
                assert cbfs.reindex(target).info()["changes"] == 0
        if step % 8 == 7:
            check_everything(db, graph, random)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("options", [{"budget": 12}, {"width": 1, "budget": 4}])
def test_distances_may_outgrow_the_type_of_delta(directed, options):
    db, graph = pair_of(cycle(200).tolist() + [[0, 2]], directed, **options)  # noqa: RUF005
    assert db.info()["landmarks"]["delta_type"] == "uint8"
    for u, v in (path(120) + 199).tolist():
        change(db, graph, [(u, v)], [])
    check_pairs(db, graph)
    change(db, graph, [], [(199, 0)])
    check_pairs(db, graph)
    assert db.info()["landmarks"]["set_aside"]
    db.fold()
    assert db.info()["landmarks"]["delta_type"] == "uint16"


@pytest.mark.parametrize("directed", [False, True])
def test_a_repair_that_takes_too_long_sets_its_cluster_aside(directed, monkeypatch):
    monkeypatch.setattr(repair, "WORK_PER_EDIT", 3000)
    edges = grid(9).tolist()
    db, graph = pair_of(edges + [e[::-1] for e in edges[::2]], directed, budget=30)
    for u, v in np.random.default_rng(0).integers(0, 81, (10, 2)).tolist():
        change(db, graph, [(u, v)], edges[u : u + 3])
        check_everything(db, graph, np.random.default_rng(u))
    assert db.info()["landmarks"]["set_aside"]


@pytest.mark.parametrize("directed", [False, True])
def test_a_long_path_may_be_added_in_its_worst_order(directed):
    db, graph = pair_of([(i, i) for i in range(300)], directed)
    change(db, graph, [(v, u) for u, v in path(299).tolist()], [])
    check_pairs(db, graph)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    "options", [{"budget": 60}, {"width": 1, "budget": 10}, {"diameter": 4, "budget": 40}]
)
def test_repaired_tables_equal_those_of_a_new_traversal(directed, options):
    edges, random = scale_free(1500, 2500), np.random.default_rng(0)
    edges = np.concatenate([edges, edges[::2, ::-1]])
    db = cbfs.build(edges, directed=directed, auto_fold=False, **options)
    edges = edges[~np.isin(edges, db.landmarks).any(axis=1)]  # or their clusters would be set aside
    for turn in range(600):
        db.update(
            add=random.integers(0, 1600, (turn % 2, 2)), remove=edges[random.integers(len(edges), size=2)]
        )
    graph, repaired = db._snapshot.graph, db._snapshot.tables
    is_sound = repaired.members[:, 0] != NO_SOURCE
    assert is_sound.any()
    for table, against_arcs in ((repaired.to, True), (repaired.back, False)):
        fresh = repaired.layout.table(len(db))
        tabulate(
            Tabulation(graph, repaired.layout, repaired.members, against_arcs), fresh, Team(1), lambda _: None
        )
        np.testing.assert_array_equal(table.deltas[:, is_sound], fresh.deltas[:, is_sound])
        np.testing.assert_array_equal(table.subsets[:, is_sound], fresh.subsets[:, is_sound])


def test_a_cluster_whose_member_strays_is_set_aside():
    db, graph = pair_of([(0, 1), (0, 2), (0, 3), (3, 4), (4, 5), (5, 1)], False, budget=3)
    assert sorted(db.landmarks.tolist()) == [0, 1, 2, 3]
    change(db, graph, [], [(0, 3)])
    assert sorted(db.landmarks.tolist()) == [] and db.info()["landmarks"]["set_aside"] == 1
    assert db.bounds(0, 3) == (1, math.inf)
    check_pairs(db, graph)


@pytest.mark.parametrize("edges", [[(5, 7)], [("b", "a")]])
def test_an_empty_database_takes_ids_of_either_kind(edges, tmp_path):
    db = cbfs.build(np.empty((0, 2), int), tmp_path / "g.h5")
    db.add_edges(edges)
    for state in (db, cbfs.open(db.file), cbfs.reindex(db.file)):
        assert state.path(*edges[0]) == list(edges[0])
        assert state.info()["id_type"] == ("integer" if edges[0][0] == 5 else "string")


def test_ids_are_read_as_the_database_has_them(tmp_path):
    named, numbered = cbfs.build([("1", "x"), ("1.0", "2.0")]), cbfs.build([(1, 2)])
    assert named.add_edges([(1, 2)]).added == numbered.add_edges([("2", "3")]).added == 1
    assert named.path("x", "2") == ["x", "1", "2"] and numbered.vertices.tolist() == [1, 2, 3]
    assert named.add_edges([("e\u0301", "x")]).added == 1 and named.find("É", anywhere=True) == ["é"]
    (tmp_path / "gone.txt").write_text("1.0 2.0\n")
    assert named.remove_edges(tmp_path / "gone.txt").removed == 1
    assert named.neighbors("1") == ["2", "x"]
    (tmp_path / "none.txt").write_text("")
    assert named.update(tmp_path / "none.txt", []) == (0, 0)


@pytest.mark.parametrize(
    "edges", [[(3, 4), (4, "Ann")], [(3, 4), (4, None)], [(3, 4), (5,)], None, 7, [(3, 1.5)]]
)
def test_a_bad_row_changes_nothing(edges, tmp_path):
    db = cbfs.build([(1, 2)], tmp_path / "g.h5")
    with pytest.raises(cbfs.InputError):
        db.update(edges, [(1, 2)]) if edges else db.add_edges(edges)
    assert db.edges().tolist() == cbfs.open(db.file).edges().tolist() == [[1, 2]]
    assert [file.name for file in tmp_path.iterdir()] == ["g.h5"]


def test_labels_are_set_aside_with_one_warning_and_come_back(tmp_path):
    db = cbfs.build(grid(5), tmp_path / "g.h5", pll=True)
    with pytest.warns(cbfs.LabelsWarning, match="cbfs index") as caught:
        db.add_edges([(0, 24)])
        db.add_edges([(1, 23)])
    assert len(caught) == 1 and db.info()["labels"] is None and db.info()["changes"] == 2
    folded = cbfs.reindex(db.file)
    assert folded.explain(0, 24)["method"] == "labels" and folded.distance(0, 24) == 1
    assert sorted(file.name for file in tmp_path.iterdir()) == ["g.h5", "g.lmdb"]


def test_handles_and_pickles_keep_their_state_until_they_refresh(tmp_path):
    db = cbfs.build([(1, 2)], tmp_path / "g.h5")
    other, pickles = cbfs.open(db.file), []
    for v in (3, 4, 5):
        pickles.append(pickle.dumps(db))
        db.add_edges([(v - 1, v)])
    assert [len(pickle.loads(state)) for state in pickles] == [2, 3, 4]
    assert (len(other), other.refresh(), len(other), other.refresh(), db.refresh()) == (
        2,
        True,
        5,
        False,
        False,
    )
    cbfs.build([(8, 9)], db.file, overwrite=True)
    assert other.refresh() and other.vertices.tolist() == cbfs.open(db.file).vertices.tolist() == [8, 9]
    assert db.add_edges([(9, 10)]).added == 1 and db.vertices.tolist() == [8, 9, 10]


def test_other_threads_never_see_half_a_call():
    """Each call moves the only bridge between two halves, so every whole state has the same distance."""
    halves = scale_free(300, 900)
    stems = [(1000, v) for v in range(5)] + [(2000, 300 + v) for v in range(5)]
    db = cbfs.build([*halves.tolist(), *(halves + 300).tolist(), *stems, (0, 300)])
    seen, stop = set(), threading.Event()

    def ask():
        while not stop.is_set():
            seen.update(db.distances([1000] * 50, 2000).tolist(), [db.distance(1000, 2000)])

    readers = [threading.Thread(target=ask) for _ in range(3)]
    for reader in readers:
        reader.start()
    try:
        for turn in range(60):
            old, new = turn % 5, (turn + 1) % 5
            assert db.update([(new, 300 + new), (7, 5000 + turn)], [(old, 300 + old)]) == (2, 1)
    finally:
        stop.set()
        for reader in readers:
            reader.join()
    assert seen == {3}
