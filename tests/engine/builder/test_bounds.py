"""A build under any bound on memory gives the same database, and offsets may pass 32 bits."""

import numpy as np
import pytest

import cbfs
from cbfs.graph.arcs import every_arc
from cbfs.graph.bfs import Explorer
from cbfs.graph.lists import degrees_of, lists_of, offsets_of, packed, vertex_slices
from cbfs.kernels import csr
from cbfs.kernels.graph import Adjacency
from cbfs.runtime import workspace
from cbfs.storage import private
from cbfs.storage.reader import Stored
from support import all_pairs, matrix_of, scale_free, true_distances

EDGES = scale_free(9000, 150_000)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("named", [False, True])
def test_the_bound_changes_no_byte_of_any_array(directed, named, tmp_path, monkeypatch):
    spills, mapped = [], workspace.Workspace._mapped
    monkeypatch.setattr(workspace.Workspace, "_mapped", lambda *given: spills.append(1) or mapped(*given))
    edges = np.char.add("v", EDGES.astype(str)) if named else EDGES
    free = cbfs.build(edges, directed=directed)._snapshot.stored.arrays
    assert not spills
    bound = cbfs.build(
        edges, tmp_path / "g.h5", directed=directed, max_memory=1_200_000
    )._snapshot.stored.arrays
    assert len(spills) > 5 and [file.name for file in tmp_path.iterdir()] == ["g.h5"]
    for name, array in free.items():
        np.testing.assert_array_equal(bound[name], array, name)


def test_a_bound_below_the_need_of_the_vertices_names_one_that_would_do(tmp_path):
    edges = scale_free(60_000, 100_000)
    with pytest.raises(cbfs.LimitError, match=r"max.memory.* to (\d+)MB") as refusal:
        cbfs.build(edges, tmp_path / "g.h5", max_memory=1_500_000)
    enough = int(str(refusal.value).rpartition(" ")[2].removesuffix("MB")) * 10**6
    assert not list(tmp_path.iterdir())
    assert cbfs.build(edges, tmp_path / "g.h5", max_memory=enough, budget=30).verify()


@pytest.mark.parametrize("first_arc", [2**31 - 100, 2**32 - 100])
def test_lists_may_lie_past_32_bits(first_arc):
    """Untouched pages take no memory, so a small graph can lie across the limit in a vast array."""
    matrix = matrix_of(scale_free(80, 300), 80)
    stored, truth = cbfs.build(matrix, budget=12)._snapshot.stored, true_distances(matrix)
    arcs = stored.arrays["graph/neighbours"]
    try:
        far = private.zeros((first_arc + len(arcs),), np.uint32)
    except MemoryError:
        pytest.skip("there is too little address space")
    far[first_arc:] = arcs
    moved = {"graph/neighbours": far, "graph/offsets": stored.arrays["graph/offsets"] + first_arc}
    db = cbfs.Database(Stored("", stored.manifest, stored.arrays | moved), 2)
    np.testing.assert_array_equal(db.distances(*all_pairs(80)), truth.ravel())
    np.testing.assert_array_equal(db.cluster_bfs([0]).delta, truth[0])
    assert db.within(0, 2) == {v: hops for v, hops in enumerate(truth[0]) if hops <= 2}
    assert len(db.edges()) == len(arcs) // 2


@pytest.mark.parametrize("first_arc", [2**31 - 3, 2**32 - 3])
def test_the_sort_may_write_past_32_bits(first_arc):
    keys, values = np.array([[2, 0, 2, 1, 0, 2, 2], [1, 2, 0, 0, 1, 1, 2]], np.uint32)
    try:
        low_keys, neighbours = (private.zeros((first_arc + 20,), dtype) for dtype in (np.uint16, np.uint32))
    except MemoryError:
        pytest.skip("there is too little address space")
    offsets, degrees = np.array([first_arc, 0, 0, 0]), np.empty(3, np.uint32)
    csr.fill_buckets(keys, values, csr.Buckets(offsets[:1].copy(), low_keys, neighbours))
    filled = slice(first_arc, first_arc + 6)
    csr.sort_bucket(low_keys[filled], neighbours[filled].copy(), first_arc, offsets[1:], neighbours)
    csr.drop_repeats(lists := packed(offsets, neighbours), np.zeros(3, np.uint32), degrees, 0, 3)
    starts = first_arc + 10 + offsets_of(degrees)[:-1]
    csr.copy_lists(lists, copies := Adjacency(starts, starts + degrees, neighbours), 0, 3)
    assert degrees_of(lists).tolist() == [2, 1, 3]
    assert lists_of(copies, np.arange(3))[0].tolist() == [2, 1, 0, 1, 0]
    assert Explorer(every_arc(copies)).around(1)[1].tolist() == [0, 1, 2]


def test_counts_of_arcs_are_summed_in_64_bits():
    offsets = offsets_of(np.full(5000, 2**21, np.uint32))
    pieces = vertex_slices(offsets, 2**30)
    assert offsets[-1] == 5000 * 2**21 and (pieces[0][0], pieces[-1][1], len(pieces)) == (0, 5000, 10)


def test_a_stream_of_many_parts_is_seldom_moved(monkeypatch):
    moved, resized = [], workspace.Workspace.resized
    monkeypatch.setattr(
        workspace.Workspace, "resized", lambda *given: moved.append(len(given[1])) or resized(*given)
    )
    db = cbfs.build(iter(np.array_split(EDGES, 300)), budget=0)
    assert db.edges().tolist() == cbfs.build(EDGES, budget=0).edges().tolist()
    assert sum(moved) < 15 * len(EDGES)
