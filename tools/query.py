"""`cbfs query`, `nearest` and `suggest`: files of vertices in, a table out."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from cbfs.repl import flags
from cbfs.runtime.progress import Progress
from cbfs.runtime.units import counted

from . import options
from .asking import asking
from .help import command
from .messages import say

_VERTICES_PER_BATCH = 4096


def _refuse_surplus(ctx: click.Context, argument: click.Parameter, words: tuple[str, ...]) -> None:
    if words and not ctx.resilient_parsing:
        raise click.UsageError(
            "give one file of pairs, and name the output with -o. For a single pair: "
            'cbfs shell graph.h5 -c "dist A B"'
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
def query(database: Path, pairs: str, unknown: str, **settings: Any) -> None:
    """Answer a file of vertex pairs, in order.

    PAIRS is read as an edge list is; without it, or as -, it is standard input. Distances are exact
    unless you ask for --approx. A pair without a path gets inf, or null in JSON.
    """
    approx, search = settings.pop("approx"), settings.pop("search")
    asked = options.taken(settings, "paths", "path_edges", "simple_paths")
    narrowing = options.taken_flags(settings.copy())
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
    with asking(database, settings, pairs=pairs) as (db, part, keywords, reading, write, shows_progress):
        from .answers import Answerer
        from .questions import PairQuestion

        if is_typed := pairs == "-" and sys.stdin.isatty():
            say("Type a pair of vertices on each line, then Ctrl-D.")
        answerer = Answerer(db, part, pairs, reading, PairQuestion(part, keywords, **asked), unknown)
        with Progress(shows_progress and not is_typed).phase("Answering") as report:
            batches = answerer.answers(report)
            write(answerer.schema, batches, integer_ids=answerer.integer_ids, kept=answerer.kept)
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
def nearest(database: Path, sources: str, targets: str | None, **settings: Any) -> None:
    """Find the nearest of many sources for each target.

    SOURCES and TARGETS are files with a vertex on each line, or - for standard input. Without TARGETS,
    every vertex is one. Ties go to the first source.
    """
    import pyarrow as pa

    from cbfs.export.tables import in_batches

    from .questions import as_column, distance_type
    from .vertex_lists import id_type, vertices_in

    def listed(name: str, column: str | None) -> pa.Array:
        reading = options.given(asked.reading | {"source_column": column})
        return vertices_in(asked.db, name, reading, asked.part)

    columns = settings.pop("source_column"), settings.pop("target_column")
    with asking(database, settings, sources=sources, targets=targets) as asked:
        starts, ends = listed(sources, columns[0]), None if targets is None else listed(targets, columns[1])
        distances, places = asked.part.nearest_source(starts, ends, **asked.keywords)
        ends = pa.array(asked.part.vertices, id_type(asked.db)) if ends is None else ends
        types = {"target": ends.type, "source": ends.type, "distance": distance_type(asked.keywords)}
        sources_found = starts.take(pa.array(places, mask=places < 0))
        asked.write(pa.schema(types), in_batches([ends, sources_found, as_column(distances)]))


@command("cbfs suggest graph.h5 users.txt --top 5 -o suggestions.csv")
@options.database_argument
@click.argument("vertices", type=options.FILE_OR_DASH, required=False)
@click.option(
    "--top", type=options.COUNT, default=10, metavar="K", help="Suggestions for each (default: 10)."
)
@options.table_options
@options.narrowing_options(flags.DIRECTION, *flags.PART)
@options.reader_options
def suggest(database: Path, vertices: str | None, top: int, **settings: Any) -> None:
    """Suggest new neighbours, by those that they share.

    VERTICES is a file with a vertex on each line, or - for standard input; by default, all are taken. Each
    gets the vertices two hops away with which it shares most neighbours.
    """
    import pyarrow as pa

    from cbfs.export.tables import Columns

    from .vertex_lists import id_type, vertices_in

    def batches() -> Iterator[Columns]:
        for first in range(0, len(asked), _VERTICES_PER_BATCH):
            some = asked[first : first + _VERTICES_PER_BATCH].tolist()
            rows = [(vertex, *found) for vertex in some for found in part.suggest(vertex, top, **keywords)]
            yield [pa.array([row[place] for row in rows], kind) for place, kind in enumerate(schema.types)]

    with asking(database, settings, vertices=vertices) as (db, part, keywords, reading, write, _):
        asked = part.vertices if vertices is None else vertices_in(db, vertices, reading, part)
        schema = pa.schema({"vertex": id_type(db), "suggestion": id_type(db), "shared": pa.int64()})
        write(schema, batches())
