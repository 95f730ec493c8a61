"""Kept columns in the shell: tests, weights, completion, and changes with values."""

import math
import random
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import cbfs
from cbfs.repl.completer import classify, complete
from cbfs.repl.editor import status
from cbfs.repl.executor import execute
from cbfs.repl.registry import COMMANDS


@pytest.fixture(autouse=True)
def on_routes(routes, script, shell):
    script.database = "routes.h5"
    shell.open(Path("routes.h5"))


def lightest(rows, directed):
    graph = nx.empty_graph(20, nx.DiGraph if directed else nx.Graph)
    for row in rows.sort_values("km", ascending=False).itertuples():
        graph.add_edge(row.source, row.target, km=row.km)
    return graph


@pytest.mark.parametrize(
    ("directed", "direction"), [(False, "out"), (True, "out"), (True, "in"), (True, "both")]
)
def test_tests_and_weights_agree_with_pandas_and_networkx(script, directed, direction):
    rng = random.Random(3)
    rows = [
        (*rng.sample(range(20), 2), rng.choice(["a", "b c", "d,e", None]), rng.randrange(999) / 8)
        for _ in range(120)
    ]
    rows = pd.DataFrame(rows, columns=["source", "target", "kind", "km"])
    script.use(rows, directed=directed, edge_columns="all")
    kept = rows[rows.kind.isin(["b c", "d,e"]) & (rows.km < 100)]
    graph = lightest(kept, directed and direction != "both")
    graph = graph.reverse() if direction == "in" else graph
    settings, flags = ['.where kind="b c","d,e"', ".weight km"], f"--where km<100 --direction {direction}"
    for u in range(4):
        sums, hops = nx.shortest_path_length(graph, u, weight="km"), nx.shortest_path_length(graph, u)
        everyone = ",".join(map(str, graph))
        assert script.column("distance", *settings, f"matrix {u} {everyone} {flags}") == [
            sums.get(v) for v in graph
        ]
        near = script.json(*settings, f"within {u} 60.5 {flags}")
        assert {row["vertex"]: row["distance"] for row in near} == {
            v: far for v, far in sums.items() if far <= 60.5
        }
        v = max(sums, key=sums.get)
        assert script.column("distance", *settings, f"dist {u} {v} {flags} --weight off") == [hops[v]]
        assert f"(km {sums[v]:g})" in script.text(*settings, f"path {u} {v} {flags}")
        least = min(nx.path_weight(graph, path, "km") for path in nx.all_shortest_paths(graph, u, v))
        assert f"(km {least:g})" in script.text(*settings, f"path {u} {v} {flags} --tie-break km")
        ways = zip(range(4), nx.shortest_simple_paths(graph, u, v, "km"), strict=False)
        shown = [
            row["distance"] for row in script.json(*settings, f"routes {u} {v} 4 {flags}") if not row["hop"]
        ]
        assert shown == [nx.path_weight(graph, way, "km") for _, way in ways]


VALUES = {
    "": "",
    "HOPS": "5",
    "N": "3",
    "C,D": "Riga",
    "C,D,E,F": "Riga,Oslo",
    "COLUMN": "km",
    "SUM": "5000 --weight km",
}
QUESTIONS = [command for command in COMMANDS.values() if "--where" in [flag.name for flag in command.flags]]


@pytest.mark.parametrize("command", QUESTIONS, ids=lambda command: command.name)
def test_a_question_runs_with_each_of_its_flags(shell, command, capsys):
    words = {"A": "Paris", "B": "Oslo", "A,B": "Paris,Rome", "C,D": "Oslo", "RADIUS": "2", "FILE": "out.svg"}
    line = " ".join([command.name, *(words[name] for name in command.required)])
    values = VALUES | {
        "--where": "km>0",
        "--where-vertex": "airports>1 " + "--avoid Riga" * ("--avoid" in str(command.flags)),
    }
    for number, flag in enumerate(command.flags):
        value = flag.choices[1] if flag.choices else values.get(flag.name) or values[flag.placeholder]
        execute(
            shell,
            f"{line} {flag.name} {value}".replace(
                "out.svg", f"{number}.svg" if command.name == "draw" else f"{number}.h5"
            ),
        )
        assert capsys.readouterr().out or list(Path().glob(f"{number}.*"))


def test_the_part_is_made_once_and_follows_changes(shell, monkeypatch, capsys):
    made, subgraph = [], cbfs.Database.subgraph
    monkeypatch.setattr(
        cbfs.Database, "subgraph", lambda db, **tests: made.append(1) or subgraph(db, **tests)
    )

    def distance(*lines):
        for line in *lines, "dist Paris Oslo":
            execute(shell, line)
        return float(capsys.readouterr().out.split()[-1])

    assert (distance(".where airline=AF"), distance(), len(made)) == (math.inf, math.inf, 1)
    assert "where airline=AF" in status(shell, 200)
    assert distance("add Rome Oslo --data airline=AF --data km=2006") == 2
    cbfs.open("routes.h5").add_edges([("Paris", "Oslo", "AF", 1340)])
    assert (distance(), distance(".refresh"), len(made)) == (2, 1, 3)
    assert distance("remove Paris Oslo", "remove Paris Rome --data airline=AF") == math.inf
    with pytest.raises(cbfs.InputError):
        execute(shell, ".where km=far")
    assert (distance(), distance(".where")) == (math.inf, 2)


def test_tests_of_vertices(script):
    assert script.column("distance", '.where country!="Italy, mostly"', "dist Paris Oslo") == [None]
    assert script.column("distance", ".where airports>=2", "dist Paris Oslo --avoid Berlin") == [2]
    assert "Riga does not pass" in script.error("dist Paris Riga --where-vertex 'airports>1'")


def test_an_empty_part_causes_a_warning(script):
    assert "no edge passes" in script.run("dist Paris Oslo --where airline=af").stderr
    assert "Warning" not in script.run("dist Paris Oslo --where airline=AF").stderr


def test_data_is_shown_and_set(script):
    assert script.column("airline", "data Rome Paris") == ["AF", "AZ"]
    assert len(script.json("edges")) == 6 and len(script.json("edges Paris,Rome,Berlin")) == 3
    changed = script.json('add Riga --data country="=Latvia, EU"', "data Riga")[-1]
    assert changed == {"vertex": "Riga", "country": "=Latvia, EU", "airports": 1}
    assert script.csv("data Riga")[1] == ["Riga", "'=Latvia, EU", "1"]
    assert script.csv("path Oslo Paris")[:3] == [
        ["hop", "vertex", "airline", "km", "backwards"],
        ["0", "Oslo", "", "", ""],
        ["1", "Rome", "SK", "2006", "true"],
    ]
    script.run("draw Paris Oslo p.svg", ".subgraph part.h5 --where airline=BT")
    assert "AF, AZ; 1105" in Path("p.svg").read_text()
    assert cbfs.open("part.h5").edge_table()["km"].to_pylist() == [844, 843]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("dist Paris Oslo --where kn<5", "the kept ones are 'airline'"),
        (".where km < 5", "is no test"),
        ("dist Paris Oslo --where km<far", "does not fit"),
        (".weight airline", "airline"),
        ("add Quito --data airports=many", "does not fit"),
        ("add Quito Lima --data speed=5", "the kept ones are"),
        ("add Quito Lima --data km", "a column and its value"),
        ("remove Paris --data km=5", "both its ends"),
    ],
)
def test_a_mistake_is_explained_and_changes_nothing(script, line, message):
    assert message in script.error(line)
    assert not cbfs.open("routes.h5").info()["changes"]


@pytest.mark.parametrize(
    ("line", "endings"),
    [
        ("dist Paris Oslo --where ai", ["airline="]),
        ("dist Paris Oslo --where-vertex=ai", ["airports="]),
        ("dist Paris Oslo --where airline=a", ["AF", "AZ"]),
        (".where km<9 airline!=AF,k", ["SK"]),
        (".where country=It", ['"Italy, mostly"']),
        (".where country=m", ['"Italy, mostly"', "Germany"]),
        (".where nothing=", []),
        (".weight ", ["km"]),
        ("add Paris Oslo --data airline=B", ["BT"]),
    ],
)
def test_columns_and_values_complete(shell, line, endings):
    assert [offer.text for offer in complete(shell, line)] == endings
    assert "".join(text for _, text in classify(shell, line)) == line


def test_kept_text_cannot_drive_a_terminal(script):
    script.use(pd.DataFrame({"source": [1], "target": [2], "\x1b[1m": ["\x1b[31m"]}), edge_columns="all")
    assert "\x1b" not in script.text("path 1 2", "data 1 2", "edges", "info")
