"""Kept columns and weights in `cbfs`: ingest, query, nearest, update, subgraph and export."""

import datetime
import json
import random
from pathlib import Path

import networkx as nx
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.io

import cbfs


@pytest.fixture
def graph(run):
    """The lightest rows of kind a or b, among the vertices that are open."""
    rng = random.Random(1)
    rows = [(*rng.sample(range(25), 2), rng.choice("abc"), rng.randrange(999) / 8) for _ in range(200)]
    pd.DataFrame(rows, columns=["source", "target", "kind", "km"]).to_csv("rows.csv", index=False)
    pd.DataFrame({"id": range(25), "open": [v < 22 for v in range(25)]}).to_csv("nodes.csv", index=False)
    said = run(
        "ingest rows.csv graph.h5 --directed --edge-columns kind --weights km "
        "--nodes nodes.csv --node-columns all"
    )
    assert all(part in said.stderr for part in ("of edges: kind", "of vertices: open", "weights    km"))
    graph = nx.empty_graph(22, nx.DiGraph)
    for u, v, kind, km in sorted(rows, key=lambda row: -row[3]):
        if kind != "c" and max(u, v) < 22:
            graph.add_edge(u, v, km=km)
    return graph


PART = "--where kind=a,b --where-vertex open=true"


def records(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


def test_sums_and_paths_in_a_part(run, graph):
    pairs = "".join(f"{u} {v}\n" for u in range(3) for v in range(25))
    line = f"query graph.h5 {PART} --avoid 24 --unknown keep --format json --paths --path-edges"
    weighted = run(f"{line} --weight km --max-weight 90 --simple-paths 2", pairs)
    assert "9 of 75 pairs" in weighted.stderr and "--where-vertex" in weighted.stderr
    for row, tied in zip(records(weighted), records(run(f"{line} --tie-break km", pairs)), strict=True):
        u, v = row["source"], row["target"]
        assert row["distance"] == nx.single_source_dijkstra_path_length(graph, u, 90, "km").get(v)
        if row["distance"] is None:
            assert row["path"] is row["edges"] is row["paths"] is None
            continue
        assert (
            nx.path_weight(graph, row["path"], "km")
            == nx.path_weight(graph, row["paths"][0], "km")
            == row["distance"]
        )
        assert {(edge["source"], edge["target"]) for edge in row["edges"]} == set(
            nx.utils.pairwise(row["path"])
        )
        sums = [nx.path_weight(graph, path, "km") for path in nx.all_shortest_paths(graph, u, v)]
        assert nx.path_weight(graph, tied["path"], "km") == min(sums)
        assert tied["distance"] == nx.shortest_path_length(graph, u, v)
    run(f"{line} --weight km --simple-paths 2 -o out.parquet --format parquet", pairs)
    assert pq.read_table("out.parquet").schema.field("distance").type == pa.float64()


def test_the_nearest_by_weight(run, refused, graph):
    rows = records(run(f"nearest graph.h5 - {PART} --weight km --format json", "1\n2\n"))
    found = {row["target"]: row["distance"] for row in rows if row["source"] is not None}
    assert found == nx.multi_source_dijkstra_path_length(graph, {1, 2}, weight="km")
    assert "line 2: unknown vertex 23; a vertex that fails" in refused(
        f"nearest graph.h5 - {PART}", "1\n23\n"
    )


def test_a_part_is_measured_saved_and_exported(run, refused, graph):
    greatest = max(max(row.values()) for _, row in nx.all_pairs_shortest_path_length(graph))
    assert json.loads(run(f"stats graph.h5 {PART} --json").stdout)["diameter"] == greatest
    run(f"subgraph graph.h5 part.h5 {PART}")
    run(f"export graph.h5 part.csv {PART} --nodes cities.csv")
    run("ingest part.csv again.h5 --directed --edge-columns all --nodes cities.csv --node-columns all")
    part, again = cbfs.open("part.h5"), cbfs.open("again.h5")
    assert set(map(tuple, part.edges().tolist())) == set(graph.edges) and not part.info()["landmarks"]
    assert part.edge_table() == again.edge_table() and part.vertex_table() == again.vertex_table()
    assert "is an input" in refused("subgraph graph.h5 graph.h5 --force --avoid 3")
    run("subgraph graph.h5 part.h5 --force --vertices - --avoid 3 --weights km --budget 64", "1\n2\n3\n4\n")
    facts = json.loads(run("info part.h5 --json").stdout)
    assert (facts["vertices"], list(facts["weights"]), bool(facts["landmarks"])) == (3, ["km"], True)


def test_changes_carry_values(run, refused, graph):
    assert "km" in refused("update graph.h5 --add -", "source,target,kind,km\n0,98,z,-1\n")
    assert "'km'" in refused("query graph.h5 --weight kn", "")
    assert "'kn'" in refused("ingest rows.csv --weights kn --dry-run")
    assert "'kind'" in refused("query graph.h5 --where kynd=a", "0 1\n")
    run("update graph.h5 --add -", "km,source,target,kind\n0.5,0,99,z\n")
    Path("opened.csv").write_text("id,open\n99,true\n")
    run("update graph.h5 --vertex-data opened.csv")
    line = "query graph.h5 --where kind=z --where-vertex open=true --weight km"
    assert run(line, "0 99\n").stdout == "source,target,distance\n0,99,0.5\n"
    assert "weights    km" in run("index graph.h5 --weights km").stderr
    assert "weights" not in run("index graph.h5 --weights ''").stderr


@pytest.mark.parametrize("name", ["out.csv", "out.tsv.gz", "out.parquet"])
@pytest.mark.parametrize("directed", [False, True])
def test_an_export_gives_the_same_rows_again(name, directed):
    day = datetime.datetime(2020, 1, 31, 13, 45)
    columns = {
        "source": ["a", "a", "b", "c", "lone"],
        "target": ["b", "b", "a", "a", "lone"],
        "text": ["=1+1", 'x,"y"\nz', None, "'=2", "w"],
        "code": ["007", "008", "1", None, "2"],
        "whole": [2**60 + 1, None, -3, 4, 5],
        "real": [1.0, 2.0, None, 1e22, 0.0],
        "flag": [True, False, None, True, True],
        "day": [day.date(), None, day.date(), day.date(), None],
        "time": [day, day, None, day, None],
    }
    db = cbfs.build(pa.table(columns), directed=directed, edge_columns="all")
    db.export(name)
    again = cbfs.build(name, directed=directed, edge_columns="all")
    assert again.edge_table().to_pylist() == db.edge_table().to_pylist() and "lone" in again
    assert list(map(type, again.edge_table()["real"].to_pylist())) == list(
        map(type, db.edge_table()["real"].to_pylist())
    )


def test_matrix_market_holds_one_number_for_each_edge():
    db = cbfs.build(pa.table({"source": [1, 2], "target": [2, 3], "km": [0.5, 7.0]}), edge_columns="km")
    db.export("one.mtx")
    assert scipy.io.mmread("one.mtx").toarray().tolist() == [[0, 0.5, 0], [0.5, 0, 7], [0, 7, 0]]
    db.add_edges([(2, 1, 3.0)])
    with pytest.warns(cbfs.InputWarning, match="left out"):
        db.export("two.mtx")
    assert scipy.io.mmread("two.mtx").toarray().tolist() == [[0, 1, 0], [1, 0, 1], [0, 1, 0]]


def test_exported_vertices_keep_their_ids_and_types(run):
    nodes = pa.table({"id": ["NA", "#x"], "zip": ["00123", None], "size": [1.0, 2.0]})
    db = cbfs.build([("NA", "#x")], "names.h5", nodes=nodes, node_columns="all")
    run("export names.h5 edges.csv --nodes names.csv")
    assert cbfs.build("edges.csv", nodes="names.csv", node_columns="all").vertex_table() == db.vertex_table()
