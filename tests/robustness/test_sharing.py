"""One database, many users: threads, forks and openings, with `close()` in their midst."""

import gc
import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import h5py
import numba
import numpy as np
import pytest

import cbfs
from cbfs.kernels.machine import cache, kernel
from hazards import COUNT, PATIENCE, TRUTH, answers_of, build, in_child, isolated
from support import all_pairs

TRUE = TRUTH["old"]


def walked(path):
    return np.inf if path is None else len(path) - 1


# Every way of asking for the distance from u to v.
QUERIES = {
    "distance": lambda db, u, v: db.distance(u, v),
    "distances": lambda db, u, v: db.distances(u, np.arange(COUNT))[v],
    "estimate": lambda db, u, v: db.estimate(u, v, search=COUNT),
    "estimates": lambda db, u, v: db.estimates(u, [v], search=COUNT)[0],
    "distance_matrix": lambda db, u, v: db.distance_matrix([v, u])[1, v],
    "path": lambda db, u, v: walked(db.path(u, v)),
    "paths": lambda db, u, v: walked(next(db.paths(u, v), None)),
    "within": lambda db, u, v: db.within(u, COUNT).get(v, np.inf),
    "nearest": lambda db, u, v: dict(db.nearest(u, [v])).get(v, np.inf),
    "cluster_bfs": lambda db, u, v: db.cluster_bfs([u]).distances()[0, v],
    "explain": lambda db, u, v: db.explain(u, v)["distance"],
}


def ask_everything(db, seed, pairs):
    for u, v in np.random.default_rng(seed).integers(0, COUNT, (pairs, 2)).tolist():
        assert {name: query(db, u, v) for name, query in QUERIES.items()} == dict.fromkeys(
            QUERIES, TRUE[u, v]
        )


@pytest.fixture(params=[False, True], ids=["search", "labels"])
def file(request):
    with build("old", pll=request.param) as db:
        ask_everything(db, 0, 3)
        return db.file


@isolated
def test_sixteen_threads_share_a_database(file):
    sys.setswitchinterval(1e-5)
    with cbfs.open(file, threads=4) as db, ThreadPoolExecutor(16) as pool:
        list(pool.map(lambda seed: ask_everything(db, seed, 20), range(16)))


@isolated
def test_a_fork_while_other_threads_query(file):
    def keep_asking():
        while not done.is_set():
            answers_of(db)

    db, done = cbfs.open(file, threads=4), threading.Event()
    with ThreadPoolExecutor(2) as pool:
        askers = [pool.submit(keep_asking) for _ in range(2)]
        try:
            for seed in range(5):
                in_child(lambda seed=seed: (ask_everything(db, seed, 5), answers_of(db)))
        finally:
            done.set()
    assert [asker.exception() for asker in askers] == [None, None]


@isolated
def test_a_fork_while_another_thread_compiles(monkeypatch, tmp_path):
    def load_once_the_fork_has_begun(path):
        compiling.set()
        forking.wait(PATIENCE)

    @kernel
    def double(number):
        return 2 * number

    compiling, forking = threading.Event(), threading.Event()
    monkeypatch.setattr(cache, "_folder", lambda: tmp_path)
    monkeypatch.setattr(cache, "load", load_once_the_fork_has_begun)
    os.register_at_fork(before=forking.set)
    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(double, 1)
        compiling.wait(PATIENCE)
        assert in_child(lambda: (numba.njit(lambda: 3)(), double(2))) == (3, 4)  # they share one lock
        assert first.result() == 2


@isolated
def test_two_openings_of_a_file_are_independent(file):
    first, second = cbfs.open(file), cbfs.open(file)
    assert answers_of(first) == answers_of(second) == "old"
    first.close()
    gc.collect()
    assert answers_of(second) == "old"


def resources_in_use():
    """Descriptors, threads, and on Linux the mappings of database files."""
    maps = Path("/proc/self/maps")
    return (
        len(os.listdir("/dev/fd")),
        threading.active_count(),
        maps.exists() and maps.read_text().count("/graph."),
    )


@isolated
def test_ten_thousand_openings_leak_nothing():
    def open_and_ask(times):
        for turn in range(times):
            db = cbfs.open("graph.h5", verify=turn % 100 == 0)
            assert turn % 5 or db.distance(0, 1) == TRUE[0, 1]
            if turn % 2:  # dropping a database must free it too
                db.close()

    build("old", budget=0, pll_clusters=0).close()
    gc.disable()  # a cycle would hold the files until some later collection
    open_and_ask(500)
    before, blocks = resources_in_use(), sys.getallocatedblocks()
    open_and_ask(10_000)
    assert resources_in_use() == before
    assert sys.getallocatedblocks() - blocks < 8000  # caches fill, but a leak takes a block each time


@isolated
def test_closing_lets_go_of_the_files_after_any_query(file):
    gc.collect()
    gc.disable()
    before = resources_in_use()
    with cbfs.open(file, threads=1) as db:
        ask_everything(db, 0, 3)
        db.verify()
    assert resources_in_use() == before


@isolated
def test_a_closed_database_refuses_and_its_results_stay_valid(file):
    db = cbfs.open(file)
    far = int(np.where(np.isfinite(TRUE[0]), TRUE[0], 0).argmax())
    vertices, landmarks, matrix = db.vertices, db.landmarks, db.distance_matrix(range(COUNT))
    cluster, paths, count = db.cluster_bfs([0]), db.paths(0, far), db.count_paths(0, far)
    db.close()
    db.close()
    gc.collect()
    os.truncate(file, 0)  # whatever still pointed into the file would now be fatal
    others = [len, lambda db: 0 in db, lambda db: db.vertices, lambda db: db.export("edges.csv")]
    others += [cbfs.Database.info, cbfs.Database.verify, lambda db: db.neighbors(0), lambda db: db.find("1")]
    for use in [lambda db, query=query: query(db, 0, 1) for query in QUERIES.values()] + others:
        with pytest.raises(cbfs.DatabaseError, match="closed"):
            use(db)
    assert vertices.tolist() == list(range(COUNT)) and set(landmarks) < set(vertices)
    assert np.array_equal(matrix, TRUE) and np.array_equal(cluster.distances(), TRUE[:1])
    assert [walked(path) for path in paths] == [TRUE[0, far]] * count


@isolated
def test_closing_during_other_threads_queries(file):
    def ask_until_closed(db, seed):
        ask_everything(db, seed, 1)
        under_way.wait()
        with pytest.raises(cbfs.DatabaseError, match="closed"):
            while True:
                assert answers_of(db) == "old"
                ask_everything(db, seed, 1)

    sys.setswitchinterval(1e-5)
    under_way = threading.Barrier(5, timeout=PATIENCE)
    with ThreadPoolExecutor(4) as pool:
        for turn in range(15):
            with cbfs.open(file, threads=2) as db:
                askers = [pool.submit(ask_until_closed, db, seed) for seed in range(4)]
                under_way.wait()
                ask_everything(db, turn, turn % 4)
            assert [asker.result() for asker in askers] == [None] * 4


def test_a_search_has_no_counter_to_overflow():
    """Past what 8 or 16 bits could count, on one thread's scratch space, which ends as it began."""
    db = build("old", None, pll=False, budget=3, threads=1)
    assert db.distance(0, 0) == 0
    (searcher,) = db._snapshot.searches.idle
    marks = searcher.marks.copy()
    for _ in range(10):
        np.testing.assert_array_equal(db.distances(*all_pairs(COUNT)), TRUE.ravel())
    assert db._snapshot.searches.idle == [searcher] and np.array_equal(searcher.marks, marks)


@isolated
def test_a_build_while_the_caller_holds_the_lock_of_h5py():
    with h5py.File("graphs.h5", "w") as file:
        file["triangle"] = [(1, 2), (2, 3), (3, 1)]
        for name, edges in file.items():
            assert cbfs.build(edges[()], f"{name}.h5").distance(1, 3) == 1
