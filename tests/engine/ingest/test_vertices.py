"""Tables of vertices, names for them, two kinds of them, and how the readers speak to their callers."""

import json
import pickle
import subprocess
import sys
import warnings

import networkx as nx
import pandas as pd
import pytest
import scipy.sparse as sp

import cbfs
from cbfs import InputError
from cbfs.storage.errors import Option, with_flags

PEOPLE = "age,id,name\n1,1,Ann Lee\n1,2,Bob\n2,17,Ann Lee\n2,9,\n"
NAMED = ["5", "9", "Ann Lee (1)", "Ann Lee (17)", "Bob"]


@pytest.mark.parametrize("load", [str, pd.read_csv, lambda path: pd.read_csv(path, index_col="id")])
def test_a_table_of_vertices(write, graph_of, load):
    nodes, edges = load(write(PEOPLE, "nodes.csv")), [(1, 2), (2, 5)]
    assert graph_of(edges, nodes=nodes)[:2] == ([1, 2, 5, 9, 17], edges)
    graph = graph_of(edges, nodes=nodes, name_column="name")
    assert graph[:2] == (NAMED, [("Ann Lee (1)", "Bob"), ("Bob", "5")])
    assert graph.notes("2 of 5 vertices have no name")


def test_the_id_column_is_the_one_that_the_edges_use(write, graph_of):
    nodes = write("Name,Born,ID\nAnn,1650,7\nBob,1661,8\nCy,1640,9\n")
    assert graph_of([("Ann", "Bob")], nodes=nodes).vertices == ["Ann", "Bob", "Cy"]
    assert (
        graph_of([(7, 8)], nodes=nodes).vertices
        == graph_of([(7, 8)], nodes=range(7, 10)).vertices
        == [7, 8, 9]
    )
    assert graph_of([(7, 8)], nodes=write("7\tAnn Lee\n8\tBob\n"), name_column=2).edges == [
        ("Ann Lee", "Bob")
    ]


def test_names_stay_distinct_whatever_they_are(graph_of):
    nodes = pd.DataFrame({"id": [1, 2, 3, 4], "name": ["a", "a", "a (1)", "5"]})
    assert len(graph_of([(1, 5)], nodes=nodes, name_column="name").vertices) == 5


def test_a_table_of_one_kind_of_vertex(write, graph_of):
    ratings = write("userId,movieId\n1,1\n", "ratings.csv")
    movies = write("movieId,title\n1,Up\n2,Heat\n")
    assert graph_of(ratings, nodes=movies, name_column="title")[:2] == (["Heat", "L1", "Up"], [("L1", "Up")])
    with pytest.raises(InputError, match="two kinds"):
        graph_of(ratings, nodes=write("id\n1\n"))


@pytest.mark.parametrize(
    "writer",
    [
        nx.write_graphml,
        nx.write_gexf,
        nx.write_gml,
        lambda g, path: path.write_text(json.dumps(nx.node_link_data(g))),
    ],
)
def test_an_attribute_can_name_the_vertices(graph_of, tmp_path, writer):
    graph = nx.Graph([(0, 1), (1, 2)])
    nx.set_node_attributes(graph, {0: "Ann", 1: "Bé", 2: "Ann"}, "name")
    writer(graph, path := tmp_path / "g")
    assert graph_of(path).vertices == [0, 1, 2]
    assert graph_of(path).notes("--name-column 'name'") or writer is nx.write_gml
    for source in path, graph:
        assert graph_of(source, name_column="name").vertices == ["Ann (0)", "Ann (2)", "Bé"]
        with pytest.raises(InputError, match="no attribute 'title'"):
            graph_of(source, name_column="title")


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ([(1, 2)], {"name_column": "name"}, "as nodes="),
        ([(1, 2)], {"nodes": pd.DataFrame({"id": [1]}), "name_column": "name"}, "no column 'name'"),
        ([(1, 2)], {"nodes": pd.DataFrame({"id": [1, 1], "n": ["a", "b"]}), "name_column": "n"}, "two names"),
        ([(1, 2)], {"nodes": pd.DataFrame({"id": [1, None]})}, "row 2"),
        ([(1, 2)], {"bipartite": "yes"}, "True, False or None"),
        (nx.path_graph(2), {"bipartite": True}, "bipartite=True is for tables"),
    ],
)
def test_bad_options_for_vertices(graph_of, source, options, message):
    with pytest.raises(InputError, match=message):
        graph_of(source, **options)


def test_bipartite_overrides_what_the_input_declares(read, graph_of):
    assert read("% bip unweighted\n1 2\n", bipartite=False).edges == [(1, 2)]
    assert graph_of(sp.csr_array([[0, 0, 1]]), bipartite=False)[:2] == ([0, 1, 2], [(0, 2)])
    assert graph_of(sp.csr_array([[1]]), bipartite=True).edges == [("L1", "R1")]


def test_a_table_of_vertices_is_never_overwritten(write):
    nodes = write("id\n1\n", "nodes.h5")
    with pytest.raises(cbfs.Error, match="input"):
        cbfs.build([(1, 2)], nodes, nodes=nodes, overwrite=True)
    assert nodes.read_text() == "id\n1\n"


def test_notes_are_warnings_that_point_at_the_caller(write):
    path = write("who,whom\nann,bob\n")
    with warnings.catch_warnings(record=True, action="always") as caught:
        notes = cbfs.build(path, budget=0).info()["source"]["notes"]
    assert [(warning.category, warning.filename) for warning in caught] == [(cbfs.InputWarning, __file__)]
    assert "header=True" in str(caught[0].message) and notes == [with_flags(caught[0].message)]


@pytest.mark.parametrize(
    ("message", "flags", "arguments"),
    [
        (
            f"pass {Option.SOURCE(2)} {Option.TARGET(3)}, or {Option.NO_HEADER}.",
            "pass --source 2 --target 3, or --no-header.",
            "pass source_column=2, target_column=3, or header=False.",
        ),
        (f"{Option.NAME_COLUMN('a b')} would", "--name-column 'a b' would", "name_column='a b' would"),
        ("a file --header is odd",) * 3,
    ],
)
def test_errors_name_arguments_in_python_and_flags_in_commands(message, flags, arguments):
    for error in InputError(message), pickle.loads(pickle.dumps(InputError(message))):
        assert (with_flags(error), str(error), error.args) == (flags, arguments, (arguments,))
    assert InputError(f"try {Option.HEADER}").options == [Option.HEADER]


def test_an_exported_table_of_vertices_reads_back(tmp_path):
    ids, columns = ["007", "7", "=1+1"], {"size": ["1", "2", "3"], "code": ["NA", "=2", "x"]}
    edges, nodes = list(zip(ids, [*ids[1:], ids[0]], strict=True)), pd.DataFrame({"id": ids, **columns})
    db = cbfs.build(edges, tmp_path / "g.h5", nodes=nodes, node_columns="all")
    run = ["export", str(tmp_path / "g.h5"), str(tmp_path / "e.csv"), "--nodes", str(tmp_path / "n.csv")]
    subprocess.run([sys.executable, "-c", "from cbfs.tools.cli import main; main()", *run], check=True)
    again = cbfs.build(tmp_path / "e.csv", nodes=tmp_path / "n.csv", node_columns="all")
    assert again.vertex_table().to_pydict() == db.vertex_table().to_pydict()
    assert sorted(db.vertices.tolist()) == sorted(ids)
