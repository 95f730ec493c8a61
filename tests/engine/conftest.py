from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pytest

import cbfs
from cbfs.graph.edges import Names
from cbfs.ingest import read_graph
from support import matrix_of, scale_free, true_distances


class Graph(NamedTuple):
    vertices: list
    edges: list
    directed: bool
    report: dict

    def notes(self, word):
        return [note for note in self.report["notes"] if word in note]


def _graph_of(source, **options):
    """Read a source into plain lists, checking what every result promises."""
    result = read_graph(source, **options)
    if isinstance(result.ids, Names):
        keys = [result.ids.text[start:stop].tobytes() for start, stop in pairwise(result.ids.offsets)]
        assert result.ids.offsets.dtype == np.int64 and result.ids.offsets[0] == 0 and all(keys)
        ids = [key.decode() for key in keys]
    else:
        assert result.ids.dtype == np.int64
        ids = keys = result.ids.tolist()
    assert keys == sorted(set(keys))
    assert result.sources.dtype == result.targets.dtype == np.uint32
    edges = [(ids[u], ids[v]) for u, v in zip(result.sources.tolist(), result.targets.tolist(), strict=True)]
    return Graph(ids, sorted(edges), result.directed, result.report)


@pytest.fixture
def graph_of():
    return _graph_of


@pytest.fixture(scope="session")
def matrix():
    return matrix_of(scale_free(1500, 4000), 1500)


@pytest.fixture(scope="session")
def truth(matrix):
    return true_distances(matrix)


@pytest.fixture
def db(matrix, tmp_path):
    with cbfs.build(matrix, tmp_path / "graph.h5", budget=6) as db:
        yield db
