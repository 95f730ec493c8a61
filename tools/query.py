"""`cbfs query`: a file of pairs in, their distances out."""

import sys
from functools import partial
from pathlib import Path
from typing import Any

import click

import cbfs
from cbfs.export.formats import content_suffix, format_of
from cbfs.export.output import open_output
from cbfs.runtime.progress import Progress
from cbfs.runtime.units import counted

from . import options
from .help import command
from .messages import say


def _refuse_surplus(ctx: click.Context, argument: click.Parameter, words: tuple[str, ...]) -> None:
    if words and not ctx.resilient_parsing:
        raise click.UsageError(
            "give one file of pairs, and name the output with -o. For a single pair: "
            'cbfs-repl graph.h5 -c "dist A B"'
        )


@command(
    "cbfs query graph.h5 pairs.csv",
    "cbfs query graph.h5 pairs.csv --approx -o distances.parquet",
    "cbfs query graph.h5 orders.csv --source buyer --target seller --unknown keep",
    "echo 0 4000 | cbfs query graph.h5 --format jsonl",
)
@options.database_argument
@click.argument("pairs", type=options.FILE_OR_DASH, default="-")
@click.argument("surplus", nargs=-1, metavar="", expose_value=False, callback=_refuse_surplus)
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
    type=click.Choice(["csv", "json", "jsonl", "parquet"]),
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
@options.raw_option
@options.threads_option
@options.reader_options
def query(database: Path, pairs: str, output: str, threads: int | None, **settings: Any) -> None:
    """Answer a file of vertex pairs, in order.

    PAIRS is read as an edge list is; without it, or as -, it is standard input. Distances are exact
    unless you ask for --approx. A pair without a path gets inf, or null in JSON.
    """
    approx, search, unknown, raw = (settings.pop(name) for name in ("approx", "search", "unknown", "raw"))
    format = settings.pop("format") or format_of(output) or "csv"
    format = "tsv" if format == "csv" and content_suffix(output) == ".tsv" else format
    if format == "parquet" and output == "-" and sys.stdout.isatty():
        raise click.UsageError("Parquet is not for a terminal; add -o FILE")

    from cbfs.export.tables import write_table

    from .answers import Answerer

    with cbfs.open(database, threads=threads) as db, open_output(output, [database, pairs]) as stream:
        measure = partial(db.estimates, search=search or 0) if approx or search is not None else db.distances
        answerer = Answerer(db, measure, keep_unknown=unknown == "keep")
        typed = pairs == "-" and sys.stdin.isatty()
        if typed:
            say("Type a pair of vertices on each line, then Ctrl-D.")
        # A bar would garble typing, or rows on their way to the same terminal.
        with Progress(output != "-" and not typed and sys.stderr.isatty()).phase("Answering") as report:
            batches = answerer.answer_file(pairs, options.given(settings), report)
            write_table(stream, answerer.schema, batches, format, raw=raw, integer_ids=answerer.integer_ids)
    if answerer.keep_unknown:
        say(f"{answerer.unknown_pairs:,} of {counted(answerer.pairs, 'pair')} had an unknown vertex.")
