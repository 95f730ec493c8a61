import io
import signal
import subprocess
import sys
import threading
from decimal import Decimal
from uuid import UUID

import dask.dataframe as dd
import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse as sp

from cbfs import InputError
from cbfs.ingest import read_graph
from cbfs.storage.interrupts import interruptibly

KEY = UUID(int=7)
PATH = [(1, 2), (2, 3)]
NAMED = [("a", "é"), ("é", "c")]
COLUMNS = {"weight": [0.5, 1.0], "dst": ["é", "c"], "src": ["a", "e\u0301"]}


@pytest.mark.parametrize(
    ("source", "edges"),
    [
        (PATH, PATH),
        (iter([[1, np.int8(2)], np.array([2.0, 3.0])]), PATH),
        *((np.array(PATH, kind), PATH) for kind in ("u1", ">i4", "u8", "f4", object)),
        (np.array([(9, 1, 9, 2), (9, 2, 9, 3)])[:, 1::2], PATH),
        (np.array([(2, 1), (3, 2)], [("to", "i4"), ("from", "i8")]), PATH),
        (np.array([(2**63, 1)], np.uint64), [(str(2**63), "1")]),
        ([(2**64 + 1, 1)], [(str(2**64 + 1), "1")]),
        ([("1", "2")], [("1", "2")]),
        ([(1, "a"), ("a", 2)], [("1", "a"), ("a", "2")]),
        (np.array(NAMED), NAMED),
        (pd.DataFrame(PATH), PATH),
        (pd.DataFrame(PATH, dtype="Int64"), PATH),
        *((pd.DataFrame(COLUMNS).astype(kind), NAMED) for kind in (object, "string", "category")),
        (pd.DataFrame(COLUMNS).set_index("src"), NAMED),
        (pd.DataFrame(COLUMNS).set_index(["src", "dst"]), NAMED),
        (pd.DataFrame(PATH).rename_axis("id"), PATH),
        (pd.DataFrame({"weight": [7, 8], "u": [1, 2], "v": [2, 3]}), PATH),
        (pd.concat([pd.DataFrame([edge], columns=["who", "whom"], dtype="string") for edge in NAMED]), NAMED),
        (pl.DataFrame(COLUMNS), NAMED),
        (pl.LazyFrame(COLUMNS).cast({"src": pl.Categorical}), NAMED),
        (pa.table(COLUMNS), NAMED),
        (pa.record_batch(COLUMNS)[1:], NAMED[1:]),
        (np.array([[1, 2, 5], [2, 3, 6]]), [*PATH, (5, 6)]),
        (pl.DataFrame({"a": [1, 2], "b": [2, 3]}, dict.fromkeys("ab", pl.Int128)), PATH),
        (pa.table({"a": [Decimal("1.00"), Decimal("2.00")], "b": [Decimal(2), Decimal(3)]}), PATH),
        (pa.table({"a": pa.array([KEY.bytes], pa.uuid()), "b": ["x"]}), [(str(KEY), "x")]),
        ([(KEY, "x")], [(str(KEY), "x")]),
        ([pd.DataFrame(PATH[:1]), pl.DataFrame({"to": [3], "from": [2]})], PATH),
        (iter([np.array(PATH[:1]), np.empty((0, 2), int), np.array(PATH[1:])]), PATH),
        (pd.read_csv(io.StringIO("a,b\n1,2\n2,3\n"), chunksize=1), PATH),
        (dd.from_pandas(pd.DataFrame(COLUMNS), npartitions=2), NAMED),
        ([], []),
        (np.empty((0, 2), int), []),
    ],
)
def test_pairs_arrays_and_frames(graph_of, source, edges):
    graph = graph_of(source)
    assert (graph.edges, graph.directed) == (edges, False)


@pytest.mark.parametrize(
    ("low", "high", "step"), [(0, 500, 1), (7, 900, 3), (0, 2**32, 2**20), (-50, 50, 1), (0, 2**62, 2**45)]
)
def test_integers_of_any_spread_get_their_ranks(low, high, step):
    pairs = np.random.default_rng(high).integers(low // step, high // step, (300_000, 2)) * step
    pairs[:280_000] %= 1000  # so that the slices differ in kind
    edges = read_graph(pairs)
    ids, ranks = np.unique(pairs, return_inverse=True)
    np.testing.assert_array_equal(edges.ids, ids)
    np.testing.assert_array_equal(np.column_stack([edges.sources, edges.targets]), ranks)


def test_many_similar_names_stay_distinct(graph_of):
    random = np.random.default_rng(3)
    names = [f"{value:b}"[: random.integers(1, 30)] for value in random.integers(0, 2**30, 150_000)]
    pairs = list(zip(names[::2], names[1::2], strict=True))
    assert graph_of(pairs).edges == sorted(pairs)


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "lil", "dok", "dia", "bsr"])
def test_sparse_matrices(graph_of, form):
    matrix = sp.coo_array(([1, 5], ([1, 2], [2, 3])), (6, 6))
    matrix = matrix.tobsr((2, 2)) if form == "bsr" else matrix.asformat(form)
    assert graph_of(matrix)[:2] == (list(range(6)), PATH)


def test_a_rectangular_matrix_has_two_sides(graph_of):
    assert graph_of(sp.csr_matrix([[0, 1]]))[:2] == (["L1", "R1", "R2"], [("L1", "R2")])


@pytest.mark.parametrize("directed", [False, True])
def test_graph_objects_keep_their_kind_and_isolated_vertices(graph_of, directed):
    network = nx.MultiDiGraph([("a", "b")]) if directed else nx.Graph([("a", "b")])
    network.add_node("c")
    named = igraph.Graph(3, [(0, 1)], directed=directed, vertex_attrs={"name": ["a", "b", "c"]})
    for source in network, named:
        assert graph_of(source)[:3] == (["a", "b", "c"], [("a", "b")], directed)
        assert not graph_of(source, directed=False).directed
        assert len(graph_of(source, directed=True).edges) == 2 - directed
    assert graph_of(igraph.Graph(2))[:2] == ([0, 1], [])


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (7, "cannot read a graph from int"),
        ({"a": ["b"]}, "cannot read a graph from dict"),
        ([1, 2], "pair"),
        (iter(["ab"]), "pair"),
        ([(1, 2, 3)], "pair"),
        ([(1, 2), (3, None)], "row 2"),
        ([("a", "")], "row 1"),
        ([(True, False)], "bool"),
        ([(1.5, 2)], "1.5"),
        ([("\ud800", "a")], "not valid text"),
        ([("x" * 70_000, "a")], "limit"),
        (np.array([[2.0**53, 1]]), "float"),
        (np.array([[np.inf, 1]]), "float"),
        (np.ones((2, 2), bool), "bool"),
        (np.ones((3, 5), int), "transpose"),
        (np.ma.masked_equal(PATH, 3), "row 2"),
        (pd.DataFrame({"a": [1]}), "two columns"),
        (pd.DataFrame({"a": [1, 2], "b": [2, None]}), "row 2"),
        (pa.table({"a": ["x", None], "b": ["y", "z"]}), "row 2"),
        (pa.table({"a": [b"\xff"], "b": [b"y"]}), "UTF-8"),
        (pd.DataFrame({"p": [1], "q": [2], "r": [9]}).set_index("p"), "source_column="),
        (pd.DataFrame({"a": ["1", "n/a"], "b": [2, 3]}), "row 2"),
        (np.array([[b"\xff", b"a"]]), "UTF-8"),
        (pd.DataFrame({"a": [b"\xff"], "b": ["y"]}), "UTF-8"),
        ([(Decimal("1.5"), 2)], "1.5"),
        ([sp.eye_array(2), sp.eye_array(2)], "sparse matrix"),
        ([pd.DataFrame(PATH), (1, 2)], "stream"),
        ([(1, 2), pd.DataFrame(PATH)], "pair"),
        (io.StringIO("1 2\n"), "open file"),
        (nx.grid_2d_graph(2, 2), "tuple.*convert"),
        (nx.Graph([(1, "1")]), "two vertices"),
        (igraph.Graph(2, vertex_attrs={"name": ["a", "a"]}), "two vertices"),
    ],
)
def test_what_is_no_graph_is_refused(source, message):
    with pytest.raises(InputError, match=message):
        read_graph(source)


def test_rows_with_missing_ids_can_be_skipped(graph_of):
    graph = graph_of(pl.DataFrame({"a": [1, None, 2], "b": [2, 9, 3]}), skip_bad_lines=True)
    assert (graph.vertices, graph.edges, graph.report["skipped_lines"]) == ([1, 2, 3], PATH, 1)


def test_integer_arrays_load_no_pyarrow():
    script = (
        "import sys, numpy, cbfs.ingest; assert 'numba' not in sys.modules;"
        "cbfs.ingest.read_graph(numpy.array([[1, 2]]));"
        "cbfs.ingest.read_graph(numpy.array([[-1, 2**40]])); assert 'pyarrow' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_ctrl_c_does_not_wait_for_a_long_call(request):
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    released, ended = threading.Event(), threading.Event()

    def long_call():
        signal.raise_signal(signal.SIGINT)
        released.wait(30)
        ended.set()

    with pytest.raises(KeyboardInterrupt):
        interruptibly(long_call)
    assert not ended.is_set()
    released.set()
