"""The public graphs, against SciPy on the edges that the reader gave."""

import json

import numpy as np
import pytest

import cbfs
from cbfs.ingest import read_graph
from support import matrix_of, shared, true_distances

UNDIRECTED = [
    "soc-Epinions1.txt.gz",
    "soc-Slashdot0902.txt.gz",
    "dblp-2010.txt.gz",
    "cnr-2000.txt.gz",
    "ego-twitter-undirected.txt.gz",
    "cit-HepPh.txt.gz",
    "email-Enron.txt.gz",
    "wiki-Vote.txt.gz",
    "wikispeedia-links.tsv",
    "road-usroads.mtx",
]
DIRECTED = ["soc-Epinions1.txt.gz", "cit-HepPh.txt.gz", "wiki-Vote.txt.gz", "wikispeedia-links.tsv"]


@pytest.mark.parametrize(
    ("name", "directed"), [(n, False) for n in UNDIRECTED] + [(n, True) for n in DIRECTED]
)
def test_answers_equal_scipy(name, directed, tmp_path):
    source, target = shared(f"graphs/{name}"), tmp_path / "graph.h5"
    counts = json.loads(shared("counts.json").read_text())[f"graphs/{name}"]
    db = cbfs.build(source, target, directed=directed, budget=192)
    facts = db.info()
    assert (facts["vertices"], facts["components"]) == (counts["vertices"], counts["components"])
    assert facts["edges"] == counts["arcs" if directed else "edges"]

    edges, random = read_graph(source, directed=directed), np.random.default_rng(0)
    us, vs = random.integers(0, len(db), 6), random.integers(0, len(db), 150)
    truth = true_distances(matrix_of(np.column_stack([edges.sources, edges.targets]), len(db)), directed, us)
    pairs = db.vertices[us.repeat(len(vs))], db.vertices[np.tile(vs, len(us))]
    np.testing.assert_array_equal(db.distances(*pairs), truth[:, vs].ravel())
    assert np.all(db.estimates(*pairs) >= truth[:, vs].ravel())
    np.testing.assert_array_equal(db.distance_matrix(db.vertices[us]), truth)

    labelled = cbfs.reindex(target, budget=0, pll=True)
    for u, row in zip(us, truth, strict=True):
        np.testing.assert_array_equal(labelled.distances(db.vertices[u], db.vertices), row)
