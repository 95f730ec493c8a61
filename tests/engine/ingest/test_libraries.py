"""What other libraries really write and hand over."""

import json
import random
import zipfile

import dask.dataframe as dd
import deltalake
import duckdb
import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.dataset
import pytest
import xlsxwriter
import xlwt

from cbfs import InputError
from cbfs.ingest import read_graph

EDGES = sorted(nx.gnm_random_graph(30, 90, 1, directed=True).edges)
FRAME = pd.DataFrame(EDGES, columns=["src", "dst"])


@pytest.mark.parametrize("method", ["disk", "tasks"])
def test_a_dask_frame_after_a_shuffle(method):
    numbers = np.arange(4000)
    left = dd.from_pandas(pd.DataFrame({"src": numbers, "key": numbers % 97}), npartitions=7)
    right = dd.from_pandas(pd.DataFrame({"key": range(97), "dst": range(5000, 5097)}), npartitions=5)
    edges = read_graph(
        left.merge(right, on="key", shuffle_method=method, broadcast=False).repartition(npartitions=11)
    )
    found = sorted(zip(edges.ids[edges.sources], edges.ids[edges.targets], strict=True))
    assert found == [(u, 5000 + u % 97) for u in numbers]


def test_duckdb_relations_and_results(graph_of):
    connection = duckdb.connect()
    connection.register("links", FRAME)
    relation = connection.sql("select dst, src from links")
    for source in relation, relation.filter("src >= 0"), connection.table("links"):
        assert graph_of(source).edges == EDGES
    assert graph_of(connection.execute("select * from links").fetchall()).edges == EDGES


@pytest.mark.parametrize("form", ["parquet", "feather", "table"])
def test_a_range_index_of_ids(tmp_path, graph_of, form):
    frame = pd.DataFrame({"target": [5, 6, 7], "lanes": [2, 2, 1]}, pd.RangeIndex(1, 4, name="source"))
    if form == "table":
        source = pa.Table.from_pandas(frame)
    else:
        getattr(frame, f"to_{form}")(source := tmp_path / "edges")
    assert graph_of(source).edges == [(1, 5), (2, 6), (3, 7)]


def test_a_delta_table_is_what_its_log_says(tmp_path, graph_of):
    deltalake.write_deltalake(tmp_path, FRAME.assign(dst=99))
    deltalake.write_deltalake(tmp_path, FRAME[:50], mode="overwrite")
    FRAME.assign(dst=77).to_parquet(tmp_path / "part-00009-uncommitted.parquet")
    assert graph_of(tmp_path).edges == EDGES[:50]
    deltalake.DeltaTable(tmp_path).create_checkpoint()
    deltalake.write_deltalake(tmp_path, FRAME[50:], mode="append")
    for commit in sorted((tmp_path / "_delta_log").glob("*.json"))[:2]:
        assert graph_of(tmp_path).edges == EDGES
        commit.unlink()
    (tmp_path / "_delta_log" / f"{3:020}.json").write_text(
        '{"add": {"path": "x", "deletionVector": {"a": 1}}}'
    )
    with pytest.raises(InputError, match="deleted rows"):
        graph_of(tmp_path)


def test_a_partitioned_delta_table(tmp_path, graph_of):
    deltalake.write_deltalake(tmp_path, FRAME, partition_by=["src"])
    deltalake.DeltaTable(tmp_path).delete("dst = 3")
    assert graph_of(tmp_path).edges == [edge for edge in EDGES if edge[1] != 3]


@pytest.mark.parametrize("names", [("src", "dst"), ("a", "b"), ("pilot", "mate")])
@pytest.mark.parametrize("others", [{}, {"lanes": [1, 2, 3] * 30}])
@pytest.mark.parametrize("side", [0, 1])
def test_csv_partitioned_by_an_end(tmp_path, graph_of, names, others, side):
    table = pa.table(FRAME.set_axis(names, axis=1).assign(**others))
    pa.dataset.write_dataset(
        table, tmp_path, format="csv", partitioning=[names[side]], partitioning_flavor="hive"
    )
    assert graph_of(tmp_path, source_column=names[0], target_column=names[1]).edges == EDGES
    try:
        assert sorted(map(sorted, graph_of(tmp_path).edges)) == sorted(map(sorted, EDGES))
    except InputError as error:
        assert names[0] == "pilot" and "source_column=" in str(error)


def test_csv_partitioned_by_a_column_to_keep(tmp_path, graph_of):
    frame = FRAME.assign(year=[2020, 2021] * 45)
    duckdb.from_df(frame).write_csv(str(tmp_path / "links"), partition_by=["year"])
    assert graph_of(tmp_path / "links").edges == EDGES and graph_of(tmp_path / "links").notes("'year'")
    years = read_graph(tmp_path / "links", edge_columns="year").edge_data["year"]
    assert years.to_pylist() == [2020] * 45 + [2021] * 45


def test_formulas_that_were_never_evaluated(tmp_path, graph_of):
    with xlsxwriter.Workbook(path := tmp_path / "g.xlsx") as book:
        for title, last in ("plain", [0, 3, "=1+1"]), ("computed", ["=A2+1", 3, 5]):
            sheet = book.add_worksheet(title)
            for number, row in enumerate([["from", "to", "km"], [1, 2, 5], last]):
                sheet.write_row(number, 0, row)
    assert graph_of(path, table="plain").edges == [(0, 3), (1, 2)]
    for options, cell in ({"table": "computed"}, "A3"), ({"table": "plain", "edge_columns": "km"}, "C3"):
        with pytest.raises(InputError, match=f"cell {cell} is a formula"):
            graph_of(path, **options)


def test_an_old_workbook(tmp_path, graph_of):
    book = xlwt.Workbook()
    for title, rows in ("About", [["Made up"]]), ("Data", [["to", "from"], *((v, u) for u, v in EDGES)]):
        sheet = book.add_sheet(title)
        for row, column in np.ndindex(len(rows), len(rows[0])):
            sheet.write(row, column, rows[row][column])
    book.save(path := tmp_path / "g.xls")
    assert (graph_of(path).report["format"], graph_of(path).edges) == ("xls", EDGES)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_dot_as_pydot_writes_it(tmp_path, graph_of, kind):
    graph = kind([("São Paulo", "a -> b"), ("a -> b", "007"), ("007", "x{y}")])
    graph.add_node("alone")
    nx.set_edge_attributes(graph, 2.5, "km")
    nx.nx_pydot.write_dot(graph, path := tmp_path / "g")
    assert graph_of(path, directed=True)[:2] == (sorted(graph), sorted(graph.to_directed().edges))
    assert read_graph(path, edge_columns="km").edge_data["km"].to_pylist() == [2.5] * 3


def test_the_dicts_of_a_networkx_edge_list(tmp_path):
    nx.write_edgelist(nx.Graph([(1, 2, {"km": 3, "via": "a b"}), (2, 3, {})]), tmp_path / "g")
    assert read_graph(tmp_path / "g", edge_columns="all").edge_data.to_pydict() == {
        "km": [3, None],
        "via": ["a b", None],
    }


@pytest.mark.parametrize("spell", [int, "v {}".format, lambda vertex: 7 * vertex + 3])
def test_labelled_matrices_as_pandas_has_them(write, graph_of, spell):
    graph = nx.relabel_nodes(nx.DiGraph(EDGES), spell)
    graph.add_node(spell(30))
    frame = nx.to_pandas_adjacency(graph, sorted(graph)) * 2
    shuffled = frame[random.Random(0).sample(list(graph), len(graph))]
    for source in (
        write(frame.to_csv(), "a"),
        write(shuffled.to_csv(sep=";"), "b"),
        *[frame] * (spell is not int),
    ):
        assert graph_of(source, directed=True)[:2] == (sorted(graph), sorted(graph.edges))
    assert set(read_graph(write(frame.to_csv()), edge_columns="weight").edge_data["weight"].to_pylist()) == {
        2
    }


def test_a_matrix_without_labels_needs_its_format(write, graph_of, refusal):
    matrix = nx.to_numpy_array(nx.DiGraph(EDGES), range(30), int)
    path = write("\n".join(" ".join(map(str, row)) for row in matrix))
    for source in path, matrix, pd.DataFrame(matrix):
        with refusal("--input-format 'matrix'"):
            graph_of(source)
        assert graph_of(source, input_format="matrix")[:2] == (list(range(30)), EDGES)
    assert graph_of(matrix.tolist(), input_format="matrix").edges == EDGES


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        (",a,b,c\nx,0,2,\ny,3,0,0\nz,0,0,0\n", [("x", "b"), ("y", "a")]),
        ("who,a,b,c\nx,0,1,0\ny,1,0,0\nz,0,0,0\n", [("x", "b"), ("y", "a")]),
        (",1,2,3\n1,0,1,0\n2,1,0,0\n", [("L1", "R2"), ("L2", "R1")]),
        ('"A.b" "C" "D"\n"A b" 0 1 0\n"C" 0 0 1\n"D" 0 0 0\n', [("A b", "C"), ("C", "D")]),
        ("a,b,c\n0,1,0\n0,0,1\n0,0,0\n", [("a", "b"), ("b", "c")]),
    ],
)
def test_labels_of_matrices(read, text, edges):
    assert read(text, input_format="matrix").edges == edges


def test_blank_nodes_belong_to_their_file(write, graph_of):
    files = [write(f"<{name}> <p> _:b0 .\n_:b0 <p> <z> .\n", name) for name in "ab"]
    assert len(graph_of(files).vertices) == 5 and "_:b0" in graph_of(files[0]).vertices


@pytest.mark.parametrize(
    "text", ["<a> <p> <b> ;\n <q> <c> .\n", "<a> a <b>, <c> .", "<a> <p> <b> .\n<a> a <c> ."]
)
def test_turtle_without_prefixes(read, text):
    assert read(text).edges == [("a", "b"), ("a", "c")]


def test_gexf_keys_of_nodes_and_edges_are_apart(write):
    declared = '<attributes class="{}"><attribute id="0" title="{}" type="string"/></attributes>'
    value = '<attvalues><attvalue for="0" value="{}"/></attvalues>'
    edges = read_graph(
        write(
            f"<gexf><graph>{declared.format('edge', 'how')}{declared.format('node', 'city')}"
            f'<node id="1">{value.format("Rio")}</node><edge source="1" target="2">{value.format("7")}</edge>'
            "</graph></gexf>"
        ),
        edge_columns="all",
        node_columns="city",
    )
    assert (edges.edge_data.to_pydict(), edges.vertex_data.to_pydict()) == (
        {"how": ["7"]},
        {"city": ["Rio", None]},
    )


def test_the_flat_elements_of_cytoscape(read):
    elements = [{"data": {"id": key}} for key in "abc"] + [
        {"data": {"id": "e", "source": "a", "target": "b"}}
    ]
    for document in elements, {"elements": elements}:
        assert read(json.dumps(document))[:2] == (["a", "b", "c"], [("a", "b")])


def test_options_apply_to_node_link_json_or_get_a_note(read, graph_of):
    links = [{"source": "a", "target": "b", "via": "c"}]
    text = json.dumps({"nodes": [{"id": key} for key in "abc"], "links": links})
    assert read(text, source_column="via", target_column="source").edges == [("c", "a")]
    assert read(text, delimiter=";").notes("--delimiter does not apply")
    assert graph_of(nx.path_graph(2), source_column=1).notes("--source does not apply")
    assert read("1 2\n", table="x").notes("--table does not apply")


def test_only_directions_in_a_column_named_type_are_directions(read):
    for others in "", "bob,ann,friend\n":
        assert ("fund", "ann") not in read(
            f"source,target,type\nann,fund,mutual\n{others}", directed=True
        ).edges
    assert ("b", "a") in read("Source,Target,Type\na,b,Mutual\nb,c,Directed\n", directed=True).edges


def test_a_table_is_chosen_in_an_archive_or_a_folder(tmp_path, graph_of, refusal):
    files = {"CITATION.cff": "a b", "LICENSE": "c d", "data/citations.csv": "1,2"}
    for more, table in (
        ({}, None),
        ({f"data/{'x' * count}.csv": "3,4" for count in range(1, 45)}, "citations"),
    ):
        with zipfile.ZipFile(archive := tmp_path / "g.zip", "w") as packed:
            for name, text in (files | more).items():
                packed.writestr(name, text)
        zipfile.ZipFile(archive).extractall(tmp_path / "g")
        assert graph_of(archive, table=table).edges == graph_of(tmp_path / "g", table=table).edges == [(1, 2)]
    for source in archive, tmp_path / "g":
        with refusal("'data/citations.csv'.* and 5 more.*--table"):
            graph_of(source)
        with refusal("no table 'absent'"):
            graph_of(source, table="absent")


@pytest.mark.parametrize("text", ["1 200\t1 300\n1 300\t5\n", "7,1 200\n", "5 6\n6 7\n1 200 5\n"])
def test_a_space_for_thousands_gets_a_note(read, text):
    assert read(text).notes("thousands")


def test_skipping_is_not_offered_where_most_rows_fail(read):
    with pytest.raises(InputError, match="empty cells") as caught:
        read("from,to\na,b\n,c\n,d\nb,c\n,e\n")
    assert "skip_bad_lines" not in str(caught.value)
