"""Results on screens of every width."""

from collections import Counter

import pytest
from rich.cells import cell_len

from cbfs.repl import layout
from cbfs.repl.arguments import convert
from cbfs.repl.lexer import split
from cbfs.repl.modes import render
from cbfs.repl.registry import COMMANDS
from cbfs.repl.results import Result
from cbfs.repl.screen import Screen

NAMES = ["a", "東京都" * 9, "long_" * 30, "words with spaces " * 4 + "end", "🙂b"]
VIEWS = {
    "table": lambda screen: layout.table(screen, ["from", "to", "n"], [(name, name, 1) for name in NAMES]),
    "one row": lambda screen: layout.table(screen, "abcde", [NAMES]),
    "grid": lambda screen: layout.grid(screen, ["", *NAMES], [[name, *range(5)] for name in NAMES]),
    "listing": lambda screen: layout.listing(screen, NAMES),
    "chain": lambda screen: layout.chain(screen, NAMES, [False] * (len(NAMES) - 1), "1  "),
}


@pytest.mark.parametrize("width", [20, 41, 80, 200])
@pytest.mark.parametrize("view", VIEWS)
def test_a_view_fits_and_cuts_nothing_off(view, width):
    lines = list(VIEWS[view](Screen(width)))
    assert max(map(cell_len, lines)) <= width
    assert Counter("".join(lines)) >= Counter("".join(NAMES).replace(" ", ""))


@pytest.mark.parametrize("name", [name for name in COMMANDS if name != "quit" and name[0] != "."])
def test_every_result_fits_a_narrow_screen(shell, name):
    command = COMMANDS[name]
    for width in (24, 40, 60):
        values, keywords = convert(shell, command, split(command.example)[1:])
        result = command.run(shell, *values, **keywords) or Result(view=lambda _: [""])
        assert max(map(cell_len, render(result, "table", Screen(width)))) <= width


def test_the_list_of_commands_fits_a_plain_terminal(shell):
    assert len(list(render(COMMANDS["help"].run(shell), "table", Screen(80)))) <= 22


def test_numbers_align_right_and_wide_characters_count_double():
    assert list(layout.table(Screen(80), ["name", "n"], [("東京都", 1), ("a", 100)])) == [
        "name      n",
        "──────  ───",
        "東京都    1",
        "a       100",
    ]


def test_a_listing_runs_down_and_then_across():
    assert list(layout.listing(Screen(10), ["a", "bb", "c", "d", "e"])) == ["a   c  e", "bb  d"]


def test_bars_are_in_proportion():
    lines = layout.bars(Screen(11), ["n"], [[4], [2], [0]], [4, 2, 0])
    assert list(lines)[2:] == ["4  ████████", "2  ████", "0"]


def test_csv_is_escaped_only_for_a_terminal():
    result = Result(["vertex"], [["\x1b[2J"]])
    assert list(render(result, "csv", Screen(80)))[1] == r"\x1b[2J"
    assert list(render(result, "csv", Screen()))[1] == "\x1b[2J"


def test_sums_lose_their_noise_and_share_their_decimals():
    sums = [(0.1 + 0.2,), (12.0,), (None,), (1.25,), (float("inf"),), (2.0**53,)]
    shown = [line.strip() for line in layout.table(Screen(80), ["km"], sums)]
    assert shown[2:] == ["0.30", "12.00", "", "1.25", "inf", "9007199254740992.00"]
