"""Batches of pairs that are larger than what the kernels take at once, against SciPy."""

import itertools

import numpy as np
import pytest

import cbfs
from cbfs.kernels.estimates import PAIRS_AT_ONCE
from support import all_pairs, check_all_pairs, matrix_of, path, true_distances


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(("clusters", "tail"), [(32, 1), (33, 1), (150, 1), (150, 150), (150, 300)])
def test_a_batch_is_estimated_as_its_pairs_are_alone(clusters, tail, directed):
    """The clusters fill one block or several, and the tail widens the sums and then Δ."""
    rng = np.random.default_rng(clusters + tail)
    edges = np.concatenate([rng.integers(0, 3000, (4500, 2)), path(tail) + 2999])
    matrix = matrix_of(np.concatenate([edges, edges[500:, ::-1]]))
    db = cbfs.build(matrix, directed=directed, width=8, budget=3 * clusters * (1 + directed), pll=False)
    us, vs = rng.integers(0, len(db), (2, 20 * PAIRS_AT_ONCE + 1))
    us, vs[:50] = us % 40 * 75, us[:50] % 40 * 75
    truth = true_distances(matrix, directed, np.arange(0, 3000, 75))[us // 75, vs]
    np.testing.assert_array_equal(db.distances(us, vs), truth)
    alone = [db.estimate(u, v) for u, v in zip(us[::5].tolist(), vs[::5].tolist(), strict=True)]
    assert db.estimates(us, vs)[::5].tolist() == alone


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("budget", [0, 6])
def test_lists_of_every_length_are_followed_whole(budget, directed):
    """Hubs of many degrees share some neighbours, and have others as leaves."""
    rng, sizes = np.random.default_rng(0), (15, 16, 17, 32, 33, 255, 256, 257, 530)
    edges = np.array([(hub, v) for hub, size in enumerate(sizes) for v in 9 + rng.permutation(700)[:size]])
    matrix = matrix_of(np.concatenate([edges, edges[::2, ::-1]]))
    db, truth = check_all_pairs(matrix, directed, budget=budget, pll=False)
    us, vs = (side[::499] for side in all_pairs(len(db)))
    arcs = (matrix if directed else matrix + matrix.T).toarray()
    for u, v in zip(us.tolist(), vs.tolist(), strict=True):
        if truth[u, v] < np.inf:
            found = db.path(u, v)
            assert (found[0], found[-1], len(found) - 1) == (u, v, truth[u, v])
            assert all(arcs[step] for step in itertools.pairwise(found))
