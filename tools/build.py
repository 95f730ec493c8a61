"""`cbfs ingest`, `index` and `subgraph`: the commands that write a database."""

import sys
import time
import warnings
from pathlib import Path
from typing import Any

import click

import cbfs
from cbfs.export.output import DATABASE_SUFFIXES
from cbfs.export.summary import Facts, describe
from cbfs.repl import flags
from cbfs.repl.parts import Tests
from cbfs.runtime.units import duration, human_size

from . import options
from .extras import connected
from .help import command
from .messages import say
from .warmup import HeadStart

_INDEX_TOPICS = "landmarks", "labels", "weights", "choices"


@command(
    "cbfs ingest edges.txt.gz graph.h5",
    "cbfs ingest follows.csv graph.h5 --directed --source follower --target followed",
    "cbfs ingest dataset.zip --table ratings.csv --dry-run",
    "cbfs ingest routes.csv graph.h5 --edge-columns airline --weights km",
    "cbfs ingest part-*.parquet graph.h5 --pll --force",
    "cut -f 2,3 log.tsv | cbfs ingest - graph.h5",
)
@click.argument("paths", nargs=-1, type=options.FILE_OR_DASH, metavar="INPUT... DATABASE")
@options.directed_option
@click.option("--dry-run", is_flag=True, help="Show how the input would be read, and build nothing.")
@options.column_options
@options.marker_option
@options.index_options
@options.force_option
@options.scheduler_option
@options.reader_options
@options.vertex_options
def ingest(
    paths: tuple[str, ...], force: bool, dry_run: bool, scheduler: str | None, **settings: Any
) -> None:
    """Turn graph files into a database.

    Format, compression, encoding and columns are detected. Several inputs make one graph, and - is
    standard input.
    """
    if dry_run and paths:
        return _preview(paths, settings)
    if len(paths) < 2 or paths[-1] == "-":
        raise click.UsageError("name the input and then the database, as in: cbfs ingest edges.csv graph.h5")
    *inputs, database = paths
    source = inputs if len(inputs) > 1 else inputs[0]
    chosen, started = _build_options(settings), time.perf_counter()
    with (
        warnings.catch_warnings(action="ignore", category=cbfs.InputWarning),  # the notes follow the summary
        HeadStart(settings["threads"]) as head_start,
        connected(scheduler) as client,
        cbfs.build(source, database, overwrite=force, client=client, **chosen) as db,
    ):
        head_start.finish(db)
        info = db.info()
    _summarise(database, info, started, "source", "graph", "columns", "dropped", *_INDEX_TOPICS)
    for note in info["source"]["notes"]:
        say(f"Note: {note}")


@command(
    "cbfs index graph.h5 --pll",
    "cbfs index graph.h5 --budget 256 --no-pll",
    "cbfs index graph.h5 --budget auto --selection auto --auto-pll",
    "cbfs index graph.h5 --budget 4096 --scheduler tcp://scheduler:8786",
)
@options.database_argument
@options.index_options
@options.scheduler_option
def index(database: Path, scheduler: str | None, **settings: Any) -> None:
    """Add, change or drop a database's indexes.

    They are built from the stored graph, with any pending changes folded in. Options that
    you leave out stay as they are.
    """
    started = time.perf_counter()
    with (
        connected(scheduler) as client,
        cbfs.reindex(database, client=client, **_build_options(settings)) as db,
    ):
        info = db.info()
    _summarise(database, info, started, *_INDEX_TOPICS)
    if not info["landmarks"] and settings["budget"] is None and (settings["width"] or settings["diameter"]):
        say("Note: the stored budget holds no landmarks to shape; add --budget 1024 to build some.")


@command(
    "cbfs subgraph graph.h5 recent.h5 --where kind=friend --budget auto",
    "cbfs subgraph graph.h5 team.h5 --vertices members.txt",
)
@options.database_argument
@click.argument("part", type=options.FILE)
@click.option("--vertices", type=options.FILE_OR_DASH, metavar="FILE", help="Keep only these vertices.")
@options.force_option
@options.narrowing_options(*flags.PART, flags.AVOID, flags.AVOID_EDGES)
@options.index_options
def subgraph(database: Path, part: Path, vertices: str | None, force: bool, **settings: Any) -> None:
    """Save a part of a database as another.

    PART has no index, unless index options ask for one.
    """
    from .vertex_lists import vertices_in, with_lists_read

    narrowing, started = options.taken_flags(settings), time.perf_counter()
    tests, indexing = Tests().with_those_in(narrowing), _build_options(settings)
    del indexing["progress"]
    with cbfs.open(database, threads=indexing.pop("threads", None)) as db:
        chosen = None if vertices is None else vertices_in(db, vertices, {})
        keywords = tests.conditions(db) | with_lists_read(db, narrowing) | indexing
        with db.subgraph(chosen, path=part, overwrite=force, **keywords) as saved:
            _summarise(part, saved.info(), started, "graph", "columns", *_INDEX_TOPICS)


def _preview(paths: tuple[str, ...], settings: dict[str, Any]) -> None:
    """The database may be left out. If it is named, it has a database's suffix or does not exist yet."""
    from cbfs.ingest import ReaderOptions
    from cbfs.repl.preview import previewed, report
    from cbfs.repl.screen import Screen

    *inputs, last = paths
    is_input = Path(last).exists() and Path(last).suffix.lower() not in DATABASE_SUFFIXES
    if is_input or last == "-" or not inputs:
        inputs.append(last)
    names = "directed", "edge_columns", "node_columns", *ReaderOptions.__annotations__
    reading = options.taken(settings, *names)
    wishes = reading.get("edge_columns", []), settings["weights"]
    if settings["weights"] and "all" not in wishes:
        reading["edge_columns"] = [*wishes[0], *wishes[1]]
    found = previewed(inputs if len(inputs) > 1 else inputs[0], reading)
    click.echo("\n".join(report(Screen.of(sys.stdout), found)))


def _build_options(settings: dict[str, Any]) -> dict[str, Any]:
    chosen = options.given(settings)
    if chosen.pop("auto_pll") and chosen.setdefault("pll", "auto") != "auto":
        raise click.UsageError("--pll, --no-pll and --auto-pll exclude each other; give only one")
    if "pll_clusters" in chosen and not chosen.setdefault("pll", True):
        raise click.UsageError("--pll-clusters shapes the labels that --no-pll drops; give only one")
    return chosen | {"progress": sys.stderr.isatty()}


def _summarise(database: str | Path, info: Facts, started: float, *topics: str) -> None:
    say(f"Wrote {database} ({human_size(info['bytes'])}) in {duration(time.perf_counter() - started)}.")
    for topic, text in describe(info, *topics):
        say(f"  {topic:<10} {text}")
