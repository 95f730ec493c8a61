"""The cluster-BFS primitive against SciPy."""

import numpy as np
import pytest

import cbfs
from cbfs.runtime import memory
from support import grid, matrix_of, path, random_graph, scale_free, true_distances


def check(db, sources, truth):
    result = db.cluster_bfs(sources)
    assert result.diameter == truth[:, sources].max()
    np.testing.assert_array_equal(result.delta, truth.min(axis=0))
    assert result.subsets.shape == (len(db), result.diameter + 1, -(-len(sources) // 64))
    bits = np.unpackbits(result.subsets.view(np.uint8), axis=2, bitorder="little")
    assert not bits[:, :, len(sources) :].any()
    for j in range(result.diameter + 1):
        np.testing.assert_array_equal(
            bits[:, j, : len(sources)].T, np.isfinite(truth) & (truth == result.delta + j)
        )
    np.testing.assert_array_equal(result.distances(), truth)


@pytest.mark.parametrize("directed", [False, True])
def test_any_sources_that_reach_each_other(directed):
    for seed in range(60):
        matrix, random = random_graph(seed, most=200), np.random.default_rng(seed)
        truth = true_distances(matrix, directed)
        round_trips = (truth + truth.T)[0]
        near = np.flatnonzero(round_trips <= random.choice([2, 4, 1000]))
        sources = random.permutation(near)[: random.choice([1, 2, 64, 65, 200])]
        check(cbfs.build(matrix, directed=directed, budget=0), sources, truth[sources])


@pytest.mark.parametrize(("count", "threads"), [(64, 1), (64, 4), (513, 2), (1300, 3)])
def test_many_sources_on_many_threads(count, threads):
    matrix = matrix_of(np.concatenate([scale_free(7000, 100_000), path(1300)]))
    sources = np.random.default_rng(0).permutation(count)
    check(cbfs.build(matrix, budget=0, threads=threads), sources, true_distances(matrix, sources=sources))


def test_a_diameter_past_a_byte():
    check(cbfs.build(path(400), budget=0), [390, 3], true_distances(matrix_of(path(400)), sources=[390, 3]))


def test_a_stated_diameter_only_caps():
    db = cbfs.build(grid(6), budget=0)
    assert db.cluster_bfs([0, 1], diameter=5).diameter == 1
    for sources, stated, real in (([0, 2], 1, 2), ([0, 35], 2, 10), ([0, 35], 9, 10)):
        with pytest.raises(cbfs.InputError, match=f"diameter {real}, more than the stated {stated}"):
            db.cluster_bfs(sources, diameter=stated)


@pytest.mark.parametrize(
    ("sources", "cause"),
    [([], "at least one"), ([1, 2, 1], "1 is repeated"), ([1, 8], "cannot reach"), ([1, 3], "cannot reach")],
)
def test_bad_sources(sources, cause):
    with pytest.raises(cbfs.InputError, match=cause):
        cbfs.build([(1, 2), (2, 1), (2, 3), (8, 9)], directed=True).cluster_bfs(sources)


def test_a_result_too_large_for_memory(monkeypatch):
    db = cbfs.build(path(3000), budget=0)
    monkeypatch.setattr(memory, "available", lambda: 50_000_000)
    with pytest.raises(cbfs.LimitError, match=r"2 sources and diameter 3000 needs .* MB"):
        db.cluster_bfs([0, 3000])
