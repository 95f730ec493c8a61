"""Arguments and options that several commands share. The library checks their ranges."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

from cbfs.repl import flags
from cbfs.runtime.units import parse_quantity

from .help import Option

Decorator = Callable[[Any], Any]

# Completes file names but checks nothing: a missing file is bad input (exit 1), not bad usage (exit 2).
FILE = click.Path(readable=False, path_type=Path)
# Kept as typed, since `-` is a standard stream and `./-` is a file.
FILE_OR_DASH = click.Path(readable=False, allow_dash=True)


def _quantity(what: str, *, of_bytes: bool = False, least: int = 0) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if (value := parse_quantity(str(text), of_bytes=of_bytes)) is None or value < least:
            raise ValueError(f"{text!r} is not {what}")
        return value

    return convert


COUNT = _quantity("a count such as 2500 or 10M")
POSITIVE = _quantity("a count of 1 or more", least=1)
BYTES = _quantity("a size such as 512, 800MB or 2GiB", of_bytes=True)
_BY_PLACEHOLDER: dict[str, dict[str, Any]] = {
    "": {"is_flag": True},
    "HOPS": {"type": COUNT},
    "C,D": {"multiple": True},
    "C,D,E,F": {"multiple": True},
}


def given(options: dict[str, Any]) -> dict[str, Any]:
    """The options that the user set, so that the library's defaults hold for the rest."""
    return {name: value for name, value in options.items() if value not in (None, ())}


def taken(options: dict[str, Any], *names: str) -> dict[str, Any]:
    """As `given`, for some of the options, which are removed."""
    return given({name: options.pop(name) for name in names})


def taken_flags(options: dict[str, Any]) -> dict[str, Any]:
    """As `taken`, for all that narrow a question."""
    return taken(options, *(flag.keyword for flag in flags.NARROWING if flag.keyword in options))


def _together(*options: Decorator) -> Decorator:
    def decorate(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _complete_format(ctx: click.Context, option: click.Parameter, typed: str) -> list[str]:
    from cbfs.ingest import INPUT_FORMATS

    return [name for name in INPUT_FORMATS if name.startswith(typed)]


database_argument = click.argument("database", type=FILE)
directed_option = click.option(
    "--directed", is_flag=True, default=None, help="Follow each edge only from its source to its target."
)
force_option = click.option("--force", is_flag=True, help="Replace the target if it exists.")
raw_option = click.option("--raw", is_flag=True, help="Do not guard CSV names that look like formulas.")
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Spread the searches over this Dask cluster."
)
threads_option = click.option(
    "--threads", type=POSITIVE, metavar="N", help="Threads to use (default: every core)."
)

table_options = _together(
    click.option(
        "--format",
        type=click.Choice(["csv", "json", "jsonl", "parquet"]),
        help="Format to write (default: by the output's name, else csv). json is JSON Lines too.",
    ),
    click.option(
        "-o", "--output", type=FILE_OR_DASH, default="-", metavar="FILE", help="Write here, not to stdout."
    ),
    raw_option,
)


def narrowing_options(*chosen: flags.Flag) -> Decorator:
    """The shell's flags as options. `taken_flags` collects their values."""
    return _together(*(_flag_option(flag, "Narrowing the question") for flag in chosen))


def _flag_option(flag: flags.Flag, section: str) -> Decorator:
    settings = {"metavar": flag.placeholder, "default": None, **_BY_PLACEHOLDER.get(flag.placeholder, {})}
    if flag.choices:
        settings = {"type": click.Choice(flag.choices)}
    text = flag.help + " Or a file of them." * ("," in flag.placeholder)
    return click.option(flag.name, cls=Option, section=section, help=text, **settings)


_index_option = partial(click.option, cls=Option, section="Index options")
_reader_option = partial(click.option, cls=Option, section="Reader options, to override what is detected")

index_options = _together(
    _index_option(
        "--budget",
        type=lambda text: text if text == "auto" else BYTES(text),
        metavar="BYTES",
        help="Landmark bytes a vertex; 0 for none, or auto (usually 1024).",
    ),
    _index_option(
        "--width", type=int, metavar="W", help="Landmarks a cluster: 1, 8, 16, 32 or 64 (usually 8)."
    ),
    _index_option("--diameter", type=int, metavar="D", help="Diameter of a cluster, 2 to 6 (usually 2)."),
    _index_option(
        "--selection",
        type=click.Choice(["degree", "coverage", "auto"]),
        help="How landmarks are chosen; auto takes coverage where search proves costly.",
    ),
    _index_option("--pll/--no-pll", default=None, help="Keep exact labels, which answer without a search."),
    _index_option(
        "--auto-pll",
        is_flag=True,
        help="Keep them where search proves costly and the budget is auto, as a new database does.",
    ),
    _index_option(
        "--pll-clusters", type=int, metavar="R", help="Clusters under the labels (usually 16); implies --pll."
    ),
    _index_option(
        "--max-memory",
        type=BYTES,
        metavar="SIZE",
        help="Build within this, such as 8GB; the rest spills to disk.",
    ),
    threads_option,
)

reader_options = _together(
    _reader_option(
        "--input-format",
        metavar="NAME",
        shell_complete=_complete_format,
        help="Format of the input, such as csv, mtx or metis.",
    ),
    _reader_option("--source", "source_column", metavar="COLUMN", help="Column of the sources."),
    _reader_option("--target", "target_column", metavar="COLUMN", help="Column of the targets."),
    _reader_option("--header/--no-header", default=None, help="Whether the first row names the columns."),
    _reader_option("--delimiter", metavar="CHAR", help="What separates the fields."),
    _reader_option("--comment", metavar="CHAR", help="What starts a comment line; '' for no comments."),
    _reader_option("--encoding", metavar="NAME", help="Text encoding, such as utf-16 or cp1252."),
    _reader_option("--skip-bad-lines", is_flag=True, default=None, help="Skip and count malformed rows."),
    _reader_option(
        "--bipartite/--no-bipartite",
        default=None,
        help="Whether the two columns are different kinds of vertex.",
    ),
)

vertex_options = _together(
    _reader_option(
        "--nodes", type=FILE, metavar="FILE", help="Table of vertices; all exist, even without edges."
    ),
    _reader_option(
        "--name-column", metavar="COLUMN", help="Column of --nodes, or attribute, that replaces the ids."
    ),
)
