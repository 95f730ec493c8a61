import numpy as np
import pytest
import scipy.sparse as sp

from cbfs.graph.csr import build_graph
from cbfs.graph.edges import EdgeList
from cbfs.runtime.threads import Team


@pytest.mark.parametrize("directed", [False, True])
def test_lists_over_many_buckets_and_slices_agree_with_scipy(monkeypatch, directed):
    monkeypatch.setattr("cbfs.graph.csr._PAIRS_PER_SLICE", 30_000)
    count = 100_000
    ends = np.random.default_rng(0).integers(0, count, (2, 500_000), np.uint32)
    ends[0, :400_000] %= 2  # hubs with more than 2^16 neighbours, many of them repeated
    numbered = build_graph(EdgeList(np.arange(count), *ends, directed), Team(3))
    arcs = sp.csr_array((ends[0] != ends[1], tuple(ends)), (count, count))
    arcs.eliminate_zeros()
    arcs = (arcs if directed else arcs + arcs.T)[numbered.positions][:, numbered.positions]
    for lists, expected in (numbered.graph.forward, arcs), (numbered.graph.backward, arcs.T.tocsr()):
        expected.sort_indices()
        np.testing.assert_array_equal(lists.starts, expected.indptr)
        np.testing.assert_array_equal(lists.neighbours, expected.indices)
    assert (np.diff(arcs.sum(axis=0) + arcs.sum(axis=1)) <= 0).all()
    components = sp.csgraph.connected_components(arcs, directed=False)[1]
    np.testing.assert_array_equal(numbered.graph.component, components)
