"""Every command has help and docs, and their examples are true."""

import re
from pathlib import Path

import pytest

from cbfs.repl.cli import main
from cbfs.repl.registry import COMMANDS

MANUAL = (Path(__file__).parents[2] / "docs" / "shell.md").read_text()
VARYING = re.compile("(time|via landmark) .*")
PROMISED = """dist estimate bounds path paths count neighbors within nearest matrix explain random find info
histogram accuracy help quit draw closest degree component edges add remove .refresh
stats diameter central closeness eccentricity .mode .timer .output .read .open .preview .fold .backup
groups routes suggest data brokers .where .weight .subgraph"""


def test_the_commands_are_the_promised_ones():
    assert set(COMMANDS) == set(PROMISED.split())


@pytest.mark.parametrize("command", COMMANDS.values(), ids=COMMANDS)
def test_a_command_has_help_docs_and_an_example_that_runs(script, routes, command):
    summary, details = command.paragraphs
    assert command.name in script.text("help").replace(";", " ").split()
    assert f"{command.usage}\n{summary} {details}\n" in script.text(f"help {command.name}")
    assert "| `{}` |".format(command.usage.replace("|", "\\|")) in MANUAL
    assert all(f"`{alias}`" in MANUAL for alias in command.aliases)
    assert all(f"`{flag.usage}`".replace("|", "\\|") in MANUAL for flag in command.flags)
    Path("queries.txt").write_text("info")
    Path("links.tsv").write_text("a\tb\n")
    assert command.example.split()[0] == command.name
    script.database = "routes.h5" if command.name in (".where", ".weight") else script.database
    script.run(command.example)


def test_every_option_is_documented():
    options = [name for parameter in main.params for name in parameter.opts if name.startswith("--")]
    assert [name for name in options if f"`{name}" not in MANUAL] == []


def test_the_transcripts_are_true(script, routes):
    assert all(Path(name).read_text() in MANUAL for name in ("flights.csv", "routes.csv"))
    transcripts = re.findall(r"^```\n(cbfs> .*?)```", MANUAL, re.MULTILINE | re.DOTALL)
    assert transcripts
    for transcript in transcripts:
        settings = []
        for line, _, shown in (exchange.partition("\n") for exchange in transcript.split("cbfs> ")[1:]):
            if shown.startswith("Error: "):
                assert f"Error: {script.error(line)}\n" == shown
            else:
                assert VARYING.sub("", script.text(*settings, line)) == VARYING.sub("", shown)
            settings += [line] * line.startswith(".")
