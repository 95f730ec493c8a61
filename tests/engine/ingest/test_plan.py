"""A database's plan reads its changes and its files of pairs as its own input was read."""

import json
from datetime import date

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from cbfs import InputError
from cbfs.ingest import Plan, preview, read_graph, read_pairs, read_vertex_data, read_vertices

RATINGS = pd.DataFrame({"user_id": [1, 2, 3], "movie_id": [2, 3, 4]})
CAST = pd.DataFrame({"actor": ["Leo", "Ann"], "movie": ["Rambo", "Ann"]})


@pytest.fixture
def stored(graph_of):
    """What a database passes on with a change. An old one has no plan in its report."""

    def stored(source, is_old=False, **options):
        graph = graph_of(source, **options)
        report = json.loads(json.dumps(graph.report | {"plan": None} if is_old else graph.report))
        plan = Plan.of_database(report, lambda: graph.vertices)
        return {"plan": plan, "is_vertex": set(map(str, graph.vertices)).__contains__}

    return stored


@pytest.mark.parametrize("is_old", [False, True])
@pytest.mark.parametrize(
    "change",
    [
        pd.DataFrame({"user_id": [1], "movie_id": [4]}),
        pd.DataFrame({"stars": [5], "movie_id": [4], "user_id": [1]}),
        pd.DataFrame({"userId": [1.0], "movieId": ["4"]}),
        pd.DataFrame({"user_id": ["L1"], "movie_id": ["R4"]}),
        pd.DataFrame({"source": [1], "target": [4]}),
        np.array([[1, 4]]),
        [(1, 4)],
        [("L1", 4)],
        [("L1", "R4")],
        "movie_id,user_id\n4,1\n",
        "1.0 4.0\n",
    ],
)
def test_a_change_takes_the_prefixes_of_the_graph(stored, graph_of, write, change, is_old):
    source = write(change) if isinstance(change, str) else change
    assert graph_of(source, id_type="string", **stored(RATINGS, is_old)).edges == [("L1", "R4")]


def test_ids_that_would_be_strays_are_refused(stored, graph_of):
    names = pd.DataFrame({"id": [1, 2], "name": ["Ann", "Bob"]})
    for change, database in [
        (nx.Graph([(1, 4)]), stored(RATINGS)),
        (pd.DataFrame({"film": [4], "viewer": [1]}), stored(RATINGS)),
        ([(1, 4)], stored([(1, 2)], is_old=True, bipartite=True)),
        ([("Ann", "Up")], stored(CAST, is_old=True, bipartite=True)),
        ([(1, 2)], stored([(1, 2)], nodes=names, name_column="name")),
    ]:
        with pytest.raises(InputError, match="is no vertex"):
            graph_of(change, **database)


def test_kinds_that_shared_no_id_get_no_prefixes_later(stored, graph_of):
    database = stored(RATINGS.assign(movie_id=[20, 30, 40]))
    assert database["plan"].is_plain and graph_of(RATINGS[:1], **database).edges == [(1, 2)]
    assert graph_of(pd.DataFrame({"user_id": [20], "movie_id": [30]}), **database).notes("20 is a vertex")
    assert not graph_of(pd.DataFrame({"user_id": [3, 50], "movie_id": [30, 60]}), **database).report["notes"]
    with pytest.raises(InputError, match="build it again with bipartite=True"):
        graph_of(RATINGS, **database)


def test_names_of_two_kinds(stored, graph_of):
    assert graph_of(CAST).notes("1 id in common")
    assert graph_of(RATINGS, **stored([(1, 2)])).notes("2 ids in common")
    database = stored(CAST, bipartite=True)
    for change in CAST[:1], [("Leo", "Rambo")], [("LLeo", "RRambo")]:
        assert graph_of(change, **database).edges == [("LLeo", "RRambo")]
    assert "Leo" not in json.dumps(database["plan"].as_json())


def test_several_kinds(stored, graph_of, write):
    files = [write("Person.id|Person.id\n1|2\n", "knows.csv"), write("Person.id|Post.id\n2|1\n", "likes.csv")]
    for is_old in False, True:
        database = stored(files, is_old)
        assert graph_of(write("Post.id|Person.id\n7|1\n"), **database).edges == [("Post:7", "Person:1")]
        assert database["plan"].vertex_ids([1], "Post.id") == ["Post:1"]


def test_pairs_and_vertices_with_the_headers_of_the_build(stored, write):
    database = stored(RATINGS)
    (pairs,) = read_pairs(write("n,movie_id,user_id\n9,4,1\n"), **database)
    assert (pairs.sources.to_pylist(), pairs.targets.to_pylist()) == (["L1"], ["R4"])
    (pairs,) = read_pairs(write("1,2\n"), **database)  # these could as well be two users
    assert pairs.sources.tolist() == [1] and "'L' for 'user_id'" in database["plan"].hint(1)
    (vertices,) = read_vertices(write("title,movie_id\nUp,3\n"), **database)
    assert vertices.ids.to_pylist() == ["R3"] and database["plan"].hint("L9") is None


def test_a_table_of_edges_is_no_list_of_vertices(stored, write):
    database = stored([("a", "b")])
    with pytest.raises(InputError, match="table of edges"):
        list(read_vertices(write("from,to\na,b\na,a\n"), **database))
    with pytest.warns(match="those of column 1"):
        list(read_vertices(write("a,b\nb,a\n"), **database))


def test_the_vertices_that_values_became(stored):
    plan = stored(RATINGS)["plan"]
    assert plan.vertex_ids(np.array([3.0]), "movie_id") == plan.vertex_ids(["3"], 2) == ["R3"]
    assert stored([(1, 2)])["plan"].vertex_ids([1], "source") == [1]
    with pytest.raises(InputError, match="'user_id', 'movie_id'"):
        plan.vertex_ids([1], "stars")


TYPES = pa.schema({"km": pa.float64(), "day": pa.date32()})
ROUTES = "km,from,to,day\n1.5,1,2,2020-01-01\n"


@pytest.mark.parametrize(
    ("change", "data"),
    [
        ([(1, 2)], None),
        ([(1, 2, 3)], {"km": [3.0]}),
        ([(1, 2, None, "2021-03-04")], {"km": [None], "day": [date(2021, 3, 4)]}),
        ([(1, 2, {"day": date(2021, 3, 4)})], {"day": [date(2021, 3, 4)]}),
        (
            pd.DataFrame({"to": [2], "day": pd.to_datetime(["2021-03-04"]), "from": [1]}),
            {"day": [date(2021, 3, 4)]},
        ),
        ("to,from,KM\n2,1,7\n", {"km": [7.0]}),
        ("7.5,1,2,2021-03-04\n", {"km": [7.5], "day": [date(2021, 3, 4)]}),
    ],
)
def test_a_change_brings_kept_columns(stored, write, change, data):
    database = stored(write(ROUTES, "routes.csv"), edge_columns="all")
    edges = read_graph(write(change) if isinstance(change, str) else change, types=TYPES, **database)
    assert edges.ids[[edges.sources[0], edges.targets[0]]].tolist() == [1, 2]
    assert (edges.edge_data and edges.edge_data.to_pydict()) == data


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("from,to,km\n1,2,3\n1,2,far\n", "line 3: 'far' does not fit the column 'km'"),
        ([(1, 2, 3, "2021-03-04 05:06")], "row 1.*'day'"),
        ([(1, 2, 3, None, 5)], "the two ends and then 'km', 'day'"),
        ("from,to,kn\n1,2,3\n", "'kn'.*'km', 'day'"),
        ([(1, 2, {"kn": 3})], "'kn'.*'km', 'day'"),
    ],
)
def test_a_value_that_does_not_fit_is_refused(stored, write, change, message):
    database = stored(write(ROUTES, "routes.csv"), edge_columns="all")
    with pytest.raises(InputError, match=message):
        read_graph(write(change) if isinstance(change, str) else change, types=TYPES, **database)


def test_new_data_for_vertices(stored):
    plan, types = stored(RATINGS)["plan"], pa.schema({"year": pa.int64(), "title": pa.large_string()})
    for table in (
        {"year": [1999.0, None], "movie_id": [4, 2]},
        pa.table({"vertex": ["R4", "R2"], "year": [1999, None]}),
    ):
        ids, data = read_vertex_data(table, plan, types)
        assert (ids, data.to_pydict()) == (["R4", "R2"], {"year": [1999, None]})
    for table in (
        {1: {"year": 3}},
        {"movie_id": 1, "year": 3},
        {"movie_id": [1, 2], "year": [3]},
        pd.DataFrame(),
    ):
        with pytest.raises(InputError, match="columns"):
            read_vertex_data(table, plan, types)
    with pytest.raises(InputError, match=r"'yaer'.*'year', 'title'"):
        read_vertex_data(pd.DataFrame({"vertex": ["R4"], "yaer": [1]}), plan, types)


def test_a_preview_reads_only_the_start(write, recwarn):
    seen = preview(write("km,from,to\n" + "".join(f"9,{v},{v + 1}\n" for v in range(500_000)) + "cut off"))
    assert (seen["format"], seen["columns"], seen["other_columns"]) == ("csv", ["from", "to"], ["km"])
    assert seen["edges"] == [(v, v + 1) for v in range(10)] and seen["notes"] and not recwarn
    assert preview(RATINGS)["edges"][0] == ("L1", "R2")
