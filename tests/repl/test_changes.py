from pathlib import Path

import cbfs
from cbfs.repl.completer import classify
from cbfs.repl.editor import status
from cbfs.repl.executor import execute


def test_changes_are_counted_and_outlive_the_shell(script):
    assert script.column("added", "add Lima Apia", "add Apia Lima") == [1, 0]
    assert script.column("removed", "remove Paris Rome", "remove Paris Rome") == [1, 0]
    assert script.column("distance", "dist Lima Suva", "dist Paris Rome") == [2, 2]


def test_only_add_takes_an_unknown_id_and_it_says_so(script, shell):
    assert 'New in the graph: "La Paz".' in script.text('add Lima "La Paz"')
    assert "did you mean London" in script.error("remove Lodnon Paris")
    assert "blank" in script.error('add "" Lima')
    assert "usage: add A [B]" in script.error("add")
    assert "wrong" not in dict(classify(shell, "add Quito Lima "))
    script.use([(1, 2)])
    assert script.json("add 2 -3") == [{"source": 2, "target": -3, "added": 1}]
    assert "integers" in script.error("add 2 Paris")


def test_a_graph_file_is_changed_only_in_memory(script):
    script.database, before = "flights.csv", Path("flights.csv").read_text()
    shown = script.text("add Lima Apia", "path Lima Suva")
    assert "in memory only" in shown and "Lima → Apia → Suva" in shown
    assert Path("flights.csv").read_text() == before


def test_refresh_shows_the_changes_of_others(shell):
    cbfs.open("flights.h5").add_edges([("Oslo", "Bergen")])
    assert "10 vertices" in status(shell, 200)
    execute(shell, ".refresh")
    assert "11 vertices" in status(shell, 200)


def test_a_vertex_is_added_erased_and_left_out_of_a_backup(script):
    assert script.column("added", "add Quito", "add Quito") == [1, 0]
    assert "3 edges went with it." in script.text("remove London")
    assert "unknown vertex London" in script.error("dist London Rome")
    script.run(".backup copy.h5", ".fold")
    assert "--force" in script.error(".backup copy.h5")
    for name in "copy.h5", "flights.h5":
        with cbfs.open(name) as db:
            assert ("Quito" in db, "London" in db, db.info()["edges"]) == (True, False, 7)
    assert not any(b"London" in file.read_bytes() for file in Path().glob("*.h5*"))
