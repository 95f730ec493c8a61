"""Wherever Ctrl-C strikes, the state is the old or the new one, and no lock stays."""

import collections
import fcntl
import itertools
import signal
import sys
import threading
from pathlib import Path

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest

import cbfs
from support import grid, scale_free

pytestmark = pytest.mark.filterwarnings("ignore::cbfs.LabelsWarning")
EDGES = grid(4)


STATEFUL = ("cbfs.api.changes", "cbfs.changes", "cbfs.landmarks.repair", "cbfs.storage")


def traced(work, on_line):
    """A fold's own thread is struck too, as no signal could; but not at its start, nor within HDF5."""

    def trace(frame, event, _):
        module = frame.f_globals.get("__name__", "")
        if (
            not module.startswith(STATEFUL)
            or module.endswith("hdf5_layout")
            or frame.f_code.co_name == "_run"
        ):
            return None
        if event == "line":
            on_line((frame.f_code, frame.f_lineno))
        return trace

    sys.settrace(trace)
    threading.settrace(
        lambda *event: trace(*event) if threading.current_thread().name == "cbfs-fold" else None
    )
    try:
        work()
    finally:
        sys.settrace(None)
        threading.settrace(None)


def interrupted_at(line, turn, work):
    """Raise KeyboardInterrupt when a line runs for that time, and return it. A shell keeps its frames too."""
    turns = itertools.count(1)

    def on_line(running):
        if running == line and next(turns) == turn:
            raise KeyboardInterrupt

    try:
        traced(work, on_line)
    except KeyboardInterrupt as interrupt:
        return interrupt


def state(db):
    return db.vertices.tolist(), db.distances(0, db.vertices).tolist(), db.edge_table(), db.marker


def assert_no_lock_stays(db, folder):
    for path in Path(folder).glob("*ing"):
        with path.open() as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    other = threading.Thread(target=lambda: db._follower._in_turn(int), daemon=True)
    other.start()
    other.join(60)
    assert not other.is_alive()


def change(db):
    db.update(add=[(0, 15), (3, 99)], remove=[(0, 1)], remove_vertices=[5], marker=1)


@pytest.mark.parametrize(
    ("on_disk", "earlier", "action"),
    [(False, 2, "change"), (True, 0, "change"), (True, 2, "change"), (True, 2, "refresh")]
    + [(on_disk, 1, "fold") for on_disk in (False, True)],
)
def test_an_interrupt_at_every_line(on_disk, earlier, action, tmp_path):
    rows = pa.table({"source": EDGES[:, 0], "target": EDGES[:, 1], "km": np.arange(len(EDGES))})
    target = tmp_path / "g.h5" if on_disk else None
    stored = cbfs.build(rows, target, edge_columns="all", budget=6, pll=False)._snapshot.stored
    built = target and target.read_bytes()

    def prepared():
        if target:
            for path in tmp_path.iterdir():
                path.unlink()
            target.write_bytes(built)
        db = cbfs.open(target) if target else cbfs.Database(stored, 1)
        for v in range(earlier):
            db.remove_edges([(v + 8, v + 9)])
        if action != "change":
            change(cbfs.open(target) if action == "refresh" else db)
        return db, {"change": lambda: change(db), "refresh": db.refresh, "fold": db.fold}[action]

    db, work = prepared()
    old, runs, interrupts = state(db), collections.Counter(), []
    traced(work, lambda line: runs.update([line]))
    new = state(db)
    # Locks are taken and released by the same lines, so those are struck each time.
    moments = [
        (line, turn)
        for line, count in runs.items()
        for turn in range(1, 1 + min(count, 4))
        if turn == 1 or "lock" in line[0].co_filename or "finishing" in line[0].co_name
    ]
    if action == "fold":  # the build within it is struck by the tests of builds
        own = ("folding.py", "fold.py", "commit.py", "follower.py")
        moments = [(line, turn) for line, turn in moments if turn == 1 and line[0].co_filename.endswith(own)]
    for moment in moments:
        db, work = prepared()
        interrupts[:] = [*interrupts[-1:], interrupted_at(*moment, work)]
        assert_no_lock_stays(db, tmp_path)
        seen = state(db)
        assert seen in (old, new), moment
        if action == "fold" or seen == old:
            work()
        assert state(db) == new and (not target or state(cbfs.open(target)) == new), moment
    assert len(moments) > 20 and any(interrupts)


@pytest.mark.parametrize("on_disk", [False, True])
def test_real_signals_at_random_moments(on_disk, tmp_path):
    edges, random = scale_free(300, 1500), np.random.default_rng(0)
    graph = nx.Graph([(u, v) for u, v in edges.tolist() if u != v])
    db = cbfs.build(list(graph.edges), tmp_path / "g.h5" if on_disk else None, pll=False, auto_fold=False)
    db.remove_edges([(0, 0), (9998, 9999)])
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        for edge in list(graph.edges)[:400]:
            try:
                signal.setitimer(signal.ITIMER_REAL, random.uniform(1e-5, 6e-4))
                db.remove_edges([edge])
                signal.setitimer(signal.ITIMER_REAL, 0)
            except KeyboardInterrupt:
                db.remove_edges([edge])
            graph.remove_edge(*edge)
    finally:
        signal.signal(signal.SIGALRM, previous)
    assert db.edges().tolist() == sorted(map(sorted, graph.edges))
    db.verify()
