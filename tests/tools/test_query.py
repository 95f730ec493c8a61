import csv
import io
import json
import math
import os
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import cbfs

HEADER = "source,target,distance\n"
NAMES = [
    "=1+1",
    "@alice",
    "-5",
    'say "hi", all',
    "two\nlines",
    "back\\slash",
    "São Paulo",
    "\x1b[2J",
    "007",
    "7",
]


def json_rows(text):
    return [tuple(json.loads(line).values()) for line in text.splitlines()]


@pytest.mark.parametrize(
    "pairs", ["1 4\n1 9\n2 2\n", "Source;Target\r\n1;4\r\n1;9\r\n2;2", "u,v\n1,4\n1,9\n2,2\n"]
)
def test_csv_with_or_without_a_header(chain, run, pairs):
    assert run("query graph.h5", pairs).stdout == HEADER + "1,4,3\n1,9,inf\n2,2,0\n"


def test_json_lines(chain, run):
    assert run("query graph.h5 - --format jsonl", "1 4\n1 9\n").stdout == (
        '{"source":1,"target":4,"distance":3}\n{"source":1,"target":9,"distance":null}\n'
    )


def test_the_outputs_name_picks_the_format(chain, run):
    for name in "out.parquet", "out.jsonl", "out.csv.gz":
        assert run(f"query graph.h5 -o {name}", "1 4\n1 9\n").stdout == ""
    expected = {"source": [1, 1], "target": [4, 9], "distance": [3, math.inf]}
    assert pq.read_table("out.parquet").to_pydict() == pd.read_csv("out.csv.gz").to_dict("list") == expected
    assert json_rows(Path("out.jsonl").read_text()) == [(1, 4, 3), (1, 9, None)]


def test_a_tsv_file_gets_tabs(run):
    cbfs.build([("a\t=1", "b")], "graph.h5").close()
    run("query graph.h5 -o out.tsv", 'source,target\n"a\t=1",b\n')
    assert pd.read_csv("out.tsv", sep="\t").values.tolist() == [["a\t=1", "b", 1]]


def test_a_name_never_promises_another_format(chain, run, refused):
    assert ".xlsx" in refused("query graph.h5 -o out.xlsx", "1 4\n")
    run("query graph.h5 -o out.xlsx --format csv", "1 4\n")


def test_a_pair_on_the_command_line_gets_advice(chain, run):
    assert "cbfs shell" in run("query graph.h5 1 4", code=2).stderr


def test_no_pairs_give_no_rows(chain, run):
    assert run("query graph.h5", "source,target\n").stdout == HEADER
    run("query graph.h5 -o out.parquet", "source,target\n")
    assert pq.read_table("out.parquet").shape == (0, 3)


@pytest.mark.parametrize("directed", [False, True])
def test_many_batches_keep_their_order(run, directed):
    graph = nx.gnm_random_graph(300, 500, seed=1, directed=directed)
    cbfs.build(graph, "graph.h5", budget=16).close()
    pairs = pd.DataFrame(np.random.default_rng(0).integers(300, size=(1_200_000, 2)), columns=["from", "to"])
    pairs.to_parquet("pairs.parquet")
    run("query graph.h5 pairs.parquet -o out.csv")
    answers = pd.read_csv("out.csv")
    assert np.array_equal(answers[["source", "target"]], pairs)
    assert np.array_equal(answers.distance, nx.floyd_warshall_numpy(graph)[pairs["from"], pairs["to"]])


def test_estimates_and_their_search(run):
    cbfs.build(nx.cycle_graph(200), "graph.h5", budget=1, width=1).close()
    pairs = "".join(f"{v} {v + 2}\n" for v in range(198))

    def answers(flags):
        return pd.read_csv(io.StringIO(run(f"query graph.h5 {flags}", pairs).stdout)).distance

    assert answers("--approx").min() >= 2 and answers("--approx").max() > 50
    assert set(answers("--search 64")) == set(answers("")) == {2}


@pytest.mark.parametrize(
    ("pairs", "vertex"), [("1 2\n# note\n3 77\n66 1\n", "77"), ("1 2\n\nbob 1\n", "bob")]
)
def test_the_first_unknown_vertex_stops_it(chain, refused, pairs, vertex):
    Path("pairs.txt").write_text(pairs)
    Path("out.csv").write_text("earlier results")
    for output in "", "-o out.csv", "-o new.parquet":
        message = refused(f"query graph.h5 pairs.txt {output}")
        assert all(part in message for part in ("pairs.txt, line 3", vertex, "--unknown keep"))


def test_a_late_unknown_name_keeps_its_line_and_its_place(chain, run, refused):
    Path("pairs.txt").write_text("1 4\n" * 200_000 + "2 77\n" + "1 4\n" * 400_000 + "bob 1\n1 2\n")
    assert "line 200001: unknown vertex 77" in refused("query graph.h5 pairs.txt -o out.csv")
    rows = run("query graph.h5 pairs.txt --unknown keep").stdout.splitlines()
    assert [place for place, row in enumerate(rows) if "unknown" in row] == [200_001, 600_002]
    assert rows[-1] == "1,2,1,ok"


def test_unknown_rows_are_kept_marked_and_counted(chain, run):
    pairs = "1 4\n77 1\n1 bob\n77 88\n1 9\n"
    result = run("query graph.h5 --unknown keep", pairs)
    assert result.stdout.splitlines() == [
        "source,target,distance,status",
        "1,4,3,ok",
        "77,1,,unknown_source",
        "1,bob,,unknown_target",
        "77,88,,unknown_both",
        "1,9,inf,ok",
    ]
    assert "3 of 5 pairs" in result.stderr
    rows = json_rows(run("query graph.h5 --unknown keep --format jsonl", pairs).stdout)
    assert rows[:3] == [(1, 4, 3, "ok"), (77, 1, None, "unknown_source"), (1, "bob", None, "unknown_target")]
    run("query graph.h5 --unknown keep -o out.parquet", pairs)
    table = pq.read_table("out.parquet").to_pydict()
    assert table["target"] == ["4", "1", "bob", "88", "9"]
    assert table["distance"] == [3, None, None, None, math.inf]


def test_only_unknown_rows(chain, run):
    assert run("query graph.h5 --unknown keep", "70 71\n").stdout.endswith("70,71,,unknown_both\n")


def test_names_stay_text(run):
    cbfs.build([(name, "hub") for name in NAMES], "graph.h5").close()
    with open("pairs.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("source", "target"), *((name, "hub") for name in NAMES)])

    def sources(flags):
        text = run(f"query graph.h5 pairs.csv {flags}").stdout
        return [row["source"] for row in csv.DictReader(io.StringIO(text))]

    assert sources("--raw") == NAMES
    assert sources("") == ["'=1+1", *NAMES[1:]]
    assert json_rows(run("query graph.h5 pairs.csv --format jsonl").stdout) == [(n, "hub", 1) for n in NAMES]
    run("query graph.h5 pairs.csv -o out.parquet")
    assert pq.read_table("out.parquet")["source"].to_pylist() == NAMES


def test_names_that_look_like_numbers_stay_names(run):
    cbfs.build([("1", "x"), ("x", "2")], "graph.h5").close()
    assert json_rows(run("query graph.h5 --format jsonl", "1 2\n").stdout) == [("1", "2", 2)]


@pytest.mark.parametrize("pairs", ["1.0,4.0\n2.0,3.0\n", "1.0,4\n2,3.0\n"])
def test_integers_saved_as_floats(chain, run, pairs):
    assert json_rows(run("query graph.h5 --format jsonl", pairs).stdout) == [(1, 4, 3), (2, 3, 1)]
    run("query graph.h5 -o out.parquet", pairs)
    assert pq.read_table("out.parquet")["target"].to_pylist() == [4, 3]


def test_names_that_look_like_floats_stay_names(run):
    cbfs.build([("1.0", "2.0"), ("1", "x"), ("x", "2")], "graph.h5").close()
    assert run("query graph.h5", "1.0,2.0\n").stdout == HEADER + "1.0,2.0,1\n"


def test_the_graph_settles_a_doubtful_first_row(run):
    cbfs.build([("ann", "bob")], "graph.h5").close()
    for pairs in "ann,bob\n", "giver,taker\nann,bob\n":
        assert run("query graph.h5", pairs).stdout == HEADER + "ann,bob,1\n"


@pytest.mark.parametrize(
    "output",
    [
        "graph.h5",
        "graph.lmdb",
        "pairs.txt",
        "link",
        "hard",
        "other.db",
        "no/out.csv",
        "loop",
        "other.db.changes",
    ],
)
def test_the_output_destroys_nothing(chain, refused, output):
    Path("pairs.txt").write_text("1 4\n")
    cbfs.build([(1, 2)], "other.h5").close()
    os.rename("other.h5", "other.db")
    os.symlink("graph.h5", "link")
    os.symlink("loop", "loop")
    os.link("pairs.txt", "hard")
    assert output in refused(f"query graph.h5 pairs.txt -o {output}")


def test_an_output_keeps_its_link_and_permissions(chain, run):
    Path("out.csv").touch(0o600)
    os.symlink("out.csv", "link.csv")
    run("query graph.h5 -o link.csv", "1 4\n")
    assert Path("out.csv").read_text() == HEADER + "1,4,3\n"
    assert Path("out.csv").stat().st_mode & 0o777 == 0o600


def test_a_named_pipe_is_written_to_not_replaced(chain, run):
    os.mkfifo("pipe")
    with open(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)) as reader:
        run("query graph.h5 -o pipe", "1 4\n")
        assert reader.read() == HEADER + "1,4,3\n"


def test_the_total_of_bad_rows_is_right_across_batches(chain, run):
    rows = ("1 4\n" * 60_000 + "2\n") * 13 + "1 2\n"
    result = run("query graph.h5 --skip-bad-lines", rows)
    assert "13 bad rows skipped in all" in result.stderr
    assert result.stdout.count("\n") == 13 * 60_000 + 2
    assert "13 bad lines" in run("ingest - other.h5 --skip-bad-lines", rows).stderr


@pytest.mark.parametrize("output", ["out.csv", "out.tsv"])
def test_its_own_output_reads_back(run, output):
    names = [
        *NAMES,
        "# a",
        "#b",
        "#",
        "% c",
        "%d",
        "// e",
        "//f",
        "g\xa0",
        "\u2003h",
        "#\xa0i",
        "\ufeffj",
        "k\x85",
    ]
    pairs = pd.DataFrame({"source": names, "target": names[::-1]})
    pairs.to_parquet("pairs.parquet")
    cbfs.build(list(zip(names, names[::-1], strict=True)), "graph.h5").close()
    run(f"query graph.h5 pairs.parquet -o {output}")
    assert json_rows(run(f"query graph.h5 {output} --format json").stdout) == [(*p, 1) for p in pairs.values]
