import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from cbfs import InputError
from cbfs.ingest import read_pairs, read_vertices


def pairs_in(path, vertices=None, **options):
    is_vertex = None if vertices is None else lambda name: name in vertices
    return [
        (batch.line(i), *pair)
        for batch in list(read_pairs(path, is_vertex=is_vertex, **options))
        for i, pair in enumerate(zip(batch.sources.tolist(), batch.targets.tolist(), strict=True))
    ]


def test_pairs_stream_in_order_with_their_lines(write):
    pairs = np.random.default_rng(0).integers(-5, 10**6, (100_000, 2))
    path = write("# note\nTarget;Source\n" + "".join(f"{v};{u}\n" for u, v in pairs))
    batches = list(read_pairs(path))
    assert len(batches) > 1 and batches[0].sources.dtype == np.int64
    assert pairs_in(path) == [(line, u, v) for line, (u, v) in enumerate(pairs.tolist(), 3)]


@pytest.mark.parametrize(
    ("text", "vertices", "pairs"),
    [
        ("1,007\n", None, [(1, "1", "007")]),
        ("2 1\n2\t1\n1 2\n", None, [(1, 2, 1), (2, 2, 1), (3, 1, 2)]),
        ("source,target\n", None, []),
        ("ann,bob\ncy,di\n", {"ann"}, [(1, "ann", "bob"), (2, "cy", "di")]),
        ("ann,bob\n1,2\n", {"ann", "bob"}, [(1, "ann", "bob"), (2, "1", "2")]),
        ("node1,node2\n", {"node1", "node2"}, [(1, "node1", "node2")]),
        ("node1,node2\na,b\n", {"a", "b"}, [(2, "a", "b")]),
        ("nobody,known\n", {"ann"}, [(1, "nobody", "known")]),
        ("a b\n#x y\nb c\n", {"a"}, [(1, "a", "b"), (2, "#x", "y"), (3, "b", "c")]),
        ("1 2\n#3 4\n", {"1"}, [(1, 1, 2)]),
        ("source,target\n#ai,#ml\n", {"#ai"}, [(2, "#ai", "#ml")]),
        ("source,target\n#no,#such\n", {"#ai"}, [(2, "#no", "#such")]),
        ("1,2\n#N/A,2\n", {"1"}, [(1, "1", "2"), (2, "#N/A", "2")]),
        ("7.0,8.0\n1.0,2.0\n", {"1.0", "2.0", "1", "2"}, [(1, "7.0", "8.0"), (2, "1.0", "2.0")]),
        ("start end\na b\n", {"start", "end", "a"}, [(1, "start", "end"), (2, "a", "b")]),
        ("sink,source\na,b\n", {"sink", "source"}, [(1, "sink", "source"), (2, "a", "b")]),
        ("source,target,distance\na,b,1\n", {"source", "target"}, [(2, "a", "b")]),
        ("is_fraud,account,counterparty\n0,5,6\n", {"0", "5", "6"}, [(2, 5, 6)]),
        ("fraud,account,counterparty\n1,5,6\n0,6,1\n", set("0156"), [(2, 5, 6), (3, 6, 1)]),
        ("label,a,b\n1,5,6\n0,6,1\n", set("0156"), [(2, 5, 6), (3, 6, 1)]),
        ("pair_id,user,friend\n0,5,6\n1,6,2\n2,5,0\n", set("01256"), [(2, 5, 6), (3, 6, 2), (4, 5, 0)]),
        ("#a,b\n" + "c,d\n" * 9, {"#a", *"bcd"}, [(1, "#a", "b"), *((n, "c", "d") for n in range(2, 11))]),
        ("tag,who,whom\nx,a,b\n", {"a", "b"}, [(2, "a", "b")]),
        ("x,y,a,b\nx,z,b,a\n", {"a", "b"}, [(1, "a", "b"), (2, "b", "a")]),
        ("1,999,3\n", {"1", "3"}, [(1, 1, 999)]),
        ("5,1,0\n5,2,1\n5,3,0\n", set("01235"), [(1, 5, 1), (2, 5, 2), (3, 5, 3)]),
        ("userId,movieId\n1,2\n", {"L1", "R2"}, [(2, "L1", "R2")]),
        ("1.0,2.0\n", {"1"}, [(1, 1, 2)]),
        ("1.0,2.0\n", {"1.0", "2.0"}, [(1, "1.0", "2.0")]),
        ("source,target,distance\n'=1,'=2,1\n", {"=1", "'=2"}, [(2, "=1", "'=2")]),
    ],
)
def test_doubtful_rows_are_settled_by_the_graph(write, text, vertices, pairs):
    assert pairs_in(write(text), vertices) == pairs


def test_rows_that_are_left_out_cause_a_warning(write):
    with pytest.warns(match="line 1.*header=False"):
        assert pairs_in(write("who,whom\nann,bob\n"), {"ann", "bob"}) == [(2, "ann", "bob")]
    with pytest.warns(match="line 2|1 bad row"):
        assert pairs_in(write("1 2\n3\n"), skip_bad_lines=True) == [(1, 1, 2)]


def test_all_columns_are_kept_as_they_were_typed(write, tiny_blocks):
    text = 'note,to,from,n\n"a, ""b""",2,1,007\n x ,3,2\n# comment\n,4,3,1.50\n'
    batches = list(read_pairs(write(text), keep_columns=True))
    assert {(batch.ends, batch.column_names) for batch in batches} == {((2, 1), ("note", "to", "from", "n"))}
    rows = [list(row.values()) for batch in batches for row in batch.table.to_pylist()]
    assert rows == [['a, "b"', "2", "1", "007"], [" x ", "3", "2", ""], ["", "4", "3", "1.50"]]
    assert [len(batch.table) for batch in batches] == list(map(len, batches))


def test_kept_columns_without_a_header_or_without_rows(write):
    (batch,) = read_pairs(write("1 2 x\n"), keep_columns=True)
    assert (batch.column_names, batch.table.to_pylist()) == (None, [{"1": "1", "2": "2", "3": "x"}])
    (batch,) = read_pairs(write("from,to,n\n"), keep_columns=True)
    assert (len(batch), batch.table.schema.names) == (0, ["from", "to", "n"])
    with pytest.raises(InputError, match=r"line 301.*lost"):
        list(read_pairs(write("1 2\n" * 300 + "1 2 3\n"), keep_columns=True))


def test_kept_columns_keep_their_types(tmp_path):
    table = pa.table(
        {"tags": [["x"], [], None], "src": [1, None, 3], "dst": ["a", "b", "c"], "w": [0.5, 1, None]}
    )
    pq.write_table(table, tmp_path / "pairs")
    (batch,) = read_pairs(tmp_path / "pairs", keep_columns=True, skip_bad_lines=True)
    assert batch.ends == (1, 2) and batch.table.to_pylist() == table.take([0, 2]).to_pylist()


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        ("1\n\n# c\n2\n1\n", [1, 2, 1]),
        ("source\n1\n", [1]),
        ("depot\n1\n2\n", [1, 2]),
        ("New York\nDoe, Jane\n", ["New York", "Doe, Jane"]),
        ("Nowhere\nNew York\n", ["Nowhere", "New York"]),
        ("name\nNew York\n", ["New York"]),
        ("size,city\n8,New York\n", ["New York"]),
        ("1 0.5\n2 0.7\n", [1, 2]),
    ],
)
def test_a_column_of_vertices(write, text, ids):
    batches = read_vertices(write(text), is_vertex={"1", "2", "New York", "Doe, Jane"}.__contains__)
    assert [vertex for batch in batches for vertex in batch.ids.tolist()] == ids


def test_pairs_from_parquet(tmp_path):
    pd.DataFrame({"to": ["b", "c"], "from": [1, 2]}).to_parquet(tmp_path / "pairs")
    assert pairs_in(tmp_path / "pairs") == [(1, "1", "b"), (2, "2", "c")]


@pytest.mark.parametrize(("text", "message"), [("", "empty"), ("1 2\n3\n", "line 2"), ("p sp 2 0\n", "CSV")])
def test_bad_pairs_are_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        pairs_in(write(text))


def test_a_header_above_rows_that_all_start_with_a_mark(write):
    assert pairs_in(write("tag1,tag2,n\n#a,#b,5\n#b,#c,6\n"), {"#a", "#b"}) == [
        (2, "#a", "#b"),
        (3, "#b", "#c"),
    ]


def test_row_numbers_before_a_few_pairs(write):
    vertices = set(map(str, range(1000)))
    assert pairs_in(write("1,730,412\n2,88,950\n3,517,204\n4,301,666\n5,909,35\n"), vertices)[0] == (
        1,
        730,
        412,
    )


def test_an_end_in_a_folder_is_read_as_any_other_cell(tmp_path):
    for folder, text in {
        "src=ann": "dst\nNew York\n#b\n",
        "src=__HIVE_DEFAULT_PARTITION__": "dst\nc\n",
    }.items():
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "p.csv").write_text(text)
    assert pairs_in(tmp_path / "src=ann") == [(2, "ann", "New York"), (3, "ann", "#b")]
    with pytest.raises(InputError, match=r"line 2.*lacks an id"):
        pairs_in(tmp_path)
