"""A program written against a release keeps working: `interface.txt` lists what it may rely on.

Run this file to print today's interface. Lines may be added to the list, but none may go.
"""

import dataclasses
import inspect
from pathlib import Path

import click

import cbfs
from cbfs.ingest import ReaderOptions
from cbfs.repl import cli as shell
from cbfs.repl.registry import COMMANDS
from cbfs.tools import cli as tools
from support import public_objects

PINNED = Path(__file__).with_name("interface.txt")


def python_interface():
    """A line for each argument, so that adding one changes no other line."""
    for name, member in public_objects().items():
        if inspect.isclass(member):
            yield from (
                f"{name} is a {base.__name__}" for base in member.__mro__[1:] if base.__name__[0] != "_"
            )
        if dataclasses.is_dataclass(member):
            yield from (f"{name}.{field.name}" for field in dataclasses.fields(member))
        yield name + "()" * inspect.isfunction(member)
        parameters = inspect.signature(member).parameters.values() if inspect.isfunction(member) else ()
        for place, parameter in enumerate(p for p in parameters if p.name != "self"):
            spelling = parameter.replace(annotation=parameter.empty)
            yield f"{name}({place if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else '*'}: {spelling})"
    yield from (f"cbfs.build(*: {name})" for name in ReaderOptions.__annotations__)


def command_interface(command, name):
    yield name
    for place, parameter in enumerate(command.params):
        flags = parameter.opts + parameter.secondary_opts
        for flag in flags if isinstance(parameter, click.Option) else [f"argument {place}"]:
            yield f"{name} {flag}"
            yield from (f"{name} {flag} {choice}" for choice in getattr(parameter.type, "choices", ()))
    for subcommand in getattr(command, "commands", {}).values():
        yield from command_interface(subcommand, f"{name} {subcommand.name}")


def keys_of(name, facts):
    for key, value in facts.items():
        yield f"{name}[{key}]"
        yield from keys_of(f"{name}[{key}]", value) if isinstance(value, dict) else ()


def interface():
    db = cbfs.build([(1, 2), (2, 3), (3, 1)], pll=True)
    yield from python_interface()
    yield from keys_of("info", db.info())
    yield from keys_of("explain", db.explain(1, 2))
    yield from command_interface(tools.main, "cbfs")
    yield from command_interface(shell.main, "cbfs-repl")
    yield from (f"shell {name}" for name in COMMANDS)


def test_nothing_has_gone_and_all_that_is_new_is_pinned():
    assert set(interface()) == set(PINNED.read_text().splitlines())


if __name__ == "__main__":
    print(*interface(), sep="\n")
