"""Wherever Ctrl-C strikes, the state is the old or the new one, and no lock stays."""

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


def interrupted_at(line, work):
    """Raise KeyboardInterrupt at that line of our own code; say whether the work got so far."""
    lines = itertools.count()

    def trace(frame, event, _):
        if not frame.f_globals.get("__name__", "").startswith("cbfs") or frame.f_code.co_name == "__del__":
            return None
        if event == "line" and next(lines) == line:
            raise KeyboardInterrupt
        return trace

    sys.settrace(trace)
    try:
        work()
    except KeyboardInterrupt as interrupt:
        return interrupt  # a shell keeps the traceback, and with it the frames
    finally:
        sys.settrace(None)


def state(db):
    graph = nx.Graph(db.edges().tolist())
    truth = nx.shortest_path_length(graph, 0)
    assert db.distances(0, list(truth)).tolist() == list(truth.values())
    return db.vertices.tolist(), db.edge_table().to_pylist(), db.marker


def assert_no_lock_stays(db, folder):
    for path in Path(folder).glob("*ing"):
        with path.open() as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    other = threading.Thread(target=db.refresh, daemon=True)
    other.start()
    other.join(60)
    assert not other.is_alive()


def change(db):
    db.update(add=[(0, 15, 7), (3, 99, 1)], remove=[(0, 1)], remove_vertices=[5], marker=1)


@pytest.mark.parametrize(
    ("on_disk", "earlier", "action"),
    [(False, 2, "change"), (True, 0, "change"), (True, 2, "change"), (True, 2, "refresh")]
    + [(on_disk, 1, "fold") for on_disk in (False, True)],
)
def test_an_interrupt_at_every_line(on_disk, earlier, action, tmp_path):
    rows = pa.table({"source": EDGES[:, 0], "target": EDGES[:, 1], "km": np.arange(len(EDGES))})
    target = tmp_path / "g.h5" if on_disk else None
    cbfs.build(rows, target, edge_columns="all", budget=6, pll=False).close()
    built = target and target.read_bytes()

    def prepared():
        if target:
            for path in tmp_path.iterdir():
                path.unlink()
            target.write_bytes(built)
        db = cbfs.open(target) if target else cbfs.build(rows, edge_columns="all", budget=6, pll=False)
        for v in range(earlier):
            db.add_edges([(v, v + 10)])
        if action != "change":
            change(cbfs.open(target) if action == "refresh" else db)
        return db, {"change": lambda: change(db), "refresh": db.refresh, "fold": db.fold}[action]

    db, work = prepared()
    old, new = state(db), (work(), state(db))[1]
    for line in itertools.count():
        db, work = prepared()
        if not (interrupt := interrupted_at(line, work)):
            break
        assert_no_lock_stays(db, tmp_path) if action != "refresh" else None
        assert state(db) in (old, new), line
        if action == "fold" or state(db) == old:
            work()
        assert state(db) == new == state(cbfs.open(target) if target else db), line
        del interrupt
    assert line > 20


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
