"""`cbfs update`: files of edges to add and to remove."""

from pathlib import Path
from typing import Any

import click

import cbfs
from cbfs.export.summary import size_of
from cbfs.runtime.units import counted

from . import options
from .help import command
from .messages import say


@command(
    "cbfs update graph.h5 --add new.csv --remove gone.csv",
    "echo 17 42 | cbfs update graph.h5 --add -",
)
@options.database_argument
@click.option("--add", type=options.FILE_OR_DASH, multiple=True, metavar="FILE", help="Edges to add.")
@click.option("--remove", type=options.FILE_OR_DASH, multiple=True, metavar="FILE", help="Edges to remove.")
@options.threads_option
@options.reader_options
def update(
    database: Path, add: tuple[str, ...], remove: tuple[str, ...], threads: int | None, **reading: Any
) -> None:
    """Add and remove edges, without a rebuild.

    The removals come first, and all of it happens or nothing does. New ids become vertices. Either
    option may be repeated, and - is standard input.
    """
    if not add and not remove:
        raise click.UsageError("name the edges with --add FILE or --remove FILE")
    if [*add, *remove].count("-") > 1:
        raise click.UsageError("only one of the files can be standard input")
    with cbfs.open(database, threads=threads) as db:
        added, removed = db.update(list(add) or None, list(remove) or None, **options.given(reading))
        size, noun = size_of(db.info()), "arc" if db.directed else "edge"
    say(f"Added {counted(added, noun)} and removed {removed:,}; {database} has {size}.")
