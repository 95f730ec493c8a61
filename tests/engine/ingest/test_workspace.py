"""Reading within a bound on memory."""

import ctypes
import errno
import os
import re
import shutil
import tracemalloc
from types import SimpleNamespace

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

from cbfs import DatabaseError, LimitError
from cbfs.ingest import read_graph
from cbfs.runtime import cgroups, memory
from cbfs.runtime.workspace import Workspace, spilled_bytes
from cbfs.storage import files

PAIRS = np.random.default_rng(0).integers(0, 3000, (400_000, 2))
SOURCES = {
    "array": lambda: PAIRS,
    "sparse ids": lambda: PAIRS * 2**40,
    "names": lambda: pd.DataFrame(PAIRS).astype(str),
    "stream": lambda: iter(np.split(PAIRS, 40)),
    "mutual": lambda: pd.DataFrame(PAIRS, columns=["source", "target"]).assign(type="Undirected"),
}


@pytest.mark.parametrize("kind", SOURCES)
def test_edges_spill_and_stay_the_same(tmp_path, kind):
    free = read_graph(SOURCES[kind](), directed=True)
    bound = read_graph(SOURCES[kind](), directed=True, workspace=Workspace(2**20, tmp_path))
    assert spilled_bytes(bound.sources) and spilled_bytes(bound.targets) and not spilled_bytes(free.sources)
    np.testing.assert_array_equal([bound.sources, bound.targets], [free.sources, free.targets])


@pytest.mark.parametrize("form", [np.asarray, pd.DataFrame, lambda pairs: pd.DataFrame(pairs, dtype="Int32")])
def test_no_temporary_is_as_large_as_the_edges(tmp_path, form):
    source = form(np.tile(PAIRS.astype(np.int32), (15, 1)))
    read_graph(source[:9])
    tracemalloc.start()
    try:
        read_graph(source, workspace=Workspace(2**20, tmp_path))
        assert tracemalloc.get_traced_memory()[1] < 2 * len(source)
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "source",
    [
        np.arange(200_000).reshape(-1, 2),
        [(f"vertex {k}", f"vertex {k + 1}") for k in range(50_000)],
        sp.coo_array((70_000, 90_000)),
    ],
    ids=["integers", "names", "two sides"],
)
def test_too_small_a_bound_is_refused_with_one_that_does(tmp_path, source):
    with pytest.raises(LimitError, match="MB") as caught:
        read_graph(source, workspace=Workspace(2**20, tmp_path))
    enough = int(re.search(r"(\d+)MB", str(caught.value))[1]) * 10**6
    assert len(read_graph(source, workspace=Workspace(enough, tmp_path)).ids) > 50_000


def test_declared_vertices_are_refused_before_their_edges_are_read(write, tmp_path):
    with pytest.raises(LimitError, match="1,000,000 vertices"):
        read_graph(write("p sp 1000000 1\na x y\n"), workspace=Workspace(2**20, tmp_path))


@pytest.mark.parametrize("kind", ["array", "names", "parquet", "npy", "feather"])
def test_progress_moves_while_typed_edges_are_read_and_numbered(tmp_path, kind):
    frame, calls = pd.DataFrame(np.tile(PAIRS, (2, 1)), columns=["u", "v"]), []
    if kind in SOURCES:
        source = SOURCES[kind]()
    elif (source := tmp_path / f"edges.{kind}").suffix == ".npy":
        np.save(source, frame)
    else:
        getattr(frame, f"to_{kind}")(source)
    read_graph(source, progress=lambda done, total: calls.append(done / total))
    assert calls == sorted(calls) and calls[-1] == 1
    assert any(0.2 < share < 0.7 for share in calls) and any(0.8 < share < 1 for share in calls)


def test_a_dask_frame_is_read_a_partition_at_a_time():
    computed, seen = [], []

    def partition(number):
        computed.append(number)
        return pd.DataFrame(PAIRS[number::4], columns=["source", "target"])

    frame = dd.from_map(partition, range(4), meta={"source": "int64", "target": "int64"})
    edges = read_graph(frame, progress=lambda done, total: seen.append((done, len(computed))))
    assert seen[:4] == [(100_000 * count, count) for count in (1, 2, 3, 4)] and len(edges.sources) == len(
        PAIRS
    )


def test_too_little_disk_is_reported_with_the_need(tmp_path, monkeypatch):
    usage = shutil.disk_usage(tmp_path)._replace(free=10**6)
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: usage)
    with pytest.raises(LimitError, match=r"400,000 edges need 9\.6\d* MB of disk"):
        read_graph(PAIRS, workspace=Workspace(2**20, tmp_path))
    assert len(read_graph(PAIRS).sources) == len(PAIRS)


@pytest.mark.parametrize("fault", [None, errno.EOPNOTSUPP])
def test_spilled_edges_survive_where_disk_space_cannot_be_claimed(tmp_path, monkeypatch, fault):
    def refuse(*arguments):
        raise OSError(fault, "not supported")

    monkeypatch.setattr(os, "posix_fallocate", refuse, raising=False)
    if fault is None:
        monkeypatch.delattr(os, "posix_fallocate")
    edges = read_graph(SOURCES["stream"](), workspace=Workspace(2**20, tmp_path))
    np.testing.assert_array_equal(np.column_stack([edges.sources, edges.targets]), PAIRS)


def test_edges_that_their_arrays_lose_are_noticed(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "reserve", lambda file, offset, size: os.pwrite(file, bytes(offset + size), 0))
    with pytest.raises(DatabaseError, match="lost"):
        read_graph(SOURCES["stream"](), workspace=Workspace(2**20, tmp_path))


def test_a_graph_must_account_for_every_row():
    edges = read_graph([(1, 2), (1, 2), (3, 3), (4, None)], skip_bad_lines=True)
    edges.check_counts(edges=1, repeats=1, self_loops=1)
    for counts in (1, 0, 1), (0, 0, 3):
        with pytest.raises(DatabaseError, match="rows read: 4"):
            edges.check_counts(*counts)


def test_free_memory_without_proc_is_a_share_of_the_whole(monkeypatch):
    def sysctlbyname(name, value, *others):
        value.contents.value = 25
        return 0

    whole = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    monkeypatch.setattr(cgroups, "_text", lambda path: "")
    for library, share in (SimpleNamespace(), 0.5), (SimpleNamespace(sysctlbyname=sysctlbyname), 0.25):
        monkeypatch.setattr(ctypes, "CDLL", lambda name, library=library: library)
        assert memory.available() == int(whole * share)
