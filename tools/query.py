"""`cbfs query`: a file of pairs in, their distances out."""

import sys
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import click

import cbfs

from . import options
from .messages import progress, say
from .output import content_suffix, open_output
from .units import counted

if TYPE_CHECKING:
    from .answering import Answerer
    from .tables import Batch

_FORMAT_BY_SUFFIX = {".jsonl": "jsonl", ".ndjson": "jsonl", ".json": "jsonl", ".parquet": "parquet"}


@click.command(
    epilog=options.examples(
        "cbfs query graph.h5 pairs.csv",
        "cbfs query graph.h5 pairs.csv --approx -o distances.parquet",
        "cbfs query graph.h5 orders.csv --source buyer --target seller --unknown keep",
        "echo 0 4000 | cbfs query graph.h5 --format jsonl",
    )
)
@options.database_argument
@click.argument("pairs", type=options.FILE_OR_DASH, default="-")
@click.option("--approx", is_flag=True, help="Estimate from the landmarks; never below the distance.")
@click.option(
    "--search", type=int, metavar="N", help="Improve estimates by searching N vertices; implies --approx."
)
@click.option(
    "--unknown",
    type=click.Choice(["error", "keep"]),
    default="error",
    help="Stop at an unknown vertex (the default), or keep its row and add a status column.",
)
@click.option(
    "--format",
    type=click.Choice(["csv", "jsonl", "parquet"]),
    help="Format to write (default: by the output's name, else csv).",
)
@click.option(
    "-o",
    "--output",
    type=options.FILE_OR_DASH,
    default="-",
    metavar="FILE",
    help="Write here, not to stdout.",
)
@click.option("--raw", is_flag=True, help="Leave CSV names that a spreadsheet would run unguarded.")
@options.threads_option
@options.reader_options
def query(database: Path, pairs: str, output: str, threads: int | None, **settings: Any) -> None:
    """Answer a file of vertex pairs, in order.

    PAIRS is read as an edge list is; without it, or as -, it is standard input. Distances are exact
    unless you ask for --approx. A pair without a path gets inf, or null in JSON.
    """
    approx, search, unknown, raw = (settings.pop(name) for name in ("approx", "search", "unknown", "raw"))
    format = settings.pop("format") or _FORMAT_BY_SUFFIX.get(content_suffix(output), "csv")
    if format == "parquet" and output == "-" and sys.stdout.isatty():
        raise click.UsageError("Parquet is not for a terminal; add -o FILE")

    from .answering import Answerer

    with cbfs.open(database, threads=threads) as db, open_output(output, [database, pairs]) as stream:
        measure = partial(db.estimates, search=search or 0) if approx or search is not None else db.distances
        answerer = Answerer(db, measure, keep_unknown=unknown == "keep")
        typed = pairs == "-" and sys.stdin.isatty()
        if typed:
            say("Type a pair of vertices on each line, then Ctrl-D.")
        # A bar would garble typing, or rows on their way to the same terminal.
        with progress("Answering", shown=output != "-" and not typed) as advance:
            _write(
                stream, answerer, answerer.answer_file(pairs, options.given(settings), advance), format, raw
            )
    if answerer.keep_unknown:
        say(f"{answerer.unknown_pairs:,} of {counted(answerer.pairs, 'pair')} had an unknown vertex.")


def _write(
    stream: IO[bytes], answerer: "Answerer", batches: Iterable["Batch"], format: str, raw: bool
) -> None:
    from .tables import Csv, JsonLines, write_parquet, write_text

    if format == "parquet":
        write_parquet(stream, answerer.schema, batches)
    else:
        dialect = Csv(raw, terminal=stream.isatty()) if format == "csv" else JsonLines(answerer.integer_ids)
        write_text(stream, answerer.schema, batches, dialect)
