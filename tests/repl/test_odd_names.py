"""Whatever a name holds, it can be typed, and it stays text."""

import re

import pytest

from cbfs.repl.lexer import quote, split

FORMULAS = ["=1+1", "+cmd|' /C calc'!A0", "@SUM(A1)", "\tx"]
OTHERS = [
    *["@alice", "-5", "007", "NA", "#python", "O'Brien", "'single'", '"double"', "back\\slash", "a,b", "x;"],
    *[" padded ", "two\nlines", "cr\rhere", "\x1b[31mred", "\x9b2J", "\u202eflip", "東京", "🙂"],
    *["[bold]rich[/bold]", "<b>html</b>", "{0} %s"],
]
NAMES = FORMULAS + OTHERS
CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202e]")


@pytest.fixture(autouse=True)
def star(script):
    script.use([("hub", name) for name in NAMES])


def test_quoting_is_undone_by_the_lexer():
    for name in [*NAMES, "", "\\n", "\\", "\u2028"]:
        assert [word.text for word in split(f"find {quote(name)}")] == ["find", name]


def test_json_keeps_every_name(script):
    assert script.column("target", *(f"dist hub {quote(name)}" for name in NAMES)) == NAMES
    assert not CONTROL.search(script.text(".mode json", "neighbors hub"))


def test_csv_guards_only_formulas_and_raw_guards_none(script):
    lines = [f"dist hub {quote(name)}" for name in NAMES]
    assert [row[1] for row in script.csv(*lines)[1:]] == ["'" + name for name in FORMULAS] + OTHERS
    assert [row[1] for row in script.csv(*lines, options=["--raw"])[1:]] == NAMES


def test_no_view_prints_a_control_character(script):
    names = list(map(quote, NAMES))
    pairs = [f"{verb} {name} {name}" for verb in ("dist", "path", "paths", "explain") for name in names]
    text = script.text("neighbors hub", "within hub 1", f"matrix hub {','.join(names)}", "random 50", *pairs)
    assert not CONTROL.search(text)
    assert all(shown in text for shown in [r'"\x1b[31mred"', r'"two\nlines"', "[bold]rich[/bold]"])


@pytest.mark.parametrize("line", ["\x1b[2J", "dist hub \x1b[31mre", ".read \x1b[2J", ".open \x1b[2J.csv"])
def test_no_error_prints_a_control_character(script, line):
    assert r"\x1b[" in script.error(line)


def test_accents_match_however_they_are_composed(script):
    script.use([("Zürich", "Bern")])
    assert script.column("source", "dist Zu\u0308rich Bern") == ["Zürich"]
