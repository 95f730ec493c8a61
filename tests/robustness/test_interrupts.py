"""Ctrl-C, as a real signal, in the middle of the work."""

import itertools
import signal
import threading

import numpy as np
import pytest
from click.testing import CliRunner

import cbfs
from cbfs.kernels.machine import kernel
from cbfs.tools.cli import main
from hazards import GRAPHS, answers_of, build, isolated, snapshot
from support import grid

SIDE = 200


@pytest.fixture
def interrupt_at(monkeypatch):
    """Press Ctrl-C at the nth call of a kernel. Kernels are short, so calls stand in for time."""

    def interrupt_at(number):
        calls, made = itertools.count(1), []

        def counted(*arguments):
            made.append(arguments[0])
            if next(calls) == number:
                signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            return call(*arguments)

        signal.signal(signal.SIGINT, signal.default_int_handler)
        monkeypatch.setattr(kernel, "__call__", counted)
        return made

    call = kernel.__call__
    return interrupt_at


@pytest.mark.parametrize(
    "line", ["ingest edges.txt graph.h5 --force --pll", "index graph.h5 --pll-clusters 0"]
)
@isolated
def test_an_interrupted_command_exits_130_and_changes_nothing(line, interrupt_at):
    np.savetxt("edges.txt", np.transpose(GRAPHS["new"].nonzero()), "%d")
    arguments = [*line.split(), "--budget=6", "--threads=1"]
    build("old").close()
    calls = interrupt_at(0)
    assert CliRunner().invoke(main, arguments).exit_code == 0
    numbers = np.unique(np.geomspace(1, len(calls), 12).astype(int))
    build("old", overwrite=True).close()
    before = snapshot()
    for number in numbers:
        interrupt_at(number)
        result = CliRunner().invoke(main, arguments)
        assert (result.exit_code, result.stderr) == (130, "Interrupted.\n")
        assert snapshot() == before


@pytest.mark.parametrize("threads", [1, 3])
@isolated
def test_an_interrupted_batch_stops_and_leaves_the_database_usable(threads, interrupt_at):
    db = cbfs.build(grid(SIDE), budget=0, threads=threads)
    us, vs = np.random.default_rng(0).integers(
        0, SIDE**2, (2, 60_000)
    )  # one call's worth, were it not sliced
    calls = interrupt_at(6)
    with pytest.raises(KeyboardInterrupt):
        db.distances(us, vs)
    assert len(calls) < 100  # of more than a thousand
    truth = abs(us // SIDE - vs // SIDE) + abs(us % SIDE - vs % SIDE)
    np.testing.assert_array_equal(db.distances(us[:200], vs[:200]), truth[:200])


@isolated
def test_no_interrupted_query_leaves_dirty_scratch_space(interrupt_at):
    db = build("old", None, pll=False, threads=1)
    queries = [
        lambda: db.count_paths(3, 90),
        lambda: list(db.paths(5, 70)),
        lambda: db.within(3, 2),
        lambda: db.nearest(3, range(50)),
        lambda: db.cluster_bfs([0, 1]).distances().tolist(),
        lambda: db.distance_matrix(range(70)).tolist(),
    ]
    expected = [query() for query in queries]
    for query, number in itertools.product(queries, range(1, 7)):
        calls = interrupt_at(number)
        try:
            query()
        except KeyboardInterrupt:
            assert len(calls) >= number
        else:
            assert 0 < len(calls) < number
        interrupt_at(0)
        assert [query() for query in queries] == expected and answers_of(db) == "old"
