"""What a live service needs: folds beside the work, erasure, markers and backups."""

import pickle
import subprocess
import sys
import threading
import time

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest

import cbfs
from cbfs.builder import pipeline
from cbfs.changes import folding
from cbfs.landmarks import repair
from cbfs.runtime.threads import checkpoint
from support import grid, scale_free

pytestmark = pytest.mark.filterwarnings("ignore::cbfs.LabelsWarning")


def during_the_next_fold(monkeypatch, work):
    def fold(*arguments):
        monkeypatch.setattr(pipeline, "fold", build)
        built = build(*arguments)
        work()
        return built

    build = pipeline.fold
    monkeypatch.setattr(pipeline, "fold", fold)


def eventually(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("on_disk", [False, True])
def test_what_is_written_during_a_fold_is_carried_over(directed, on_disk, tmp_path, monkeypatch):
    edges = scale_free(60, 200)
    rows = pa.table({"source": edges[:, 0], "target": edges[:, 1], "km": np.arange(200)})
    options = {"nodes": pa.table({"id": [1], "age": [5]}), "node_columns": "all", "edge_columns": "all"}
    db = cbfs.build(rows, tmp_path / "g.h5" if on_disk else None, directed=directed, **options)
    twin, writer = cbfs.build(rows, directed=directed, **options), cbfs.open(db.file) if on_disk else db

    def write(handle, turn):
        handle.update([(70 + turn, turn, 1), (3, 40, turn)], edges[turn::40], [90 + turn], [2 + turn], turn)
        handle.set_vertex_data(pa.table({"id": [70 + turn], "age": [turn]}))

    for handle in (db, twin):
        write(handle, 0)
    during_the_next_fold(
        monkeypatch, lambda: [write(h, turn) for turn in range(1, 14) for h in (writer, twin)]
    )
    db.fold()
    writer.refresh()
    assert db.info()["changes"] and db.info()["build_id"] == writer.info()["build_id"]
    for state in (db, writer, cbfs.open(db.file) if on_disk else db):
        assert (state.edge_table(), state.vertex_table(), state.marker) == (
            twin.edge_table(),
            twin.vertex_table(),
            13,
        )
        np.testing.assert_array_equal(
            state.distance_matrix(state.vertices), twin.distance_matrix(twin.vertices)
        )
        state.verify()


def test_a_build_during_a_fold_wins(tmp_path, monkeypatch):
    db = cbfs.build([(1, 2)], tmp_path / "g.h5")
    db.add_edges([(2, 3)])
    during_the_next_fold(monkeypatch, lambda: cbfs.build([(8, 9)], db.file, overwrite=True))
    db.fold()
    assert db.vertices.tolist() == cbfs.open(db.file).vertices.tolist() == [8, 9]
    assert [path.name for path in tmp_path.iterdir()] == ["g.h5"]


@pytest.mark.parametrize("auto_fold", [False, True])
def test_labels_come_back_once_writers_pause(auto_fold, tmp_path, monkeypatch):
    monkeypatch.setattr(folding, "QUIET_SECONDS", 0.01)
    monkeypatch.setattr(folding, "_MOST_QUIET_SECONDS", 0.01)
    db = cbfs.build(grid(20), tmp_path / "g.h5", pll=True, auto_fold=auto_fold)
    db.add_edges([(0, 399)])
    if auto_fold:
        eventually(lambda: db.info()["labels"])
    else:
        assert not any(thread.name == "cbfs-fold" for thread in threading.enumerate())
    assert (db.distance(0, 399), db.info()["changes"]) == (1, 1 - auto_fold)


def test_a_fold_is_followed_by_a_rest(monkeypatch):
    monkeypatch.setattr(folding, "FOLD_FROM", 2)
    monkeypatch.setattr(folding, "REST_PER_SECOND", 10**9)
    with cbfs.build([(1, 2)]) as db:
        db.add_edges([(2, 3), (3, 4)])
        eventually(lambda: not db.info()["changes"])
        for v in range(5, 50):
            db.add_edges([(1, v)])
        time.sleep(0.2)
        assert db.info()["changes"] == 45


def test_closing_gives_a_fold_up_and_leaves_a_whole_database(tmp_path, monkeypatch):
    monkeypatch.setattr(folding, "FOLD_FROM", 1)
    db, is_folding = cbfs.build([(1, 2)], tmp_path / "g.h5"), threading.Event()

    def stall():
        is_folding.set()
        while True:
            checkpoint()
            time.sleep(0.001)

    during_the_next_fold(monkeypatch, stall)
    db.add_edges([(2, 3)])
    assert is_folding.wait(300) and cbfs.open(db.file, auto_fold=False).add_edges([(3, 4)]).added == 1
    db.close()
    eventually(lambda: sorted(path.name for path in tmp_path.iterdir()) == ["g.h5", "g.h5.changes"])
    assert cbfs.open(tmp_path / "g.h5").distance(1, 4) == 3


@pytest.mark.parametrize("seconds", [0, 0.05, 0.4])
def test_exiting_during_a_fold_leaves_a_whole_database(seconds, tmp_path):
    cbfs.build(scale_free(20_000, 100_000), tmp_path / "g.h5").close()
    program = (
        "import cbfs, sys, time; from cbfs.changes import folding; folding.FOLD_FROM = 1\n"
        f"db = cbfs.open(sys.argv[1]); db.add_edges([(0, -1)]); time.sleep({seconds})"
    )
    ended = subprocess.run([sys.executable, "-c", program, tmp_path / "g.h5"], capture_output=True)
    assert (ended.returncode, ended.stderr) == (0, b"")
    assert cbfs.open(tmp_path / "g.h5").neighbors(-1) == [0]


def test_pickles_outlive_folds(tmp_path, monkeypatch):
    db, pickles = cbfs.build([(1, 2)], tmp_path / "g.h5"), []

    def extend():
        pickles.append(pickle.dumps(db))
        db.add_edges([(len(db), len(db) + 1)])

    extend(), extend()
    during_the_next_fold(monkeypatch, lambda: (extend(), extend()))
    db.fold()
    # The states before the fold's own are gone, so those pickles get the oldest that is left.
    assert [len(pickle.loads(state)) for state in pickles] == [4, 4, 4, 5]
    cbfs.build([(1, 2)], db.file, overwrite=True)
    with pytest.raises(cbfs.DatabaseError, match="another build"):
        pickle.loads(pickles[-1])


@pytest.mark.parametrize("pll", [False, True])
def test_an_erased_vertex_is_in_no_file(pll, tmp_path):
    source, folder = tmp_path / "edges.csv", tmp_path / "db"
    source.write_text("source,target,note\nZoltan,,x\nann,Zoltan,secret\nann,bob,y\nbob,cy,y\ncy,ann,y\n")
    folder.mkdir()
    nodes = pa.table({"id": ["Zoltan", "bob"], "city": ["Szeged", "Oslo"]})
    options = {"edge_columns": "all", "nodes": nodes, "node_columns": "all", "skip_bad_lines": True}
    db = cbfs.build(source, folder / "g.h5", pll=pll, **options)
    db.add_edges([("Zoltan", "cy", "secret")])
    assert (db.remove_vertices(["Zoltan", "nobody"]), db.remove_vertices(["Zoltan"])) == (1, 0)
    with pytest.raises(cbfs.UnknownVertexError):
        db.distance("ann", "Zoltan")
    db.backup(folder / "copy.h5")
    db.fold()
    for path in folder.iterdir():
        assert not any(word in path.read_bytes() for word in (b"Zoltan", b"secret", b"Szeged")), path
    assert cbfs.open(folder / "copy.h5").edge_table() == db.edge_table() and len(db.edge_table()) == 3


def test_vertices_come_and_go_down_to_none(tmp_path):
    db = cbfs.build([(1, 2), (2, 3)], tmp_path / "g.h5", pll=True)
    assert (db.add_vertices([3, 4, 4]), db.add_vertices(np.array([5])), db.remove_vertices(2)) == (1, 1, 1)
    assert (len(db), db.info()["components"], db.distance_counts().tolist()) == (4, 4, [4])
    assert db.remove_vertices(db.vertices) == 4 and len(db) == db.info()["vertices"] == 0
    db.verify()
    db.fold()
    assert db.add_vertices(["a", 7]) == 2 and cbfs.open(db.file).vertices.tolist() == ["7", "a"]


@pytest.mark.parametrize("ids", [None, [None], [1.5], [""], ["x"], [(1, 2)], [2**70]])
def test_a_bad_vertex_changes_nothing(ids):
    db = cbfs.build([(1, 2)])
    with pytest.raises(cbfs.InputError):
        db.add_vertices(ids)
    assert db.info()["changes"] == 0


def test_a_marker_is_committed_with_its_change_and_outlives_folds(tmp_path):
    db = cbfs.build([(1, 2)], tmp_path / "g.h5", pll=True, marker="lsn-0")
    assert cbfs.open(db.file).marker == "lsn-0"
    assert db.update(add=[(1, 2)], marker=0) == (0, 0) and db.info()["labels"]
    with pytest.raises(cbfs.InputError):
        db.update(add=[(1, "x")], marker=5)
    db.add_edges([(2, 3)])
    db.backup(tmp_path / "copy.h5")
    assert cbfs.open(db.file).marker == cbfs.open(tmp_path / "copy.h5").marker == 0
    db.fold()
    assert db.marker == cbfs.reindex(db.file, pll=False).info()["marker"] == 0
    for bad in (1.5, True, "x" * 2000, b"x"):
        with pytest.raises(cbfs.InputError, match="marker"):
            db.update(marker=bad)


@pytest.mark.parametrize("on_disk", [False, True])
def test_a_backup_has_the_handles_state_and_destroys_nothing(on_disk, tmp_path):
    db = cbfs.build(grid(4), tmp_path / "g.h5" if on_disk else None, pll=True)
    if on_disk:
        cbfs.open(db.file).add_edges([(0, 15)])
        with pytest.raises(cbfs.InputError, match="input"):
            db.backup(db.file, overwrite=True)
        db.file.chmod(0o600)
    db.backup(tmp_path / "copy.h5")
    assert not on_disk or {path.stat().st_mode & 0o777 for path in tmp_path.glob("copy.*")} == {0o600}
    with pytest.raises(cbfs.InputError, match="exists"):
        db.backup(tmp_path / "copy.h5")
    copy = cbfs.open(tmp_path / "copy.h5")
    assert copy.explain(0, 15)["method"] == "labels" and copy.distance(0, 15) == 6 and copy.verify()


def test_every_process_sets_the_same_clusters_aside(tmp_path, monkeypatch):
    monkeypatch.setattr(repair, "WORK_PER_EDIT", 4000)
    edges, random = scale_free(800, 1500), np.random.default_rng(0)
    db = cbfs.build(edges, tmp_path / "g.h5", budget=120, pll=False, auto_fold=False)
    reader, graph = cbfs.open(db.file), nx.Graph(edges.tolist())
    for turn, edge in enumerate(random.choice(db.vertices, (150, 2)).tolist()):
        db.add_edges([edge])
        graph.add_edge(*edge)
        reader.refresh() if turn % 3 == 2 else None
    us, vs = db.sample(500, 1), db.sample(500, 2)
    assert 0 < db.info()["landmarks"]["set_aside"] < db.info()["landmarks"]["clusters"]
    for other in (reader, cbfs.open(db.file)):
        assert other.landmarks.tolist() == db.landmarks.tolist()
        assert other.estimates(us, vs).tolist() == db.estimates(us, vs).tolist()
        assert other.distances(0, list(truth := nx.shortest_path_length(graph, 0))).tolist() == [
            *truth.values()
        ]


def test_a_held_snapshot_never_changes():
    db = cbfs.build(grid(4), pll=False)
    db.add_edges([(0, 99)])
    expected, routes = list(db.simple_paths(0, 15)), []
    for turn in range(12):
        routes.append(db.simple_paths(0, 15))
        db.remove_edges([(turn, turn + 4)])
    assert list(routes[0]) == expected


def test_a_build_that_is_refused_does_not_fail_a_fold(tmp_path, monkeypatch):
    db = cbfs.build([(1, 2)], tmp_path / "g.h5")
    db.add_edges([(2, 3)])

    def refused():
        with pytest.raises(cbfs.InputError, match="exists"):
            cbfs.build([(8, 9)], db.file)

    during_the_next_fold(monkeypatch, refused)
    db.fold()
    assert (db.info()["changes"], len(cbfs.open(db.file))) == (0, 3)


def test_a_fold_first_clears_what_a_killed_one_has_left(tmp_path, monkeypatch):
    db = cbfs.build([(1, 2)], tmp_path / "g.h5")
    db.add_edges([(2, 3)])
    log, staged = (tmp_path / "g.h5.changes").read_bytes(), tmp_path / f"g.h5.{'0' * 32}.tmp"
    staged.write_text("half a database")
    during_the_next_fold(monkeypatch, lambda: seen.append(staged.exists()))
    seen = []
    db.fold()
    (tmp_path / "g.h5.changes").write_bytes(log)  # as after a kill just past the renaming
    db.fold()
    assert seen == [False] and [path.name for path in tmp_path.iterdir()] == ["g.h5"]


def test_a_child_that_is_forked_as_a_fold_begins_can_build(tmp_path):
    cbfs.build(grid(5), tmp_path / "g.h5").close()
    program = """if True:
        import cbfs, os, sys, time
        from cbfs.changes import folding
        folding.FOLD_FROM = 1
        db = cbfs.open(sys.argv[1])
        db.add_edges([(0, 24)])
        time.sleep(0.02)
        if not (child := os.fork()):
            db.backup(sys.argv[1] + ".copy.h5")
            os._exit(0)
        sys.exit(os.waitpid(child, 0)[1])
    """
    subprocess.run(
        [sys.executable, "-W", "ignore", "-c", program, tmp_path / "g.h5"], check=True, timeout=300
    )


def test_a_fold_that_is_cut_short_by_closing_says_so(monkeypatch):
    db = cbfs.build([(1, 2)])
    db.remove_vertices([1])
    during_the_next_fold(monkeypatch, lambda: db._let_go(waits=False))
    with pytest.raises(cbfs.DatabaseError, match="closed before"):
        db.fold()


def test_only_a_fold_imports_what_writes_files(tmp_path):
    cbfs.build(grid(5), tmp_path / "g.h5").close()
    program = """if True:
        import cbfs, sys
        db = cbfs.open(sys.argv[1])
        db.add_edges([(0, 24)])
        assert db.distance(0, 24) == 1 and "h5py" not in sys.modules
        db.fold()
    """
    subprocess.run([sys.executable, "-c", program, tmp_path / "g.h5"], check=True, timeout=300)
