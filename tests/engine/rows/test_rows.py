"""Kept columns, conditions and subgraphs, against plain Python sets and NetworkX."""

import datetime
import math

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pytest

import cbfs
from cbfs.rows import storing
from cbfs.rows.conditions import parse
from support import shared

pytestmark = pytest.mark.filterwarnings("ignore::cbfs.LabelsWarning")
DAYS = [datetime.date(2020, 1, 1), datetime.date(2021, 6, 1), None]
SCHEMA = pa.schema({"kind": pa.string(), "km": pa.float64(), "since": pa.date32()})
CONDITIONS = [
    ({"kind": "a"}, lambda kind, km, since: kind == "a"),
    (
        {"kind": ["a", "b", None], "km": [1, 2.5]},
        lambda kind, km, since: kind in ("a", "b") and km in (1, 2.5),
    ),
    ({"since": "2020-01-01"}, lambda kind, km, since: since == DAYS[0]),
    (pc.field("kind") != "a", lambda kind, km, since: kind in ("b", "c")),
    (pc.field("kind").is_null(), lambda kind, km, since: kind is None),
    ((pc.field("km") < 2) & (pc.field("kind") > "a"), lambda kind, km, since: km == 1 and kind in ("b", "c")),
    (parse(["kind!=a,c", "km>=1.5"], SCHEMA), lambda kind, km, since: kind == "b" and km == 2.5),
    (parse(["since<2021-01-01"], SCHEMA), lambda kind, km, since: since == DAYS[0]),
    ({"kind": []}, lambda kind, km, since: False),
]


class Model:
    """Each row once, under its edge and values; it remembers which way it was first written."""

    def __init__(self, directed):
        self.directed, self.rows, self.vertices = directed, {}, set()

    def edge(self, u, v):
        return (u, v) if self.directed else (min(u, v), max(u, v))

    def add(self, rows):
        for u, v, *values in rows:
            self.vertices |= {u, v}
            if u != v:
                self.rows.setdefault((self.edge(u, v), tuple(values)), (u, v, *values))

    def keep(self, test):
        self.rows = {key: row for key, row in self.rows.items() if test(*key)}

    def check(self, db):
        assert db.vertices.tolist() == sorted(self.vertices)
        assert sorted(tuples(db.edge_table()), key=repr) == sorted(self.rows.values(), key=repr)
        graph = (nx.DiGraph if self.directed else nx.Graph)([edge for edge, _ in self.rows])
        graph.add_nodes_from(self.vertices)
        assert db.edges().tolist() == sorted(map(list, {edge for edge, _ in self.rows}))
        assert db.info()["components"] == nx.number_connected_components(graph.to_undirected())
        for u in sorted(self.vertices)[:2]:
            truth = nx.shortest_path_length(graph, u)
            expected = [truth.get(v, math.inf) for v in sorted(self.vertices)]
            assert db.distances(u, db.vertices).tolist() == db.distance_matrix([u])[0].tolist() == expected


def tuples(table):
    return list(zip(*(column.to_pylist() for column in table.columns), strict=True))


def table_of(rows, columns=("source", "target", *SCHEMA.names)):
    types = dict(zip(SCHEMA.names, SCHEMA.types, strict=True))
    return pa.table(
        {name: pa.array([row[i] for row in rows], types.get(name)) for i, name in enumerate(columns)}
    )


@pytest.mark.parametrize("seed", range(8))
def test_rows_follow_changes_folds_and_subgraphs(seed, tmp_path):
    random, model = np.random.default_rng(seed), Model(bool(seed & 1))
    name = (lambda v: f"v{v}") if seed & 2 else int

    def some_rows(count):
        choices = [[*map(name, range(14))]] * 2 + [["a", "b", "c", None], [1.0, 2.5, None], DAYS]
        return [tuple(values[random.integers(len(values))] for values in choices) for _ in range(count)]

    model.add(rows := some_rows(90))
    target = tmp_path / "g.h5" if seed & 4 else None
    db = cbfs.build(table_of(rows), target, directed=model.directed, edge_columns="all")
    for turn in range(18):
        model.check(db)
        condition, passes = CONDITIONS[(turn + seed) % len(CONDITIONS)]
        part, chosen = Model(model.directed), db.vertices[:: 1 + turn % 2].tolist()
        cut = [tuple(edge) for edge in db.edges()[: turn % 3].tolist()]
        part.rows, part.vertices = model.rows, set(chosen)
        part.keep(
            lambda e, values, p=part, t=passes, c=cut: t(*values) and set(e) <= p.vertices and e not in c
        )
        subgraph = db.subgraph(chosen if turn % 2 else None, condition, avoid_edges=cut)

        added, removed = some_rows(4), [row[: 2 + turn % 2] for row in some_rows(12)]
        gone = [name(random.integers(14))] * (turn % 4 == 0)
        patterns = {(model.edge(*row[:2]), row[2:]) for row in removed}
        model.keep(
            lambda e, values, p=patterns, g=gone, n=turn % 2: (e, values[:n]) not in p and not set(e) & set(g)
        )
        model.vertices -= set(gone)
        model.add(added)
        removals = table_of(removed, ("source", "target", "kind")[: 2 + turn % 2])
        db.update(table_of(added), removals, remove_vertices=gone)
        part.check(subgraph)  # it keeps the state in which it was made
        if turn % 7 == 6:
            db.fold()
        if target and turn % 5 == 4:
            db = cbfs.open(target) if turn < 10 else cbfs.reindex(target)
    db.verify()
    db.export(tmp_path / "rows.parquet")
    db.backup(tmp_path / "copy.h5")
    model.check(cbfs.open(tmp_path / "copy.h5"))
    model.check(cbfs.build(tmp_path / "rows.parquet", directed=model.directed, edge_columns="all"))


def test_rows_are_the_same_when_they_are_sorted_in_parts(tmp_path, monkeypatch):
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.integers(0, [200, 200, 3], (30_000, 3)), columns=["source", "target", "kind"])
    frame["kind"] = "k" + frame["kind"].astype(str)
    monkeypatch.setattr(storing, "_MOST_PART_BYTES", 50_000)
    db = cbfs.build(frame, tmp_path / "g.h5", directed=True, edge_columns=["kind"], max_memory=1 << 20)
    expected = frame[frame.source != frame.target].drop_duplicates()
    assert len(db._snapshot.edge_rows._stored.batches) > 5
    assert sorted(tuples(db.edge_table())) == sorted(expected.itertuples(index=False, name=None))
    assert len(db.subgraph(where={"kind": "k1"}).edges()) == (expected.kind == "k1").sum()


@pytest.fixture
def trips():
    rows = [("a", "b", "bus", 1.0), ("a", "b", "rail", 2.0), ("c", "b", "air", 9.0), ("b", "a", "bus", 3.0)]
    nodes = pd.DataFrame({"id": ["a", "b", "d"], "size": [1, 2, 3], "open": [True, False, True]})
    frame = pd.DataFrame(rows, columns=["source", "target", "by", "km"])
    return cbfs.build(frame, directed=True, edge_columns="all", nodes=nodes, node_columns="all")


def test_the_rows_of_a_path_say_their_step_and_their_way(trips):
    assert trips.path_edges("a", "c") is None and len(trips.path_edges("a", "a")) == 0
    assert tuples(trips.path_edges("b", "c", direction="in")) == [(1, "c", "b", "air", 9.0, True)]
    assert tuples(trips.path_edges("a", "c", direction="both", avoid_edges=[("a", "b")])) == [
        (1, "b", "a", "bus", 3.0, True),
        (2, "c", "b", "air", 9.0, True),
    ]
    assert trips.path_edges("a", "c", direction="both")["backwards"].to_pylist() == [False, False, True, True]
    plain = cbfs.build([(1, 2), (3, 2)], directed=True)
    assert tuples(plain.path_edges(1, 3, direction="both")) == [(1, 1, 2, False), (2, 3, 2, True)]
    assert tuples(plain.edge_table([(3, 2), (1, 3)])) == [(3, 2)]


def test_vertex_data_is_kept_replaced_and_tested(trips):
    trips.set_vertex_data(pd.DataFrame({"id": ["c", "a", "c"], "size": [0, 7, 8]}))
    trips.add_vertices(["e"])
    for _ in range(2):
        assert tuples(trips.vertex_table(["c", "a", "e"])) == [
            ("c", 8, None),
            ("a", 7, True),
            ("e", None, None),
        ]
        part = trips.subgraph(where_vertex=pc.field("size") != 7, avoid=["d"])
        assert tuples(part.vertex_table()) == [("b", 2, False), ("c", 8, None)] and len(part.edges()) == 1
        trips.fold()
    with pytest.raises(cbfs.UnknownVertexError):
        trips.set_vertex_data(pd.DataFrame({"id": ["a", "nobody"], "size": [0, 0]}))
    assert trips.vertex_table(["a"])["size"].to_pylist() == [7]


def test_ends_alone_add_a_row_of_gaps_only_to_a_new_edge(trips):
    assert trips.add_edges([("a", "b"), ("a", "d")]) == (1, 0)
    assert trips.edge_table([("a", "d"), ("a", "b")])["by"].to_pylist() == [None, "bus", "rail"]
    changes = trips.info()["changes"]
    assert trips.add_edges([("a", "b", "bus", 1)]) == (0, 0) and trips.info()["changes"] == changes


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"where": {"mode": "bus"}}, "no edge column 'mode'.*'by' .text., 'km' .numbers."),
        ({"where": pc.field("mode") == "bus"}, "no column 'mode'.*'by'"),
        ({"where": {"km": "far"}}, "'far' does not fit the column 'km'"),
        ({"where": {"by": 3}}, "3 does not fit the column 'by'"),
        ({"where": pc.field("by") < 3}, "does not fit.*'by' .text."),
        ({"where": pc.field("km") + 1}, "no test"),
        ({"where": "km<3"}, "a condition is a dict"),
        ({"where_vertex": {"size": 1.5}}, "1.5 does not fit"),
        ({"where_vertex": {"open": 1}}, "1 does not fit"),
    ],
)
def test_a_bad_condition_is_refused_with_the_choices(trips, arguments, message):
    with pytest.raises(cbfs.InputError, match=message):
        trips.subgraph(**arguments)


def test_a_value_that_does_not_fit_changes_nothing(trips):
    with pytest.raises(cbfs.InputError, match="km"):
        trips.add_edges([("a", "d", "bus", 1.0), ("d", "c", "bus", "far")])
    assert trips.info()["changes"] == 0


def test_a_subgraph_is_read_only_and_can_be_indexed_saved_and_narrowed_again(trips, tmp_path):
    part = trips.subgraph(where={"by": ["bus", "air"]})
    assert (part.info()["landmarks"], part.refresh(), part.file) == (None, False, None) and part.verify()
    with pytest.raises(cbfs.DatabaseError, match="read-only"):
        part.add_edges([("a", "c")])
    assert part.subgraph(["a", "b"]).distance("a", "b", weight="km") == 1
    assert part.subgraph(pll=True).explain("c", "a")["method"] == "labels"
    assert trips.subgraph(width=8).info()["landmarks"] and len(trips.subgraph([])) == 0
    part.subgraph(avoid=["c"], path=tmp_path / "part.h5")
    saved = cbfs.open(tmp_path / "part.h5")
    with pytest.raises(cbfs.InputError, match="input"):
        saved.subgraph().subgraph(["a"], path=saved.file, overwrite=True)
    assert saved.edge_table()["km"].to_pylist() == [1, 3] and saved.add_edges([("a", "d", "x", 1)]).added
    with pytest.raises(cbfs.InputError, match="edge_columns="):
        cbfs.build([(1, 2)]).subgraph(where={"by": "bus"})


def test_damage_to_kept_columns_is_found(trips, tmp_path):
    trips.backup(path := tmp_path / "g.h5")
    path.write_bytes(path.read_bytes().replace(b"rail", b"sail"))
    with pytest.raises(cbfs.DatabaseError, match="edge_rows/table"):
        cbfs.open(path)


def test_the_plan_of_a_two_kind_graph_serves_its_changes():
    db = cbfs.build(pd.DataFrame({"user_id": [1, 2, 3], "movie_id": [2, 3, 4]}))
    assert db.add_edges(pd.DataFrame({"movie_id": [4], "user_id": [1]})).added == 1
    assert len(db) == 6 and db.neighbors("L1") == db.vertex_ids([2, 4], "movie_id") == ["R2", "R4"]
    assert db.remove_edges([(1, 2)]).removed == 1
    with pytest.raises(cbfs.UnknownVertexError, match="'L' for 'user_id'"):
        db.distance(1, 4)
    with pytest.warns(cbfs.InputWarning, match="'L' for 'user_id'"):
        db.distances([1], [4], unknown="nan")
    with pytest.raises(cbfs.InputError, match="prefix"):
        db.remove_vertices([1])


def test_flights_of_some_airlines_agree_with_pandas():
    path = shared("graphs/flights.tsv.gz")
    frame = pd.read_csv(path, sep="\t", comment="#", keep_default_na=False)
    db = cbfs.build(path, directed=True, edge_columns=["airline", "km"])
    chosen = frame[frame.airline.isin(["LH", "UA"])]
    graph = nx.MultiDiGraph(chosen.iloc[:, :2].itertuples(index=False))
    assert db.subgraph(where={"airline": ["LH", "UA"]}).within("FRA", 9) == nx.shortest_path_length(
        graph, "FRA"
    )


PARIS = pd.to_datetime(["2020-01-01 13:00", "2020-01-01 12:00", None]).tz_localize("Europe/Paris")
MIDNIGHTS = pd.to_datetime(["2020-01-01", "2020-01-02", None])


@pytest.mark.parametrize(
    ("values", "condition"),
    [
        (PARIS, {"t": datetime.datetime(2020, 1, 1, 12)}),
        (PARIS, {"t": "2020-01-01T11:00:00Z"}),
        (PARIS, {"t": PARIS[1].tz_convert("UTC")}),
        (MIDNIGHTS, {"t": np.datetime64("2020-01-02")}),
        (MIDNIGHTS, {"t": [pd.NaT, MIDNIGHTS[1]]}),
        ([*MIDNIGHTS.date[:2], None], {"t": MIDNIGHTS.to_numpy()[1:]}),
        (["a", "b", None], ~pc.field("t").isin(["a"])),
        (["a", "b", None], {"t": ["b", math.nan, pd.NA]}),
        ([0, 1_700_000_000, 0], pc.field("t") > 0.5),
    ],
)
def test_conditions_take_the_values_that_people_have(values, condition):
    db = cbfs.build(pd.DataFrame({"source": [1, 2, 3], "target": [2, 3, 4], "t": values}), edge_columns="t")
    assert db.subgraph(where=condition).edges().tolist() == [[2, 3]]


def test_our_own_tables_can_be_given_back_when_a_kept_column_has_one_of_our_names():
    edges = pd.DataFrame({"from": [1, 2], "to": [2, 3], "source": [3, 1]})
    nodes = pd.DataFrame({"id": [1, 2, 3], "vertex": [3, 1, 2]})
    ends = {"source_column": "from", "target_column": "to"}
    db = cbfs.build(edges, edge_columns="all", nodes=nodes, node_columns=["vertex"], **ends)
    before = db.edge_table(), db.vertex_table()
    db.set_vertex_data(db.vertex_table())
    assert db.add_edges(db.edge_table()) == (0, 0) and (db.edge_table(), db.vertex_table()) == before
    with pytest.raises(cbfs.InputError, match="two calls"):
        db.remove_edges([(1, 2, 3), (2, 3)])


def test_a_change_is_read_by_the_plan_of_the_newest_build(tmp_path):
    rows = pd.DataFrame({"source": [1], "target": [2], "km": [5]})
    db = cbfs.build(rows, tmp_path / "g.h5")
    cbfs.build(rows, db.file, edge_columns="all", overwrite=True)
    db.add_edges(rows.assign(target=3))
    assert db.edge_table()["km"].to_pylist() == [5, 5]

    def while_rebuilding():
        cbfs.build(rows, db.file, overwrite=True)
        yield 1, 4, 9

    with pytest.raises(cbfs.DatabaseError, match="built again"):
        db.add_edges(while_rebuilding())
