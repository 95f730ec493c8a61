"""Arguments and options that several commands share. The library checks their ranges."""

import re
import sys
from functools import partial
from typing import Any

import click

from cbfs.export.formats import content_suffix, format_of
from cbfs.repl import flags
from cbfs.repl.options import (
    COUNT,
    FILE,
    POSITIVE,
    Decorator,
    flag_options,
    given,
    quantity,
    threads_option,
    together,
)

from .help import Option

__all__ = ["COUNT", "FILE", "POSITIVE", "flag_options", "given", "threads_option", "together"]

# Kept as typed, since `-` is a standard stream and `./-` is a file.
FILE_OR_DASH = click.Path(readable=False, allow_dash=True)
BYTES = quantity("a size such as 512, 800MB or 2GiB", of_bytes=True)
_READING = "Reader options, to override what is detected"


def taken(options: dict[str, Any], *names: str) -> dict[str, Any]:
    """As `given`, for some of the options, which are removed."""
    return given({name: options.pop(name) for name in names})


def taken_flags(options: dict[str, Any]) -> dict[str, Any]:
    """As `taken`, for all that narrow a question."""
    return taken(
        options, *(flag.keyword for flag in (*flags.FOR_PATHS, *flags.PART) if flag.keyword in options)
    )


def check_scheduler(settings: dict[str, Any]) -> None:
    if settings["scheduler"] and any(settings[flag.keyword] for flag in flags.PART):
        raise click.UsageError("Dask workers need a file; save the part with `cbfs subgraph`, and name that")


def lists_in(keywords: dict[str, Any]) -> list[Any]:
    """The values that may name a file of vertices, which no output may then replace."""
    return [
        value for name in ("avoid", "avoid_edges", "sources", "targets") for value in keywords.get(name, ())
    ]


def _complete_format(ctx: click.Context, option: click.Parameter, typed: str) -> list[str]:
    from cbfs.ingest import INPUT_FORMATS

    return [name for name in INPUT_FORMATS if name.startswith(typed)]


database_argument = click.argument("database", type=FILE)
directed_option = click.option(
    "--directed", is_flag=True, default=None, help="Follow each edge only from its source to its target."
)
force_option = click.option("--force", is_flag=True, help="Replace the target if it exists.")
marker_option = click.option(
    "--marker",
    type=lambda text: int(text) if re.fullmatch("0|-?[1-9][0-9]{0,17}", text) else text,
    metavar="TEXT",
    help="Store this with the graph, such as a position in your feed of changes.",
)
raw_option = click.option("--raw", is_flag=True, help="In CSV, put no apostrophe before a name such as =1+1.")
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Spread the work over this Dask cluster."
)

table_options = together(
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
    return flag_options(chosen, cls=Option, section="Narrowing the question")


_index_option = partial(click.option, cls=Option, section="Index options")
_reader_option = partial(click.option, cls=Option, section=_READING)

index_options = together(
    _index_option(
        "--budget",
        type=lambda text: text if text == "auto" else BYTES(text),
        metavar="BYTES",
        help="Bytes of landmarks per vertex; 0 for none, or auto (usually 1024).",
    ),
    _index_option(
        "--width", type=int, metavar="W", help="Landmarks per cluster: 1, 8, 16, 32 or 64 (usually 8)."
    ),
    _index_option("--diameter", type=int, metavar="D", help="Diameter of a cluster, 2 to 6 (usually 2)."),
    _index_option(
        "--selection",
        type=click.Choice(["degree", "coverage", "auto"]),
        help="How landmarks are chosen; auto takes coverage where search proves costly.",
    ),
    _index_option("--pll/--no-pll", default=None, help="Build exact labels, which answer without a search."),
    _index_option(
        "--auto-pll",
        is_flag=True,
        help="Build labels if search proves costly and the budget is auto; the default of ingest.",
    ),
    _index_option(
        "--pll-clusters",
        type=int,
        metavar="R",
        help="Clusters of 64 landmarks that shorten the labels (usually 16); implies --pll.",
    ),
    flag_options([flags.WEIGHTS], cls=Option, section="Index options"),
    _index_option(
        "--max-memory",
        type=BYTES,
        metavar="SIZE",
        help="Build within this, such as 8GB; the rest spills to disk.",
    ),
    threads_option,
)

reader_options = together(
    _reader_option(
        "--input-format",
        metavar="NAME",
        shell_complete=_complete_format,
        help="Format of the input, such as csv, mtx or metis.",
    ),
    flag_options([flags.TABLE], cls=Option, section=_READING),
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

column_options = flag_options([flags.EDGE_COLUMNS, flags.NODE_COLUMNS])
vertex_options = together(
    flag_options([flags.NODES], cls=Option, section=_READING),
    _reader_option(
        "--name-column", metavar="COLUMN", help="Column of --nodes, or attribute, that replaces the ids."
    ),
)


def table_format(chosen: str | None, output: str) -> str:
    """The format for the values of `table_options`."""
    format = chosen or format_of(output) or "csv"
    if format == "parquet" and output == "-" and sys.stdout.isatty():
        raise click.UsageError("Parquet is not for a terminal; add -o FILE")
    return "tsv" if format == "csv" and content_suffix(output) == ".tsv" else format
