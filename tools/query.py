"""`cbfs query`, `nearest` and `suggest`: files of vertices in, a table out."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

import cbfs
from cbfs.export.output import Inputs, open_output
from cbfs.repl import flags
from cbfs.runtime.progress import Progress
from cbfs.runtime.units import counted

from . import options
from .help import command
from .messages import say

_VERTICES_PER_BATCH = 4096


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
    "cbfs query graph.h5 trips.csv --weight km --where airline=AF,KL --paths",
    "echo 0 4000 | cbfs query graph.h5 --format jsonl",
)
@options.database_argument
@click.argument("pairs", type=options.FILE_OR_DASH, default="-")
@click.argument("surplus", nargs=-1, metavar="", expose_value=False, callback=_refuse_surplus)
@click.option("--approx", is_flag=True, help="Estimate from the landmarks; never below the distance.")
@click.option(
    "--search", type=int, metavar="N", help="Improve estimates by searching N vertices; implies --approx."
)
@click.option("--paths", is_flag=True, default=None, help="Add a column with a shortest path.")
@click.option(
    "--path-edges",
    is_flag=True,
    default=None,
    help="Add a column with that path's edges and their kept columns.",
)
@click.option(
    "--simple-paths",
    type=options.POSITIVE,
    metavar="K",
    help="Add a column with the K shortest paths that repeat no vertex.",
)
@click.option("--keep-columns", is_flag=True, default=None, help="Keep the input's columns as they are.")
@click.option(
    "--unknown",
    type=click.Choice(["error", "keep", "nan"]),
    default="error",
    help="At an unknown vertex: stop (the default), keep its row with a status, or just leave it empty.",
)
@options.table_options
@options.threads_option
@options.narrowing_options(*flags.FOR_PATHS, *flags.PART)
@options.reader_options
def query(database: Path, pairs: str, output: str, unknown: str, **settings: Any) -> None:
    """Answer a file of vertex pairs, in order.

    PAIRS is read as an edge list is; without it, or as -, it is standard input. Distances are exact
    unless you ask for --approx. A pair without a path gets inf, or null in JSON.
    """
    approx, search, raw, threads = (settings.pop(name) for name in ("approx", "search", "raw", "threads"))
    narrowing, asked = (
        options.taken_flags(settings),
        options.taken(settings, "paths", "path_edges", "simple_paths"),
    )
    if approx or search is not None:
        if asked or narrowing:
            raise click.UsageError(
                "estimates cannot be narrowed and have no paths; leave out --approx and --search"
            )
        asked = {"search": search or 0}
    if "tie_break" in narrowing and not asked.keys() & {"paths", "path_edges"}:
        raise click.UsageError("--tie-break chooses among paths; add --paths or --path-edges")
    if "simple_paths" in asked and narrowing.keys() & {"tie_break", "skip_direct"}:
        raise click.UsageError("--simple-paths takes neither --tie-break nor --skip-direct")
    format = options.table_format(settings.pop("format"), output)

    from cbfs.export.tables import write_table

    from .answers import Answerer
    from .questions import PairQuestion
    from .vertex_lists import narrowed

    inputs: Inputs = [database, pairs, *options.lists_in(narrowing)]
    with cbfs.open(database, threads=threads, auto_fold=False) as db, open_output(output, inputs) as stream:
        part, keywords = narrowed(db, narrowing)
        typed = pairs == "-" and sys.stdin.isatty()
        if typed:
            say("Type a pair of vertices on each line, then Ctrl-D.")
        question = PairQuestion(part, keywords, **asked)
        answerer = Answerer(db, part, pairs, options.given(settings), question, unknown)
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
@options.narrowing_options(*flags.REACH, *flags.PART)
@options.reader_options
def nearest(database: Path, sources: str, targets: str | None, output: str, **settings: Any) -> None:
    """Find the nearest of many sources for each target.

    SOURCES and TARGETS are files with a vertex on each line, or - for standard input. Without TARGETS,
    every vertex is one. Ties go to the first source.
    """
    if sources == targets == "-":
        raise click.UsageError("only one of SOURCES and TARGETS can be standard input")
    format = options.table_format(settings.pop("format"), output)
    raw, threads, narrowing = settings.pop("raw"), settings.pop("threads"), options.taken_flags(settings)
    columns = settings.pop("source_column"), settings.pop("target_column")

    import pyarrow as pa

    from cbfs.export.tables import in_batches, write_table

    from .questions import as_column, distance_type
    from .vertex_lists import id_type, narrowed, vertices_in

    inputs: Inputs = [database, sources, targets or sources, *options.lists_in(narrowing)]
    with cbfs.open(database, threads=threads, auto_fold=False) as db, open_output(output, inputs) as stream:
        part, keywords = narrowed(db, narrowing)
        starts, ends = (
            None
            if name is None
            else vertices_in(db, name, options.given(settings | {"source_column": column}), part)
            for name, column in zip((sources, targets), columns, strict=True)
        )
        assert starts is not None
        distances, places = part.nearest_source(starts, ends, **keywords)
        schema = pa.schema(
            {"target": starts.type, "source": starts.type, "distance": distance_type(keywords)}
        )
        ends = pa.array(part.vertices, id_type(db)) if ends is None else ends
        table = [ends, starts.take(pa.array(places, mask=places < 0)), as_column(distances)]
        write_table(stream, schema, in_batches(table), format, raw=raw)


@command("cbfs suggest graph.h5 users.txt --top 5 -o suggestions.csv")
@options.database_argument
@click.argument("vertices", type=options.FILE_OR_DASH, required=False)
@click.option(
    "--top", type=options.COUNT, default=10, metavar="K", help="Suggestions for each (default: 10)."
)
@options.table_options
@options.narrowing_options(flags.DIRECTION, *flags.PART)
@options.reader_options
def suggest(database: Path, vertices: str | None, top: int, output: str, raw: bool, **settings: Any) -> None:
    """Suggest new neighbours, by those that they share.

    VERTICES is a file with a vertex on each line, or - for standard input; by default, all are taken. Each
    gets the vertices two hops away with which it shares most neighbours.
    """
    format, narrowing = options.table_format(settings.pop("format"), output), options.taken_flags(settings)

    import pyarrow as pa

    from cbfs.export.tables import Columns, write_table

    from .vertex_lists import id_type, narrowed, vertices_in

    def batches() -> Iterator[Columns]:
        for first in range(0, len(asked), _VERTICES_PER_BATCH):
            some = asked[first : first + _VERTICES_PER_BATCH].tolist()
            rows = [(vertex, *found) for vertex in some for found in part.suggest(vertex, top, **keywords)]
            yield [pa.array([row[place] for row in rows], kind) for place, kind in enumerate(schema.types)]

    with (
        cbfs.open(database, auto_fold=False) as db,
        open_output(output, [database, vertices or database]) as stream,
    ):
        part, keywords = narrowed(db, narrowing)
        asked = (
            part.vertices if vertices is None else vertices_in(db, vertices, options.given(settings), part)
        )
        schema = pa.schema({"vertex": id_type(db), "suggestion": id_type(db), "shared": pa.int64()})
        write_table(stream, schema, batches(), format, raw=raw)
