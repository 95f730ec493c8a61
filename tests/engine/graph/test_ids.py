"""The door: what counts as a vertex, alone and in a batch."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import cbfs

EXTREMES = [-(2**63), -12, -1, 0, 1, 12, 120, 125, 2**53, 2**53 + 1, 2**63 - 1]
NAMES = ["007", "12", "7", "NA", "São Paulo", "a\0", "a" * 8, "a" * 9, "東京"]
COLUMNS = {
    "list": list,
    "tuple": tuple,
    "generator": iter,
    "array": np.array,
    "objects": lambda values: np.array(values, object),
    "strided": lambda values: np.repeat(np.array(values), 2)[::2],
    "pandas": lambda values: pd.Series(values, index=range(5, 5 + len(values))),
    "pandas index": pd.Index,
    "nullable": lambda values: pd.Series(values).convert_dtypes(),
    "categories": lambda values: pd.Series(values, dtype="category"),
    "polars": pl.Series,
    "arrow": lambda values: pa.array([values[0], *values])[1:],
    "chunks": lambda values: pa.chunked_array([values[:1], values[1:]]),
}


def chain(ids):
    return cbfs.build(list(zip(ids, ids[1:], strict=False)))  # noqa: RUF007


@pytest.mark.parametrize("ids", [EXTREMES, NAMES, list(range(-3, 9))])
def test_ids_come_back_as_they_went_in(ids):
    db = chain(ids)
    assert db.vertices.tolist() == ids == db.path(ids[0], ids[-1])
    assert [db.distance(ids[0], v) for v in db.vertices] == list(range(len(ids)))


@pytest.mark.parametrize("column", COLUMNS)
@pytest.mark.parametrize("ids", [EXTREMES, [name for name in NAMES if "\0" not in name]])
def test_every_kind_of_column(ids, column):
    assert chain(ids).distances(ids[0], COLUMNS[column](ids)).tolist() == list(range(len(ids)))


def test_unambiguous_spellings_resolve():
    integers, names = chain(EXTREMES), chain(NAMES)
    assert integers.distance("1", 12.0) == integers.distance(np.uint8(1), np.array(12)) == 1
    assert integers.distances(["1", 1, 1.0], np.array([12, 12, 12], ">u2")).tolist() == [1, 1, 1]
    assert names.distance(12, 7) == names.distances(np.array([12]), [7])[0] == 1
    assert names.distance("Sa\u0303o Paulo", "NA") == names.distances(["Sa\u0303o Paulo"], "NA")[0] == 1


@pytest.mark.parametrize(
    "vertex", [2, 2**63, 2**64 + 1, -(2**70), np.uint64(2**64 - 1), "012", "x", "", "\ud800"]
)
def test_unknown_vertices_are_named(vertex):
    for db in (chain(EXTREMES), chain(NAMES), chain([-1, 0, 1, 12])):
        assert vertex not in db and db.contains([12, vertex]).tolist() == [True, False]
        with pytest.raises(cbfs.UnknownVertexError) as single:
            db.distance(12, vertex)
        with pytest.raises(KeyError) as batch:
            db.estimates(12, [12, vertex])
        assert (single.value.vertex, batch.value.vertex, batch.value.position) == (vertex, vertex, 1)


@pytest.mark.parametrize(
    "vertex", [None, True, np.True_, 1.5, np.nan, np.inf, float(2**53), b"1", (1, 12), 1j]
)
def test_other_things_are_refused(vertex):
    for db in (chain(EXTREMES), chain(NAMES)):
        assert vertex not in db
        for query in (lambda: db.distance(12, vertex), lambda: db.distances(12, [12, vertex])):  # noqa: B023
            with pytest.raises(cbfs.InputError, match="integer or a string"):
                query()


@pytest.mark.parametrize(
    "batch",
    [
        np.zeros((2, 2), int),
        np.array([True, False]),
        np.array([0.5]),
        np.array([2**24], np.float32),
        np.array([1], "timedelta64[ns]"),
        np.array([1], "datetime64[ns]"),
        np.ma.array([0, 1], mask=[False, True]),
        pd.Series([1, None], dtype="Int64"),
        pa.array(["12", None]),
        pd.DataFrame({"a": [1]}),
    ],
    ids=lambda batch: type(batch).__name__,
)
def test_doubtful_batches_are_refused(batch):
    for db in (chain([0, 1, 12, 2**24]), chain(["0", "1", "12", "x"])):
        with pytest.raises(cbfs.InputError):
            db.distances(0, batch)


def test_batches_must_match_in_length():
    db = chain([1, 2, 3])
    with pytest.raises(cbfs.InputError, match="1 sources and 2 targets"):
        db.distances([1], [2, 3])
    assert db.distances([], []).shape == db.distances(1, []).shape == (0,)


@pytest.mark.parametrize("ids", [EXTREMES, NAMES])
def test_find_by_prefix(ids):
    db = chain(ids)
    for prefix in ["", "-", "-1", "0", "00", "1", "12", "9007", "9" * 25, "a", "aaaaaaaaa", "S", "東", "zz"]:
        assert db.find(prefix) == [v for v in ids if str(v).startswith(prefix)]
    assert db.find("", limit=2) == ids[:2]


def test_loops_and_repeats_are_counted_and_their_vertices_stay():
    edges = [(1, 2), (2, 1), (1, 2), (5, 5)]
    for directed, kept, repeats in ((False, 1, 2), (True, 2, 1)):
        facts = cbfs.build(edges, directed=directed).info()
        counts = [facts[key] for key in ("vertices", "edges", "self_loops", "repeated_edges", "components")]
        assert counts == [3, kept, 1, repeats, 2]
