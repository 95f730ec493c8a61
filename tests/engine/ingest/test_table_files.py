"""Tables and arrays in binary files: Parquet, Arrow, workbooks, NumPy and MATLAB."""

import gzip
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
import scipy.io
import scipy.sparse as sp

from cbfs import InputError

PATH = [(1, 2), (2, 3)]


def write_arrow_stream(frame, path):
    table = pa.table(frame)
    with pa.ipc.new_stream(str(path), table.schema) as writer:
        writer.write_table(table)


@pytest.mark.parametrize(
    ("form", "writer"),
    [
        ("parquet", pd.DataFrame.to_parquet),
        ("arrow", pd.DataFrame.to_feather),
        ("arrow", write_arrow_stream),
        ("xlsx", pd.DataFrame.to_excel),
    ],
)
@pytest.mark.parametrize("ids", [[1, 2, 3], ["007", "NA", "a, b"]])
def test_table_files(read, tmp_path, form, writer, ids):
    writer(
        pd.DataFrame({"weight": [0.5, 1.5], "To": ids[1:], "From": ids[:2]}), path := tmp_path / f"g.{form}"
    )
    for content in path.read_bytes(), gzip.compress(path.read_bytes()):
        graph = read(content)
        assert (graph.report["format"], graph.edges) == (form, [(ids[0], ids[1]), (ids[1], ids[2])])
    with pytest.raises(InputError):
        read(path.read_bytes()[:-50])


def test_the_sheet_with_edges_is_chosen(graph_of, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["id", "label"])
    book.create_sheet("more").append([1.0, 2])
    book.save(path := tmp_path / "g.xlsx")
    with pytest.raises(InputError, match="'Sheet', 'more'"):
        graph_of(path)
    book["more"].title = "Edges"
    book.save(path)
    assert graph_of(path).edges == [(1, 2)]


def test_cells_read_as_excel_shows_them_but_errors_are_no_ids(graph_of, tmp_path):
    book = openpyxl.Workbook()
    for row in ["from", "to"], [date(2020, 3, 1), "a"], ["a", "#N/A"]:
        book.active.append(row)
    book.save(path := tmp_path / "g.xlsx")
    with pytest.raises(InputError, match="line 3"):
        graph_of(path)
    assert graph_of(path, skip_bad_lines=True).edges == [("2020-03-01", "a")]


def test_numpy_files(graph_of, tmp_path):
    np.save(tmp_path / "g.npy", np.array(PATH, ">i2", order="F"))
    assert graph_of(tmp_path / "g.npy").edges == PATH
    sp.save_npz(tmp_path / "g.npz", sp.csr_array(([1, 1], ([1, 2], [2, 3])), (5, 5)))
    assert graph_of(tmp_path / "g.npz")[:2] == ([0, 1, 2, 3, 4], PATH)
    np.savez(tmp_path / "one.npz", edges=PATH)
    assert graph_of(tmp_path / "one.npz").edges == PATH
    np.save(tmp_path / "pickled.npy", np.array(PATH, object))
    np.savez(tmp_path / "wild.npz", format="csr", shape=(2, 2), data=[1], indices=[1], indptr=[0, 10**9, 1])
    np.save(tmp_path / "text.npy", np.array([[2**31, 1]], "<u4").view("<U1"))
    for name in "pickled.npy", "wild.npz", "text.npy":
        with pytest.raises(InputError, match=name):
            graph_of(tmp_path / name)


def test_a_sparse_matrix_in_a_matlab_file(graph_of, tmp_path):
    matrix = sp.csc_array(([1.0, 1.0], ([0, 1], [1, 2])), (4, 4))
    for values in {"Problem": {"name": "x", "A": matrix}}, {"net": matrix, "group": matrix[:, :2]}:
        scipy.io.savemat(path := tmp_path / "g.mat", values)
        assert graph_of(path)[:2] == ([1, 2, 3, 4], PATH)
    scipy.io.savemat(path, {"x": matrix, "y": matrix})
    with pytest.raises(InputError, match="'x', 'y'"):
        graph_of(path)
    assert graph_of(path, table="y").edges == PATH


def test_a_formula_without_a_value_is_refused_where_it_could_be_an_id(graph_of, tmp_path):
    def saved(*rows):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(tmp_path / "g.xlsx")
        return tmp_path / "g.xlsx"

    for rows in (
        [[1, 2], ["=A1+1", "=B1+1"]],
        [["from", "to"], ["=1", 2]],
        [[], ["=1", 2, 5]],
        [[], ["=1", "=2"]],
    ):
        with pytest.raises(InputError, match="cell A2"):
            graph_of(saved(*rows))
    assert graph_of(saved([1, 2, "=A1"], [2, 3, "=A2"])).edges == PATH
