"""`cbfs query` and `cbfs nearest`: files of vertices in, their distances out."""

import sys
from functools import partial
from pathlib import Path
from typing import Any

import click

import cbfs
from cbfs.export.formats import content_suffix, format_of
from cbfs.export.output import open_output
from cbfs.repl import flags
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
    "cbfs query graph.h5 links.csv --skip-direct --max-hops 4 --keep-columns -o features.csv",
    "cbfs query graph.h5 pairs.csv --paths --avoid 17,42",
    "echo 0 4000 | cbfs query graph.h5 --format jsonl",
)
@options.database_argument
@click.argument("pairs", type=options.FILE_OR_DASH, default="-")
@click.argument("surplus", nargs=-1, metavar="", expose_value=False, callback=_refuse_surplus)
@click.option("--approx", is_flag=True, help="Estimate from the landmarks; never below the distance.")
@click.option(
    "--search", type=int, metavar="N", help="Improve estimates by searching N vertices; implies --approx."
)
@click.option("--paths", is_flag=True, help="Add a column with a shortest path.")
@click.option("--keep-columns", is_flag=True, default=None, help="Keep the input's columns as they are.")
@click.option(
    "--unknown",
    type=click.Choice(["error", "keep", "nan"]),
    default="error",
    help="At an unknown vertex: stop (the default), keep its row with a status, or just leave it empty.",
)
@options.table_options
@options.threads_option
@options.narrowing_options(*flags.NARROWING)
@options.reader_options
def query(database: Path, pairs: str, output: str, paths: bool, unknown: str, **settings: Any) -> None:
    """Answer a file of vertex pairs, in order.

    PAIRS is read as an edge list is; without it, or as -, it is standard input. Distances are exact
    unless you ask for --approx. A pair without a path gets inf, or null in JSON.
    """
    approx, search, raw, threads = (settings.pop(name) for name in ("approx", "search", "raw", "threads"))
    narrowing = options.taken_flags(settings)
    lists = [*narrowing.get("avoid", ()), *narrowing.get("avoid_edges", ())]
    if (approx := approx or search is not None) and (paths or narrowing):
        raise click.UsageError(
            "estimates cannot be narrowed and have no paths; leave out --approx and --search"
        )
    format = _table_format(settings.pop("format"), output)

    from cbfs.export.tables import write_table

    from .answers import Answerer
    from .vertex_lists import with_lists_read

    with cbfs.open(database, threads=threads) as db, open_output(output, [database, pairs, *lists]) as stream:
        keywords = with_lists_read(db, narrowing) | {"unknown": "error" if unknown == "error" else "nan"}
        ask: Any = (
            partial(db.estimates, search=search or 0) if approx else db.batch_paths if paths else db.distances
        )
        typed = pairs == "-" and sys.stdin.isatty()
        if typed:
            say("Type a pair of vertices on each line, then Ctrl-D.")
        answerer = Answerer(
            db, pairs, options.given(settings), partial(ask, **keywords), unknown=unknown, paths=paths
        )
        # A bar would garble typing, or rows on their way to the same terminal.
        with Progress(output != "-" and not typed and sys.stderr.isatty()).phase("Answering") as report:
            batches = answerer.answers(report)
            write_table(
                stream,
                answerer.schema,
                batches,
                format,
                raw=raw,
                integer_ids=answerer.integer_ids,
                kept=answerer.kept,
            )
    if unknown != "error":
        say(f"{answerer.unknown_pairs:,} of {counted(answerer.pairs, 'pair')} had an unknown vertex.")
    if answerer.hint:
        say(f"Note: {answerer.hint}.")


@command(
    "cbfs nearest graph.h5 hospitals.txt -o nearest.csv",
    "cbfs nearest graph.h5 flagged.csv accounts.csv --direction both --max-hops 3",
)
@options.database_argument
@click.argument("sources", type=options.FILE_OR_DASH)
@click.argument("targets", type=options.FILE_OR_DASH, required=False)
@options.table_options
@options.threads_option
@options.narrowing_options(flags.DIRECTION, flags.MAX_HOPS)
@options.reader_options
def nearest(database: Path, sources: str, targets: str | None, output: str, **settings: Any) -> None:
    """Find the nearest of many sources for each target.

    SOURCES and TARGETS are files with a vertex on each line, or - for standard input. Without TARGETS,
    every vertex is one. Ties go to the first source.
    """
    if sources == targets == "-":
        raise click.UsageError("only one of SOURCES and TARGETS can be standard input")
    format, raw, threads = (
        _table_format(settings.pop("format"), output),
        settings.pop("raw"),
        settings.pop("threads"),
    )
    keywords = options.taken_flags(settings)
    columns = settings.pop("source_column"), settings.pop("target_column")

    import pyarrow as pa

    from cbfs.export.tables import in_batches, write_table

    from .vertex_lists import id_type, vertices_in

    inputs: list[str | Path] = [database, sources, targets or sources]
    with cbfs.open(database, threads=threads) as db, open_output(output, inputs) as stream:
        starts, ends = (
            None
            if name is None
            else vertices_in(db, name, options.given(settings | {"source_column": column}))
            for name, column in zip((sources, targets), columns, strict=True)
        )
        assert starts is not None
        hops, places = db.nearest_source(starts, ends, **keywords)
        schema = pa.schema({"target": starts.type, "source": starts.type, "distance": pa.float32()})
        ends = pa.array(db.vertices, id_type(db)) if ends is None else ends
        table = [ends, starts.take(pa.array(places, mask=places < 0)), hops]
        write_table(stream, schema, in_batches(table), format, raw=raw)


def _table_format(chosen: str | None, output: str) -> str:
    format = chosen or format_of(output) or "csv"
    if format == "parquet" and output == "-" and sys.stdout.isatty():
        raise click.UsageError("Parquet is not for a terminal; add -o FILE")
    return "tsv" if format == "csv" and content_suffix(output) == ".tsv" else format
