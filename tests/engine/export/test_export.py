import csv
import errno

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp

import cbfs
from cbfs import InputError, LimitError
from cbfs.export.edge_list import export_graph
from cbfs.ingest import read_graph

AWKWARD = ["=1+1", "'=1+1", "''=x", "@alice", "-5", "007", "NA", "# a", "#b", " c ", 'd"e', "f,g;h", "i\r\nj"]
AWKWARD += ["\x1b[31m", "\ufeffk", "\tl", "é", "source", "target", "from", "to"]


def with_isolated(pairs, vertex, directed=False):
    edges = read_graph([*pairs, (vertex, vertex)], directed=directed)
    edges.sources, edges.targets = edges.sources[:-1], edges.targets[:-1]
    return edges


@pytest.mark.parametrize("name", ["g.csv", "g.tsv", "g.csv.gz", "g.parquet"])
@pytest.mark.parametrize("ids", [AWKWARD, [-(2**63), 0, 5, 2**53 + 1]])
def test_an_export_reads_back_as_the_same_graph(graph_of, tmp_path, name, ids):
    pairs = [(u, v) for u in ids[1:] for v in ids[1:] if u != v]
    export_graph(with_isolated(pairs, ids[0]), tmp_path / name)
    graph = graph_of(tmp_path / name)
    assert graph.edges == sorted([*pairs, (ids[0], ids[0])])


@pytest.mark.parametrize("name", AWKWARD)
def test_each_awkward_name_survives_on_the_first_row(graph_of, tmp_path, name):
    export_graph(read_graph([(name, "x y"), ("x y", name)]), tmp_path / "g.csv")
    assert graph_of(tmp_path / "g.csv").edges == sorted([(name, "x y"), ("x y", name)])


def test_only_csv_guards_formulas_and_only_unless_raw(graph_of, tmp_path):
    edges = read_graph([("=1+1", "@alice")])
    for raw, written in (False, "'=1+1"), (True, "=1+1"):
        export_graph(edges, path := tmp_path / "g.csv", raw=raw, overwrite=True)
        assert list(csv.reader(path.read_text().splitlines())) == [["source", "target"], [written, "@alice"]]
        assert graph_of(path).edges == [("=1+1", "@alice")]
    export_graph(edges, tmp_path / "g", format="parquet")
    assert pd.read_parquet(tmp_path / "g").to_numpy().tolist() == [["=1+1", "@alice"]]


@pytest.mark.parametrize("directed", [False, True])
def test_matrix_market_agrees_with_scipy(graph_of, tmp_path, directed):
    export_graph(with_isolated([(1, 2), (3, 2)], 4, directed), tmp_path / "g.mtx")
    arcs = sp.coo_array(([1, 1], ([0, 2], [1, 1])), (4, 4)).toarray()
    expected = arcs if directed else arcs + arcs.T
    np.testing.assert_array_equal(scipy.io.mmread(tmp_path / "g.mtx").toarray(), expected)
    graph = graph_of(tmp_path / "g.mtx", directed=True)
    assert graph[:2] == ([1, 2, 3, 4], list(map(tuple, np.argwhere(expected) + 1)))


@pytest.mark.parametrize(
    ("pair", "name", "options", "message"),
    [
        ((0, 1), "g.mtx", {}, "only the ids 1 to 2"),
        (("a", "b"), "g.mtx", {}, "only the ids 1 to 2"),
        (("a\0", "b"), "g.csv", {}, "NUL"),
        (("1.0", "2.0"), "g.csv", {}, "'12.0'"),
        (("'=1", "b"), "g.csv", {"raw": True}, "--raw"),
        ((1, 2), "g.doc", {}, "csv, parquet and mtx"),
        *(((1, 2), name, {"format": "csv"}, "names a database") for name in ("g.lmdb", "g.h5.changes")),
        ((1, 2), "absent/g.csv", {}, "cannot write"),
    ],
)
def test_what_cannot_be_written_is_refused_and_leaves_nothing(tmp_path, pair, name, options, message):
    with pytest.raises(InputError, match=message):
        export_graph(read_graph([pair]), tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def test_a_database_is_never_replaced(tmp_path):
    with cbfs.build([(1, 2)], tmp_path / "g.h5", budget=0) as db, pytest.raises(InputError, match="database"):
        db.export(db.file, format="csv", overwrite=True)


@pytest.mark.parametrize("name", ["g.lmdb", "g.h5.building", "g.h5.changes", "g.h5.writing"])
def test_the_names_of_a_databases_other_files_are_refused(tmp_path, name):
    with cbfs.build([(1, 2)], tmp_path / "g.h5", budget=0) as db, pytest.raises(InputError, match="database"):
        db.export(tmp_path / name, format="csv", overwrite=True)
    assert not (tmp_path / name).exists()


def test_an_old_file_is_replaced_only_on_request_and_only_whole(tmp_path, monkeypatch):
    def fail(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    path, edges = tmp_path / "g.csv", read_graph([(1, 2)])
    path.write_text("old")
    with pytest.raises(InputError, match="--force"):
        export_graph(edges, path)
    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises(LimitError, match="No space"):
        export_graph(edges, path, overwrite=True)
    assert list(path.parent.iterdir()) == [path] and path.read_text() == "old"


def test_a_private_export_stays_private_and_tsv_has_tabs(tmp_path):
    (path := tmp_path / "g.tsv").touch(0o600)
    export_graph(read_graph([(1, 2)]), path, overwrite=True)
    assert (path.stat().st_mode & 0o777, path.read_text()) == (0o600, "source\ttarget\n1\t2\n")
