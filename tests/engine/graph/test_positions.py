"""Positions past 2^31 and 2^32, in arrays that are nearly all holes."""

import dataclasses
import math

import h5py
import numpy as np
import pytest

import cbfs
from cbfs.kernels import bounds, csr
from cbfs.kernels.labels import LENGTH_BITS
from cbfs.kernels.tables import Table
from cbfs.storage.hdf5_file import Hdf5Writer
from cbfs.storage.sizes import SPARE_BYTES
from support import all_pairs, check_all_pairs, matrix_of, scale_free

COUNT = 150
across_a_limit = pytest.mark.parametrize("shift", [2**31 - 100, 2**32 - 100])


@pytest.fixture
def moved(tmp_path_factory):
    """A copy of an array that starts so many elements into a file."""

    def moved(array, shift):
        path, size = tmp_path_factory.mktemp("holes") / "array", shift + array.size
        far = np.asarray(np.memmap(path, array.dtype, "w+", shape=size + SPARE_BYTES))[:size]
        path.unlink()
        far[shift:] = array.ravel()
        return far

    return moved


@across_a_limit
@pytest.mark.parametrize("pll", [False, True])
def test_queries_on_far_lists_and_labels(moved, shift, pll):
    db, truth = check_all_pairs(matrix_of(scale_free(COUNT, 400), COUNT), budget=3, pll=pll, pll_clusters=0)
    stored = db._snapshot.stored
    stored.arrays["graph/offsets"] += shift
    stored.arrays["graph/neighbours"] = moved(stored.arrays["graph/neighbours"], shift)
    if pll:
        stored.arrays["labels/out_extents"] += shift << LENGTH_BITS
        stored.label_bytes = moved(stored.label_bytes, shift)
    far = cbfs.Database(stored, threads=2)

    np.testing.assert_array_equal(far.distances(*all_pairs(COUNT)), truth.ravel())
    np.testing.assert_array_equal(far.cluster_bfs([0, 1, 2]).distances(), truth[:3])
    for v in np.flatnonzero(np.isfinite(truth[0])):
        assert {len(path) - 1 for path in [far.path(0, v), *far.paths(0, v)]} == {truth[0, v]}
        assert far.within(v, 2) == {w: hops for w, hops in enumerate(truth[v]) if hops <= 2}


@across_a_limit
def test_bounds_from_far_rows_of_a_table(moved, shift):
    db = cbfs.build(matrix_of(scale_free(COUNT, 400), COUNT), budget=30)
    contents, near = db._snapshot, db._snapshot.landmarks.to
    first = shift // near.clusters
    arrays = (moved(array, first * math.prod(array.shape[1:])) for array in (near.deltas, near.subsets))
    table = Table(*arrays, near.clusters, near.diameter)
    landmarks = dataclasses.replace(contents.landmarks, to=table, back=table)
    component = moved(contents.graph.component, first)
    graph = dataclasses.replace(contents.graph, component=component, stage=component)
    for v in range(COUNT):
        expected = bounds.bounds(contents.graph, contents.landmarks, 7, v)
        assert bounds.bounds(graph, landmarks, first + 7, first + v) == expected


@across_a_limit
def test_lists_are_sorted_into_far_places(moved, shift):
    keys, values = np.random.default_rng(0).integers(0, 20, (2, 300), np.uint32) + np.uint32([[0], [20]])
    low_keys, neighbours = (moved(np.zeros(300, dtype), shift) for dtype in (np.uint16, np.uint32))
    csr.fill_buckets(keys, values, csr.Buckets(np.array([shift]), low_keys, neighbours))
    ends = np.zeros(20, np.int64)
    csr.sort_bucket(low_keys[shift:], neighbours[shift:].copy(), shift, ends, neighbours)
    assert ends.tolist() == (shift + np.cumsum(np.bincount(keys))).tolist()
    assert neighbours[shift:].tolist() == values[np.argsort(keys, kind="stable")].tolist()


def test_an_array_far_into_a_file(tmp_path, monkeypatch):
    monkeypatch.setattr("cbfs.storage.hdf5_file.checksum", lambda pieces: "")  # it would read all the hole
    writer = Hdf5Writer(tmp_path / "far.h5")
    writer._layout.place("hole", (2**32,), np.dtype(np.uint8))
    writer.put("put", np.arange(5))
    writer.reserve("reserved", (5,), np.dtype(np.int64))[:] = np.arange(5, 10)
    writer.finish("0" * 32, None)
    writer.close()
    with h5py.File(tmp_path / "far.h5") as file:
        assert file["put"].id.get_offset() > 2**32
        assert [*file["put"], *file["reserved"]] == list(range(10))
    (tmp_path / "far.h5").unlink()
