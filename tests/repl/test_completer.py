from pathlib import Path

import pytest

import cbfs
from cbfs.repl.completer import classify, complete
from cbfs.repl.editor import status


def completed(shell, line):
    return [line[: offer.start] + offer.text for offer in complete(shell, line)]


@pytest.mark.parametrize(
    ("line", "lines"),
    [
        ("pat", ["path", "paths"]),
        (".o", [".output", ".open"]),
        ("tim", [".timer"]),
        ("help wi", ["help within"]),
        (".mode ", [".mode table", ".mode csv", ".mode json", ".mode jsonl"]),
        ("dist Par", ["dist Paris", "dist Parma"]),
        ("dist Paris ro", ["dist Paris Rome"]),
        ("dist N", ['dist "New York"']),
        ('dist "New Y', ['dist "New York"']),
        ("matrix Paris,Lo", ["matrix Paris,London"]),
        ("nearest Paris Rome Oslo Li", ["nearest Paris Rome Oslo Lima"]),
        (".open fl", [".open flights.csv", ".open flights.h5"]),
        (".open missing/", []),
        ("find Paris 1 ", []),
        (".backup copy.h5 ", [".backup copy.h5 --force"]),
        ("dist Paris --av", ["dist Paris --avoid", "dist Paris --avoid-edges"]),
        ("component --s", ["component --strong"]),
        ("dist --direction i", ["dist --direction in"]),
        ("dist --avoid=Rome,Lo", ["dist --avoid=Rome,London"]),
        ("dist --skip-direct --max-hops 2 Os", ["dist --skip-direct --max-hops 2 Oslo"]),
        ("within Paris ", []),
        ("nonsense Par", []),
        ("# di", []),
    ],
)
def test_completion(shell, line, lines):
    assert completed(shell, line) == lines


def test_a_folder_completes_into_its_files(shell):
    Path("my data").mkdir()
    Path("my data/queries").touch()
    (folder,) = completed(shell, ".read my")
    assert completed(shell, folder) == ['.read "my data/queries"']


def test_completion_never_reads_all_the_names(shell, monkeypatch):
    cbfs.build([(f"user{i}", "hub") for i in range(1000)], "many.h5").close()
    shell.open(Path("many.h5"))
    monkeypatch.setattr(cbfs.Database, "vertices", None)
    assert len(completed(shell, "dist u")) == 100
    assert completed(shell, "dist User999") == ["dist user999"]


def test_the_menu_shows_control_characters_escaped(shell):
    cbfs.build([("a\x1b[2J", "b")], "odd.h5").close()
    shell.open(Path("odd.h5"))
    (offer,) = complete(shell, "dist a")
    assert (offer.label, offer.text) == (r"a\x1b[2J", r'"a\x1b[2J"')


@pytest.mark.parametrize(
    ("line", "roles"),
    [
        ('within  "New York" 2', ["command", "vertex", "value"]),
        ("dist Par", ["command", "plain"]),
        ("dist Par Xy", ["command", "wrong", "wrong"]),
        ("matrix Paris,Rome Oslo,Xy", ["command", "vertex", "wrong"]),
        ("dist --avoid Rome --nope Oslo", ["command", "command", "vertex", "wrong", "vertex"]),
        ("di", ["plain"]),
        ("di ", ["wrong"]),
        (" # dist", ["comment"]),
    ],
)
def test_colours_follow_what_is_typed(shell, line, roles):
    pieces = list(classify(shell, line))
    assert "".join(text for _, text in pieces) == line
    assert [role for role, text in pieces if text.strip()] == roles


def test_the_status_bar_keeps_the_database_and_its_indexes_when_narrow(shell):
    assert status(shell, 80) == " flights.h5 │ 10 vertices, 10 edges │ landmarks │ table"
    assert status(shell, 30) == " flights.h5 │ landmarks"
