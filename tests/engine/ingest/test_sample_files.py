"""Whole files whose graphs are known: the published ones, and the awkward tables."""

import json
import os
from pathlib import Path

import pandas as pd
import polars as pl
import pytest
import scipy.sparse as sp

from cbfs import InputError
from cbfs.ingest import read_graph
from cbfs.storage.errors import with_flags

DATA = Path(os.environ.get("CBFS_DATA", "absent"))
COUNTS = json.loads((DATA / "counts.json").read_text()) if (DATA / "counts.json").exists() else {}
INPUTS = Path(__file__).with_name("tables")
EXPECTED = json.loads((INPUTS / "expected.json").read_text())
FRAMES = {
    **{name: {} for name in ["ratings.csv", "incidence.csv", "unnamed-columns.csv"]},
    **{name: {"header": None} for name in ["numbered.csv", "routes.dat"]},
    **{name: {"header": None, "sep": "\t"} for name in ["contacts.tsv", "triples.txt", "coded-triples.txt"]},
    **{name: {"header": None, "sep": " "} for name in ["edge-index.txt", "exponents.txt", "savetxt.txt"]},
    "interactions.txt": {"sep": "\t"},
}


@pytest.mark.parametrize("name", COUNTS)
def test_published_files_give_their_counts(name):
    counts = COUNTS[name]
    edges = read_graph(DATA / name, directed="arcs" in counts)
    kept = edges.sources != edges.targets
    arcs = sp.csr_array((kept[kept], (edges.sources[kept], edges.targets[kept])), (len(edges.ids),) * 2)
    found = {"vertices": len(edges.ids), "edges": (arcs + arcs.T).nnz // 2, "arcs": arcs.nnz}
    found["components"] = sp.csgraph.connected_components(arcs, directed=False)[0]
    assert {key: found[key] for key in counts} == counts


@pytest.mark.parametrize("name", EXPECTED)
def test_awkward_tables_give_their_graphs_or_a_refusal(graph_of, name):
    expected, sources = EXPECTED[name], [INPUTS / name]
    if name in FRAMES:
        frame = pd.read_csv(INPUTS / name, **FRAMES[name])
        sources += [frame, pl.from_pandas(frame)]
    for source in sources:
        try:
            graph = graph_of(source)
        except InputError as error:
            assert expected["refused"] in with_flags(error)
        else:
            edges = {frozenset(edge) for edge in graph.edges if edge[0] != edge[1]}
            assert (len(graph.vertices), len(edges)) == (expected["vertices"], expected["edges"])
