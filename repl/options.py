"""Flags as the options of a command line, for `cbfs-repl` and `cbfs`."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click

from cbfs.runtime.units import parse_quantity

from .flags import Flag, columns_in

Decorator = Callable[[Any], Any]


def quantity(what: str, *, of_bytes: bool = False, least: int = 0) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if (value := parse_quantity(str(text), of_bytes=of_bytes)) is None or value < least:
            raise ValueError(f"{text!r} is not {what}")
        return value

    return convert


COUNT = quantity("a count such as 2500 or 10M")
POSITIVE = quantity("a count of 1 or more", least=1)
# Completes file names but checks nothing: a missing file is bad input (exit 1), not bad usage (exit 2).
FILE = click.Path(readable=False, path_type=Path)
_BY_PLACEHOLDER: dict[str, dict[str, Any]] = {
    "": {"is_flag": True},
    "HOPS": {"type": COUNT},
    "N": {"type": COUNT},
    "SUM": {"type": float},
    "TEST": {"multiple": True},
    "COLUMNS": {"multiple": True, "callback": lambda _, __, lists: columns_in(lists) if lists else None},
    "FILE": {"type": FILE},
    "C,D": {"multiple": True},
    "C,D,E,F": {"multiple": True},
}
threads_option = click.option(
    "--threads", type=POSITIVE, metavar="N", help="Threads to use (default: every core)."
)


def flag_options(chosen: Iterable[Flag], **settings: Any) -> Decorator:
    return together(*(_option(flag, settings) for flag in chosen))


def together(*options: Decorator) -> Decorator:
    def decorate(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def given(options: dict[str, Any]) -> dict[str, Any]:
    """The options that the user set, so that the library's defaults hold for the rest."""
    return {name: value for name, value in options.items() if value not in (None, ())}


def _option(flag: Flag, settings: dict[str, Any]) -> Decorator:
    value = {"metavar": flag.placeholder, "default": None, **_BY_PLACEHOLDER.get(flag.placeholder, {})}
    if flag.choices:
        value = {"type": click.Choice(flag.choices)}
    text = flag.help + " Or a file of them." * flag.placeholder.startswith("C,D")
    return click.option(flag.name, help=text, **value, **settings)
