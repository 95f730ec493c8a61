"""What `query`, `nearest`, `groups` and `suggest` share: files of vertices in, and a table out."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import click

import cbfs
from cbfs.export.output import Inputs, open_output

from . import options


class Asking(NamedTuple):
    db: "cbfs.Database"
    part: "cbfs.Database"  # what passes the tests
    keywords: dict[str, Any]  # the other flags that narrow the question
    reading: dict[str, Any]
    write: Callable[..., None]  # takes a schema and its batches
    shows_progress: bool  # a bar would garble rows on their way to the same terminal


@contextmanager
def asking(database: Path, settings: dict[str, Any], **files: str | None) -> Iterator[Asking]:
    """Open the database and the output. `settings` holds the shared options, and those for the readers."""
    if list(files.values()).count("-") > 1:
        raise click.UsageError(f"only one of {' and '.join(files).upper()} can be standard input")
    output, raw, threads = settings.pop("output"), settings.pop("raw"), settings.pop("threads", None)
    format, narrowing = options.table_format(settings.pop("format"), output), options.taken_flags(settings)

    from cbfs.export.tables import write_table

    from .vertex_lists import narrowed

    inputs: Inputs = [database, *filter(None, files.values()), *options.lists_in(narrowing)]
    with cbfs.open(database, threads=threads) as db, open_output(output, inputs) as stream:
        write = partial(write_table, stream, format=format, raw=raw)
        shows_progress = output != "-" and sys.stderr.isatty()
        yield Asking(db, *narrowed(db, narrowing), options.given(settings), write, shows_progress)
