import numpy as np
import pandas as pd
import pytest

from cbfs import InputError
from cbfs.ingest import read_pairs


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
        ("1.0,2.0\n", {"1"}, [(1, 1, 2)]),
        ("1.0,2.0\n", {"1.0", "2.0"}, [(1, "1.0", "2.0")]),
        ("source,target,distance\n'=1,'=2,1\n", {"=1", "'=2"}, [(2, "=1", "'=2")]),
    ],
)
@pytest.mark.filterwarnings("error")
def test_doubtful_rows_are_settled_by_the_graph(write, text, vertices, pairs):
    assert pairs_in(write(text), vertices) == pairs


def test_rows_that_are_left_out_cause_a_warning(write):
    with pytest.warns(match="line 1.*header=False"):
        assert pairs_in(write("who,whom\nann,bob\n"), {"ann", "bob"}) == [(2, "ann", "bob")]
    with pytest.warns(match="line 2|1 bad row"):
        assert pairs_in(write("1 2\n3\n"), skip_bad_lines=True) == [(1, 1, 2)]


def test_pairs_from_parquet(tmp_path):
    pd.DataFrame({"to": ["b", "c"], "from": [1, 2]}).to_parquet(tmp_path / "pairs")
    assert pairs_in(tmp_path / "pairs") == [(1, "1", "b"), (2, "2", "c")]


@pytest.mark.parametrize(("text", "message"), [("", "empty"), ("1 2\n3\n", "line 2"), ("p sp 2 0\n", "CSV")])
def test_bad_pairs_are_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        pairs_in(write(text))
