"""The columns that describe edges and vertices: from every source, with types that cut nothing."""

import io
import json
from datetime import UTC, date, datetime, time
from decimal import Decimal

import duckdb
import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.io
import scipy.sparse as sp

from cbfs import InputError
from cbfs.graph.edges import Names
from cbfs.ingest import read_graph
from cbfs.ingest.strings import Strings
from cbfs.runtime.workspace import Workspace

ROWS = [("a", "b", 1.5, "road"), ("b", "c", 2.0, None), ("c", "d", None, "007")]
FRAME = pd.DataFrame(ROWS, columns=["source", "target", "km", "kind"])
NETWORK = nx.DiGraph(
    (u, v, {key: value for key, value in zip(("km", "kind"), values, strict=True) if value is not None})
    for u, v, *values in ROWS
)
nx.set_node_attributes(NETWORK, {"a": 30, "c": 7}, "age")


def ids_of(edges):
    ids = edges.ids
    return Strings.consecutive(ids.text, ids.offsets).words() if isinstance(ids, Names) else ids.tolist()


def rows_of(source, **options):
    edges = read_graph(source, **{"edge_columns": "all"} | options)
    ids, columns = ids_of(edges), edges.edge_data.to_pydict().values()
    ends = ([ids[end] for end in ends] for ends in (edges.sources, edges.targets))
    return sorted(zip(*ends, *columns, strict=True), key=lambda row: row[:2])


def written(writer):
    return lambda path: writer(path) or path


TABLES = {
    "csv": written(lambda path: FRAME.to_csv(path)),
    "parquet": written(FRAME.to_parquet),
    "feather": written(FRAME.to_feather),
    "xlsx": written(lambda path: FRAME.to_excel(path, index=False, engine="openpyxl")),
    "jsonl": written(lambda path: FRAME.to_json(path, orient="records", lines=True)),
    "pandas": lambda path: FRAME.astype({"kind": "category"}),
    "polars": lambda path: pl.from_pandas(FRAME),
    "duckdb": lambda path: duckdb.from_df(FRAME),
    "dicts": lambda path: NETWORK.edges(data=True),
}
GRAPHS = {
    "networkx": lambda path: NETWORK,
    "igraph": lambda path: igraph.Graph.from_networkx(NETWORK, vertex_attr_hashable="name"),
    "graphml": written(lambda path: nx.write_graphml(NETWORK, path)),
    "gexf": written(lambda path: nx.write_gexf(NETWORK, path)),
    "gml": written(lambda path: nx.write_gml(NETWORK, path)),
    "json": written(lambda path: path.write_text(json.dumps(nx.node_link_data(NETWORK))) and None),
}


@pytest.mark.parametrize("kind", TABLES | GRAPHS)
def test_edge_columns_come_from_every_source(tmp_path, kind):
    def source():
        return (TABLES | GRAPHS)[kind](tmp_path / f"g.{kind}")

    assert rows_of(source(), edge_columns=["km", "kind"]) == ROWS
    assert rows_of(source(), edge_columns="kind", required_columns=["km"]) == [
        (u, v, kind, km) for u, v, km, kind in ROWS
    ]
    with pytest.raises(InputError, match=r"no column 'miles'.*'km'"):
        read_graph(source(), edge_columns=["miles"])


@pytest.mark.parametrize("kind", GRAPHS)
def test_node_columns_come_from_every_graph(tmp_path, kind):
    edges = read_graph(GRAPHS[kind](tmp_path / "g"), node_columns=["age"])
    assert edges.vertex_data.to_pydict() == {"age": [30, None, 7, None]} and edges.edge_data is None


def test_node_columns_follow_their_vertices_through_new_names(write):
    nodes = write("id,name,born\n9,Ann,1990-01-02\n1,Zoe,\n1,Zoe,\n")
    edges = read_graph([(1, 5)], nodes=nodes, name_column="name", node_columns=["born", "id"])
    assert ids_of(edges) == ["5", "Ann", "Zoe"]
    assert edges.vertex_data.to_pydict() == {"born": [None, date(1990, 1, 2), None], "id": [None, 9, 1]}
    with pytest.raises(InputError, match="listed twice"):
        read_graph([(1, 2)], nodes=write("id,age\n1,3\n1,4\n"), node_columns="all")


@pytest.mark.parametrize(
    "content",
    [
        "%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 7\n2 3 0.9D+01\n",
        "%%MatrixMarket matrix array real general\n3 3\n0\n0\n0\n7\n0\n0\n0\n9\n0\n",
        "p sp 3 2\na 1 2 7e0\na 2 3 9\n",
        "3 2 1\n2 7\n1 7 3 9\n2 9\n",
        "WeightedAdjacencyGraph 4 2\n0 0 1 2\n2 3\n7\n9\n",
        "*Vertices 3\n*Arcs\n1: 1 2 7\n*Edges\n2 3 9\n",
    ],
)
def test_the_values_of_numbered_formats_are_weights(write, tiny_blocks, content):
    assert rows_of(write(content), edge_columns=["weight"]) == [(1, 2, 7), (2, 3, 9)]


def test_a_mutual_row_is_there_for_each_arc(write):
    matrix = sp.coo_array([[0, 2.5], [2.5, 4]])
    scipy.io.mmwrite(buffer := io.BytesIO(), matrix, symmetry="symmetric")
    assert rows_of(write(buffer.getvalue()), directed=True) == [(1, 2, 2.5), (2, 1, 2.5), (2, 2, 4)]
    assert rows_of(matrix, directed=True) == [(0, 1, 2.5), (1, 0, 2.5), (1, 1, 4)]


def test_relations_of_triples_and_unnamed_columns(write):
    assert rows_of(write("<a> <p> <b> .\n")) == rows_of(write("a p b\n", "g.sif")) == [("a", "b", "p")]
    for wish in "column3", 3, "3":
        assert read_graph(write("1 2 5 6\n"), edge_columns=[wish]).edge_data.to_pydict() == {"column3": [5]}
    assert rows_of([(1, 2, "x"), (2, 3)]) == [(1, 2, "x"), (2, 3, None)]
    assert rows_of(write("#a,#b,1\nc,d,2\n#e,f,3\n")) == [("#a", "#b", 1), ("#e", "f", 3), ("c", "d", 2)]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1", "", "NA", "-3", "+4"], [1, None, None, -3, 4]),
        (["1", "2.5", "1e-3", "1e5", "inf"], [1.0, 2.5, 0.001, 1e5, float("inf")]),
        (["0.5", "1234567890123456.78"], ["0.5", "1234567890123456.78"]),
        (["7", "007"], ["7", "007"]),
        (["1", "x", "NA", "\\N"], ["1", "x", "NA", None]),
        (["NA", "NA"], ["NA", "NA"]),
        (["1", str(2**63)], ["1", str(2**63)]),
        ([str(2**53 + 1), "0.5"], [str(2**53 + 1), "0.5"]),
        (["TRUE", "false"], [True, False]),
        (["2020-02-29", ""], [date(2020, 2, 29), None]),
        (["2020-01-01", "2021-02-29"], ["2020-01-01", "2021-02-29"]),
        (["2020-01-01", "2020-01-02 03:04"], [datetime(2020, 1, 1), datetime(2020, 1, 2, 3, 4)]),
        (["2020-01-01T01:00:00+01:00"], [datetime(2020, 1, 1, tzinfo=UTC)]),
        (["08:30", "23:59:01.5"], [time(8, 30), time(23, 59, 1, 500_000)]),
        (["01/02/2020", "1,5"], ["01/02/2020", "1,5"]),
    ],
)
def test_the_type_of_text_is_inferred_over_the_whole_file(write, tiny_blocks, cells, values):
    text = "source\ttarget\tx\n" + "".join(f"1\t2\t{cell}\n" for cell in [cells[0]] * 20 + cells)
    found = read_graph(write(text), edge_columns="x").edge_data["x"].to_pylist()[20:]
    assert found == values and list(map(type, found)) == list(map(type, values))


@pytest.mark.parametrize(
    ("first", "second", "values"),
    [
        (np.array([1], np.int8), np.array([2.5], np.float32), [1.0, 2.5]),
        ([1], ["12"], ["1", "12"]),
        (np.array([2**63], np.uint64), [1], [str(2**63), "1"]),
        ([date(2020, 1, 1)], [datetime(2020, 1, 1, 5)], [datetime(2020, 1, 1), datetime(2020, 1, 1, 5)]),
        ([Decimal("1.25")], [None], [1.25, None]),
        ([[1, 2]], [{"a": 1}], ["[1, 2]", '{"a": 1}']),
        (np.array([0.1], np.float32), np.array([0.5], np.float16), [0.1, 0.5]),
        ([Decimal("2.5")], [Decimal("12345678901234567890.1")], ["2.5", "12345678901234567890.1"]),
        ([Decimal("2.5")], [Decimal("1.0000000000000000001")], ["2.5", "1.0000000000000000001"]),
        ([True], [np.nan], [True, None]),
    ],
)
def test_typed_parts_are_widened(first, second, values):
    parts = [pd.DataFrame({"source": [1], "target": [2], "x": cells}) for cells in (first, second)]
    assert read_graph(parts, edge_columns="x").edge_data["x"].to_pylist() == values


def test_a_column_that_starts_late_has_gaps_before_it(write, tiny_blocks):
    table = read_graph(write("1 2\n" * 300 + "2 3 5\n" + "3 4\n" * 20), edge_columns="all").edge_data
    assert table.to_pydict() == {"column3": [None] * 300 + [5] + [None] * 20}


def test_columns_spill_with_the_edges(tmp_path):
    numbers = np.arange(300_000)
    frame = pd.DataFrame(
        {"source": numbers % 900, "target": numbers % 77, "n": numbers, "s": numbers.astype(str)}
    )
    before = pa.total_allocated_bytes()
    edges = read_graph(frame, edge_columns="all", workspace=Workspace(2**20, tmp_path))
    assert pa.total_allocated_bytes() - before < 2**20
    assert edges.edge_data.to_pydict() == frame[["n", "s"]].to_dict("list")


def test_dropped_columns_are_named_with_the_option_that_keeps_them(graph_of, recwarn):
    assert graph_of(NETWORK).notes("'km', 'kind'.") == [] and graph_of(NETWORK).notes("--edge-columns")
    assert graph_of(FRAME, edge_columns="km").notes("('kind')") and not recwarn
    assert not graph_of(FRAME, edge_columns="all").report["notes"]


@pytest.mark.parametrize("cells", [["13/01/2020", "04/03/2021"], ["2", "5", "about 7"], ["1,5", "2"]])
def test_figures_that_stay_text_get_a_note(read, cells):
    text = "from;to;x\n" + "".join(f"1;2;{cell}\n" for cell in cells)
    assert read(text, edge_columns="x").notes("'x' was kept as text")


def test_exported_text_stays_text(write):
    assert rows_of(write('source,target,code,n\n"a","b","12",12\n"b","c","\'=1",\n')) == [
        ("a", "b", "12", 12),
        ("b", "c", "=1", None),
    ]


def test_the_gaps_of_pandas_among_objects():
    days = pd.Series([date(2020, 1, 2), pd.NaT, pd.NA, np.nan], dtype=object)
    table = read_graph(pd.DataFrame({"source": 1, "target": 2, "day": days}), edge_columns="day").edge_data
    assert table["day"].to_pylist() == [date(2020, 1, 2), None, None, None]


@pytest.mark.parametrize("convert", [pa.table, pa.Table.to_pandas, pl.from_arrow])
def test_an_empty_frame_keeps_its_types(convert):
    schema = pa.schema({"source": pa.string(), "target": pa.string(), "km": pa.float64(), "n": pa.int64()})
    nodes = convert(pa.schema({"id": pa.string(), "age": pa.int64()}).empty_table())
    edges = read_graph(convert(schema.empty_table()), edge_columns="all", nodes=nodes, node_columns="age")
    assert edges.edge_data.schema.types + edges.vertex_data.schema.types == [
        pa.float64(),
        pa.int64(),
        pa.int64(),
    ]


def test_repeated_entries_of_a_sparse_matrix_are_summed():
    for matrix in (
        sp.coo_array(([2, 3], ([0, 0], [1, 1])), (2, 2)),
        sp.csr_array(([2, 3], [1, 1], [0, 2, 2]), (2, 2)),
    ):
        assert rows_of(matrix) == [(0, 1, 5)] and matrix.nnz == 2


def test_a_missing_column_names_the_option_that_asked_for_it():
    with pytest.raises(InputError, match="'km' for weights="):
        read_graph([(1, 2)], required_columns=["km"])


def test_links_of_json_keep_only_the_column_that_is_numbered(write):
    links = [{"weight": 2, "k": 0, "source": 1, "target": 2}]
    path = write(json.dumps({"nodes": [{"id": 1}, {"id": 2}], "links": links}))
    assert read_graph(path, edge_columns=[3]).edge_data.to_pydict() == {"weight": [2]}


def test_lists_of_json_may_lack_their_last_values(write):
    path = write('{"nodes": [1, 2, 3], "edges": [[1, 2], [2, 3, 5]]}')
    assert read_graph(path, edge_columns="all").edge_data.to_pydict() == {"column3": [None, 5]}
