"""The formats that are made for graphs."""

import gzip
import io
import json
import struct
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp

from cbfs import InputError, LimitError
from cbfs.ingest.formats import by_igraph

BANNER = "%%MatrixMarket matrix coordinate"
PATH = [(1, 2), (2, 3)]
BOTH_WAYS = [(1, 2), (2, 1), (2, 3), (3, 2)]


def csr(offsets, neighbours, vertices=None):
    vertices = vertices or len(offsets) - 1
    header = struct.pack("<3Q", vertices, len(neighbours), 24 + 8 * (vertices + 1) + 4 * len(neighbours))
    return header + np.array(offsets, "<u8").tobytes() + np.array(neighbours, "<u4").tobytes()


def graphml(body, default="directed"):
    return f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><graph edgedefault="{default}">{body}</graph></graphml>'  # noqa: E501


@pytest.mark.parametrize(
    ("form", "content", "arcs"),
    [
        ("mtx", f"{BANNER} real general\n% c\n\n4 4 2\n1 2 .5\n2 3 0\n", PATH),
        ("mtx", "%MatrixMarket MATRIX Coordinate Pattern Symmetric\r\n4 4 2\r\n2 1\r\n3 2", BOTH_WAYS),
        ("mtx", f"{BANNER} complex hermitian\n4 4 2\n2 1 1 1\n3 2 1 1\n", BOTH_WAYS),
        ("mtx", f"% Licence\n{BANNER} pattern symmetric\n# c\n4 4 2\n2 1\n3 2\n", BOTH_WAYS),
        ("pajek", "# Infomap\n*Vertices 4\n*Links 2\n# c\n1 2\n2 3\n", BOTH_WAYS),
        ("mtx", "4 4 2\n1 2\n2 3\n", PATH),
        ("metis", "% c\n4 2\n2\n1 3\n% c\n2\n\n", BOTH_WAYS),
        ("metis", "4 2\n2\n1 3\n2", BOTH_WAYS),
        ("metis", "4 2 001\n2 7\n1 7 3 9\n2 9\n\n", BOTH_WAYS),
        ("metis", "4 2 10 2\n5 5 2\n5 5 1 3\n5 5 2\n5 5\n", BOTH_WAYS),
        ("metis", "4 2 111\n1 5 2 7\n1 5 1 7 3 9\n1 5 2 9\n1 5\n", BOTH_WAYS),
        ("dimacs", "c one\np sp 4 2\nc\na 1 2 9\na 2 3 9\n", PATH),
        ("dimacs", "p edge 4 2\nn 1 5\ne 1 2\ne 2 3\n", BOTH_WAYS),
        ("dimacs", "p tw 4 2\n1 2\n2 3\n", BOTH_WAYS),
        ("pajek", "% c\n*Network x\n*vertices 4\n*arcs\n1 2\n\n% c\n2 3 0.5", PATH),
        ("pajek", '*Vertices 4\n1 "x"\n2 "x"\n*Arcs :1 "r"\n1 2\n*Edges\n2 3\n', [(1, 2), (2, 3), (3, 2)]),
        ("pajek", "*Vertices 4\n*Edgeslist\n2 1 3\n*Partition p\n*Vertices 4\n1\n1\n2\n2\n", BOTH_WAYS),
        ("pajek", "*Vertices 4\r*Matrix\r0 1 0 0\r0 0 1 0\r0 0 0 0\r0 0 0 0\r", PATH),
        (
            "gml",
            'Creator "x [ id 9 ]"\ngraph [ directed 1 node [ id 4 ] node [ id 1 ] node [ id 2 ] # "c\n'
            "node [ id 3 ] edge [ source 1 target 2 ] edge [ source 2 target 3 value 1.5 ] ]",
            PATH,
        ),
        (
            "graphml",
            graphml(
                '<node id="4"><data key="d"><node id="9"/></data></node><edge source="1" target="2"/>'
                '<node id="3"><graph edgedefault="undirected"><edge source="2" target="3"/></graph></node>'
            ),
            [(1, 2), (2, 3), (3, 2)],
        ),
    ],
)
def test_formats_are_found_by_content_and_keep_isolated_vertices(read, tiny_blocks, form, content, arcs):
    graph = read(gzip.compress(content.encode()), "graph.dat", directed=True)
    assert (graph.report["format"], graph.vertices, graph.edges) == (form, [1, 2, 3, 4], arcs)
    assert read(content, input_format=form, directed=True).edges == arcs


@pytest.mark.parametrize(
    "content",
    [
        "AdjacencyGraph\n4\n3\n0\n0\n2\n3\n0\n2\n1\n",
        "WeightedAdjacencyGraph 4 3\n0 0 2 3\n0 2 1\n-1 0.5 7",
        csr([0, 0, 2, 3, 3], [0, 2, 1]),
    ],
)
def test_offset_formats(read, tiny_blocks, monkeypatch, content):
    monkeypatch.setattr("cbfs.ingest.formats.adjacency_lists.SLICE_ROWS", 2)
    assert read(content)[:2] == ([0, 1, 2, 3], [(1, 0), (1, 2), (2, 1)])


def test_a_byte_order_mark_beats_the_xml_declaration(read):
    text = '<?xml version="1.0" encoding="UTF-8"?>' + graphml('<node id="é"/>')
    assert read(text.encode("utf-16")).vertices == ["é"]


def test_metis_and_edge_lists_are_told_apart_by_content(read):
    assert read("3 3\n2 3\n1 3\n1 2\n").report["format"] == "metis"
    assert read("3 3\n2 3\n1 3\n1 2\n", input_format="edgelist").edges == [(1, 2), (1, 3), (2, 3), (3, 3)]
    assert read("1 2\n2 3\n", "edges.graph").edges == read("1 2\n# a b\n2 3\n", "edges.graph").edges == PATH
    assert read("1 2\n2 3\n", "edges.mtx").edges == PATH
    ring = "40000 40000\n" + "".join(f"{(v - 1) % 40000 + 1} {(v + 1) % 40000 + 1}\n" for v in range(40000))
    assert len(read(ring).edges) == 40000


@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric"])
@pytest.mark.parametrize("form", [np.asarray, sp.coo_array])
def test_matrix_market_as_scipy_writes_it(read, tiny_blocks, symmetry, form):
    matrix = np.random.default_rng(1).integers(0, 2, (9, 9)) * 1.5
    matrix = {"general": matrix, "symmetric": matrix + matrix.T, "skew-symmetric": matrix - matrix.T}[
        symmetry
    ]
    scipy.io.mmwrite(buffer := io.BytesIO(), form(matrix), symmetry=symmetry)
    assert read(buffer.getvalue(), directed=True).edges == list(map(tuple, np.argwhere(matrix) + 1))


@pytest.mark.parametrize(
    "content", [f"{BANNER} pattern general\n1 2 1\n1 1\n", "*Vertices 3 1\n*Edges\n1 2\n"]
)
def test_two_sides_stay_apart(read, content):
    assert read(content)[:2] == (["L1", "R1", "R2"], [("L1", "R1")])


@pytest.mark.parametrize("writer", [nx.write_graphml, nx.write_gml, nx.write_pajek])
def test_labels_as_networkx_writes_them(graph_of, tmp_path, writer):
    graph = nx.DiGraph([("São Paulo", "a&amp;b"), ("a&amp;b", "007")])
    graph.add_node("alone")
    writer(graph, tmp_path / "graph")
    assert graph_of(tmp_path / "graph", directed=True)[:2] == (sorted(graph), sorted(graph.edges))
    assert graph_of(tmp_path / "graph").notes("--directed")


@pytest.mark.parametrize(("first", "second"), [(2**53, 2**53 + 1), ('"a"', '"b c"')])
def test_gml_ids_are_exact(read, first, second):
    text = f"graph [ node [ id {first} ] node [ id {second} ] edge [ source {first} target {second} ] ]"
    assert read(text).edges == [(json.loads(str(first)), json.loads(str(second)))]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("g", f"{BANNER} pattern general\n3 3 2\n1 2\n", "line 2: 2 edges declared, but 1 found"),
        ("g", f"{BANNER} pattern general\n3 3 1\n1 2\n2 3\n", "line 2: 1 edge declared, but 2 found"),
        ("g", f"{BANNER} pattern general\n3 3 1\n0 2\n", "line 3.*1 to 3"),
        ("g", f"{BANNER} pattern general\n3 3% 1\n1 2\n", "line 2"),
        ("g", f"{BANNER} pattern general\n", "cut off"),
        ("g.mtx", "3 3 5\n1 2\n", "5 edges declared"),
        ("g", "p sp 3 2\na 1 2 1\n", "line 1: 2 edges declared"),
        ("g", "p sp 3 1\na 1 4 1\n", "line 2"),
        ("g.graph", "4 3\n2\n1 3\n", "3 edges declared"),
        ("g.graph", "3 2\n2\n1 4\n2\n", "line 3"),
        ("g.graph", "3 2\n2\n1 3\n1\n", "both"),
        ("g.graph", "2 1\n2\n1\n1 2\n", "line 4: more lines"),
        ("g", "AdjacencyGraph\n2\n2\n0\n1\n1\n", "line 6: fewer entries"),
        ("g", "AdjacencyGraph\n2\n1\n0\n2\n1\n", "offsets"),
        ("g", "AdjacencyGraph\n2\n1\n0\n1\nx\n", "line 6"),
        ("g", csr([0, 1, 1], [2]), "vertex 2"),
        ("g", csr([0, 1, 1], [1])[:-1], "shorter"),
        ("g", "*Vertices 2\n*Matrix\n0 1\n", "line 2"),
        ("g", "*Vertices 2\n*Arcs\n1 3\n", "Pajek"),
        ("g", "*Vertices 2\n1 a\n\n*Arcs\n1 2\n\nx\n", "line 7"),
        ("g", "*Vertices 2\n*Arcs\n1 2\n*Vertices 2\n", "line 4"),
        ("g", "graph [ node [ id 1 ] edge [ source 1", "GML"),
        ("g", "graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "GML"),
        ("g", graphml('<node id="a"/>')[:-5], "line 1"),
        ("g", graphml('<edge source="a"/>'), "one of its ends"),
        ("g", '*Vertices 2\n1 "a"\n', "cut off"),
        ("g", "graph [ node [ id 1 ] ] graph [ node [ id 5 ] ]", "several"),
        ("g", '<?xml version="1.0"?><net><graph><node id="1"/><link/></graph></net>', "not GraphML"),
        ("g.tgf", "1 Ann\n2 Bob\n#\n1 2\n", "Trivial Graph Format"),
        ("g", graphml("<hyperedge/>"), "hyperedges"),
        ("g", '<!DOCTYPE g [<!ENTITY e "x">]>' + graphml('<node id="&e;"/>'), "entities"),
    ],
)
def test_damage_is_refused(read, name, content, message):
    with pytest.raises(InputError, match=message):
        read(content, name)


@pytest.mark.parametrize(
    "content",
    [
        f"{BANNER} pattern general\n{10**15} {10**15} 1\n1 2\n",
        f"p sp {10**15} 1\na 1 2 1\n",
        f"{10**15} 1\n2\n1\n",
        f"AdjacencyGraph\n{10**15}\n1\n0\n",
        f"*Vertices {10**15}\n*Edges\n1 2\n",
        csr([0], [], vertices=10**15),
    ],
)
def test_an_absurd_vertex_count_is_refused(read, content):
    with pytest.raises(LimitError, match="1,000,000,000,000,000 vertices"):
        read(content, "g.graph")


def write_json(data):
    return lambda graph, path: path.write_text(json.dumps(data(graph)))


@pytest.mark.parametrize(
    ("name", "writer"),
    [
        ("g", nx.write_gexf),
        ("g.adjlist", nx.write_adjlist),
        ("g", write_json(nx.node_link_data)),
        ("g", write_json(lambda graph: nx.node_link_data(graph, edges="links"))),
        ("g", write_json(nx.cytoscape_data)),
    ],
)
@pytest.mark.parametrize("spell", [int, "né{}".format])
def test_more_formats_as_networkx_writes_them(graph_of, tmp_path, name, writer, spell):
    graph = nx.relabel_nodes(nx.gnm_random_graph(30, 25, 1, directed=True), spell)
    writer(graph, tmp_path / name)
    assert graph_of(tmp_path / name, directed=True)[:2] == (sorted(graph), sorted(graph.edges))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("g.sif", "a pp b\nb pd c\nd\n"),
        ("g.sif", "a\tbinds to\tb\nb\tpd\tc\nd\n"),
        ("g.adjlist", "a: b\nb: c\nd:\n"),
        (
            "g",
            '{"nodes": [{"name": "a"}, {"name": "b"}, {"name": "c"}, {"name": "d"}],\n'
            '"links": [{"source": 0, "target": 1}, {"source": 1, "target": 2}]}',
        ),
        ("g", '<a> <p> <b> .\n# c\n<b> <p> <c> .\n<d> <p> "a b"@en .\n'),
        ("g", "_id,_labels,_start,_end,_type\na,:X,,,\nd,:X,,,\n,,a,b,KNOWS\n,,b,c,KNOWS\n"),
        (
            "g",
            '*Vertices 4\n1 "a" [1-3]\n2 "b" [1-*]\n3 c [2,4]\n4 d\n*Arcs\n1 2 1 [1-2]\n*Arcs\n2 3 1 [2]\n',
        ),
    ],
)
def test_formats_with_lone_vertices(read, name, content):
    assert read(content, name)[:2] == (list("abcd"), [("a", "b"), ("b", "c")])


@pytest.mark.parametrize(
    "content",
    [
        '{"w": 2, "dst": 2, "src": 1}\n\n{"src": 2, "dst": 3}',
        '[{"from": 1, "to": 2}, {"from": 2, "to": 3}]',
        "[[1, 2],\n [2, 3]]",
        f"{BANNER} real general\n003 003 002\n001 002 1.0D+00\n002 003 1.0D+00\n",
        "%%MatrixMarket matrix array real general\n3 3\n" + "0\n0\n0\n1.0D+00\n0\n0\n0\n2.5d-1\n0.0D+00\n",
    ],
)
def test_other_spellings_of_a_path(read, content):
    assert read(content).edges == PATH


def test_neo4j_rows_of_vertices_in_a_frame(graph_of):
    text = "_id,name,_start,_end\n1,Ann,,\n2,Bob,,\n7,Cy,,\n,,1,2\n"
    assert graph_of(pd.read_csv(io.StringIO(text)))[:2] == ([1, 2, 7], [(1, 2)])


def test_characters_in_gml_and_graphml(read):
    assert read('graph [ node [ id 1 label "caf&#233;" ] ]').vertices == ["café"]
    assert read('graph [ node [ id "caf&#233;" ] ]').vertices == ["café"]
    text = '<?xml version="1.0" encoding="Shift_JIS"?>' + graphml('<node id="東京"/>')
    assert read(text.encode("shift_jis")).vertices == ["東京"]


def test_pajek_parses_its_sections_of_one_kind_together(read, monkeypatch):
    calls, parse = [], by_igraph.parsed
    monkeypatch.setattr(by_igraph, "parsed", lambda *arguments: calls.append(1) or parse(*arguments))
    text = "*Vertices 3\n" + "*Arcs\n1 2\n*Edges\n2 3\n" * 50
    assert read(text).edges == sorted(PATH * 50) and len(calls) == 3
    with pytest.raises(InputError, match="line 203"):
        read(text + "*Arcs\n1 (\n")


def test_a_missing_extra_gets_its_install_command(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "igraph", None)
    with pytest.raises(InputError, match="pip install igraph"):
        read("graph [ node [ id 1 ] ]")


def test_a_dense_matrix_may_hold_long_numbers(read):
    assert read("%%MatrixMarket matrix array real general\n2 2\n0\n12345678901234567890\n0\n0\n").edges == [
        (2, 1)
    ]
