"""`cbfs query` with paths, narrowing and kept columns, and `cbfs nearest`."""

import csv
import datetime
import decimal
import io
import json
import math
import random
from pathlib import Path

import networkx as nx
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import cbfs
from cbfs.tools import answers
from support import narrowed


def records(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


def csv_rows(result):
    return list(csv.reader(io.StringIO(result.stdout_bytes.decode(), newline="")))


@pytest.fixture(params=[int, "v {}".format], ids=["integers", "names"])
def graph(request):
    graph = nx.relabel_nodes(nx.gnm_random_graph(40, 90, seed=3, directed=True), request.param)
    cbfs.build(graph, "graph.h5").close()
    return graph


@pytest.mark.parametrize("direction", ["out", "in", "both"])
def test_narrowed_distances_and_paths(run, graph, direction, monkeypatch):
    monkeypatch.setattr(answers, "_PATHS_PER_BATCH", 100)
    rng = random.Random(direction)
    avoid, cut = rng.sample(list(graph), 4), rng.sample(list(graph.edges), 8)
    Path("hubs.txt").write_text("".join(f'"{vertex}"\n' for vertex in avoid[2:]))
    Path("cut.csv").write_text("source,target\n" + "".join(f"{u},{v}\n" for u, v in cut[1:]))
    pairs = [(u, v) for u in list(graph)[:12] for v in graph]
    Path("pairs.csv").write_text("source,target\n" + "".join(f"{u},{v}\n" for u, v in pairs))
    line = f"query graph.h5 pairs.csv --format json --direction {direction} --max-hops 4 --skip-direct"
    line += " --avoid '{},{}' --avoid hubs.txt --avoid-edges '{},{}' --avoid-edges cut.csv".format(
        *avoid[:2], *cut[0]
    )
    for (u, v), plain, row in zip(pairs, records(run(line)), records(run(f"{line} --paths")), strict=True):
        rest = narrowed(graph, direction, set(avoid) - {u, v}, cut)
        rest.remove_edges_from([(u, v)])
        hops, path = nx.single_source_shortest_path_length(rest, u, 4).get(v), row.pop("path")
        assert row == plain == {"source": u, "target": v, "distance": hops}
        assert path is None if hops is None else path in nx.all_shortest_paths(rest, u, v)


def test_a_path_is_a_list_in_every_format(run):
    cbfs.build([("a,1", 'b"'), ('b"', "é"), ("x", "y")], "graph.h5").close()
    pairs, path = 'source,target\n"a,1",é\né,x\né,nobody\n', ["a,1", 'b"', "é"]
    header, found, *others = csv_rows(run("query graph.h5 --paths --unknown keep", pairs))
    assert (header[2:], json.loads(found[3])) == (["distance", "path", "status"], path)
    assert [row[2:] for row in others] == [["inf", "", "ok"], ["", "", "unknown_target"]]
    run("query graph.h5 --paths --unknown keep -o out.parquet", pairs)
    assert pq.read_table("out.parquet")["path"].to_pylist() == [path, None, None]


def test_unknown_nan_adds_no_column(chain, run):
    assert (
        run("query graph.h5 --unknown nan", "1 4\n1 77\n").stdout == "source,target,distance\n1,4,3\n1,77,\n"
    )


@pytest.mark.parametrize("flags", ["--unknown keep", "--unknown keep --keep-columns"])
def test_floats_stay_names_after_an_unknown_one(run, flags):
    cbfs.build([("1.0", "2.0"), ("1", "x"), ("x", "2")], "graph.h5").close()
    rows = csv_rows(run(f"query graph.h5 {flags}", "9.0,8.0\n1.0,2.0\n"))
    assert rows[1:] == [["9.0", "8.0", "", "unknown_both"], ["1.0", "2.0", "1", "ok"]]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--avoid 2,77", "--avoid: unknown vertex '77'"),
        ("--avoid-edges 1,2,3", "two ends"),
        ("--avoid hubs.txt", "line 2"),
    ],
)
def test_a_bad_list_is_refused_before_any_pair(chain, refused, flags, cause):
    Path("hubs.txt").write_text("2\n77\n")
    assert cause in refused(f"query graph.h5 {flags}", "1 4\n")


def test_kept_text_comes_back_as_it_went_in(chain, run):
    notes = ["007", "1.50", "", "NA", "=1+1", 'say "hi", all', "two\nlines", " padded ", "é"]
    rows = [["note", "to", "distance", "from"], *([note, "4", str(n), "1"] for n, note in enumerate(notes))]
    with open("pairs.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file, quoting=csv.QUOTE_ALL).writerows(rows)
    result = run("query graph.h5 pairs.csv --keep-columns")
    assert csv_rows(result) == [[*rows[0], "distance_2"], *([*row, "3"] for row in rows[1:])]
    assert "distance_2" in result.stderr
    assert (
        run("query graph.h5 --keep-columns", "1 4 x\n").stdout == "source,target,column_3,distance\n1,4,x,3\n"
    )
    assert run("query graph.h5 --keep-columns", "source,target,n\n").stdout == "source,target,n,distance\n"


def test_kept_rows_stay_with_their_pairs_across_batches(chain, run):
    lines = [f"{n},1,{1 + n % 4}" for n in range(700_000)]
    result = run("query graph.h5 --keep-columns", "\n".join(["row,source,target", *lines]))
    assert result.stdout.splitlines()[1:] == [f"{line},{n % 4}" for n, line in enumerate(lines)]


def test_kept_columns_keep_their_types(chain, run):
    columns = {
        "source": pa.array([1, 1], pa.int16()),
        "target": [4, 9],
        "score": [0.5, math.nan],
        "flag": [True, None],
        "day": [datetime.date(2020, 1, 2), None],
        "price": [decimal.Decimal("1.50"), None],
        "tags": [["a", "b"], None],
        "kind": pa.array(["x,y", None]).dictionary_encode(),
        "bytes": [b"\xff", None],
    }
    pq.write_table(pa.table(columns), "pairs.parquet")
    run("query graph.h5 pairs.parquet --keep-columns -o out.parquet")
    table = pq.read_table("out.parquet")
    assert table.drop(["distance", "score"]) == pq.read_table("pairs.parquet").drop(["score"])
    assert table["score"].null_count == 0
    first, second = records(run("query graph.h5 pairs.parquet --keep-columns --format json"))
    assert list(first.values()) == [1, 4, 0.5, True, "2020-01-02", 1.5, ["a", "b"], "x,y", r"b'\xff'", 3]
    assert list(second.values()) == [1, 9, *[None] * 8]
    rows = csv_rows(run("query graph.h5 pairs.parquet --keep-columns"))
    assert rows[1][2:8] == ["0.5", "true", "2020-01-02", "1.50", '["a","b"]', "x,y"]


@pytest.mark.parametrize("direction", ["out", "in"])
def test_nearest(run, graph, direction):
    sources, rest = list(graph)[9:3:-2], narrowed(graph, direction)
    Path("sources.txt").write_text("".join(f'"{vertex}"\n' for vertex in sources))
    lengths = {source: nx.single_source_shortest_path_length(rest, source, 2) for source in sources}
    expected = {}
    for target in sorted(graph):
        best = min(
            (s for s in sources if target in lengths[s]), key=lambda s: lengths[s][target], default=None
        )
        expected[target] = {"target": target, "source": best, "distance": lengths.get(best, {}).get(target)}
    flags = f"--format json --direction {direction} --max-hops 2"
    assert records(run(f"nearest graph.h5 sources.txt {flags}")) == list(expected.values())
    targets = list(graph)[::-3] * 2
    listed = "n,who\n" + "".join(f"0.5,{target}\n" for target in targets)
    assert records(run(f"nearest graph.h5 sources.txt - --target who {flags}", listed)) == [
        expected[t] for t in targets
    ]


def test_nearest_in_csv_and_its_refusals(chain, run, refused):
    Path("sources.txt").write_text("1\n4\n")
    assert run("nearest graph.h5 sources.txt -", "3\n9\n").stdout == "target,source,distance\n3,4,1\n9,,inf\n"
    assert "line 2: unknown vertex 77" in refused("nearest graph.h5 sources.txt -", "3\n77\n")
    assert "is an input" in refused("nearest graph.h5 sources.txt -o sources.txt")
