"""`cbfs stats`: the measures of a whole graph."""

import json
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import click

import cbfs
from cbfs.export.formats import content_suffix, format_of
from cbfs.export.output import open_output
from cbfs.runtime.units import counted, either

from . import options
from .extras import connected, require
from .help import command

if TYPE_CHECKING:
    from cbfs import Database

_PLOT_SUFFIXES = [".png", ".svg", ".pdf"]
_MOST_SEPARATE_BARS = 60


@command(
    "cbfs stats graph.h5",
    "cbfs stats graph.h5 --exact --top 3 --json",
    "cbfs stats graph.h5 --per-vertex vertices.csv --plot distances.png",
)
@options.database_argument
@click.option("--samples", type=options.POSITIVE, metavar="N", help="Estimate the distances from N sources.")
@click.option("--exact", is_flag=True, help="Search from every vertex, however long that takes.")
@click.option(
    "--top", type=options.COUNT, default=10, metavar="K", help="Central vertices to list (default: 10)."
)
@click.option("--json", "as_json", is_flag=True, help="Print the figures as JSON.")
@click.option("--per-vertex", type=options.FILE, metavar="FILE", help="Write every vertex's exact measures.")
@click.option("--plot", type=options.FILE, metavar="FILE", help="Draw the distances, as .png, .svg or .pdf.")
@options.raw_option
@options.threads_option
@options.scheduler_option
def stats(database: Path, as_json: bool, per_vertex: Path | None, plot: Path | None, **settings: Any) -> None:
    """Measure the diameter, the distances and the centre.

    Without --samples or --exact, figures are exact where that is cheap, and say so where they are not.
    """
    asked = options.taken(settings, "samples", "exact", "top")
    if asked["exact"] and "samples" in asked:
        raise click.UsageError("--exact and --samples exclude each other; give only one")
    # Whatever can be refused is refused before the long part starts.
    format = format_of(per_vertex or "") or "csv"
    if plot:
        require("matplotlib", extra="plot", purpose="--plot")
        if content_suffix(plot) not in _PLOT_SUFFIXES:
            raise cbfs.InputError(f"cannot draw into {plot}; end the name in {either(_PLOT_SUFFIXES)}")
    with ExitStack() as stack:
        db = stack.enter_context(cbfs.open(database, threads=settings["threads"]))
        table, picture = (
            stack.enter_context(open_output(str(file), [database])) if file else None
            for file in (per_vertex, plot)
        )
        how = {
            "progress": sys.stderr.isatty(),
            "client": stack.enter_context(connected(settings["scheduler"])),
        }
        found = db.stats(**asked, **how)
        if table:
            _write_per_vertex(db, how, table, format, settings["raw"])
        if plot and picture:
            _draw(found, database.name, picture, content_suffix(plot))
    if str(per_vertex) != "-":
        click.echo(json.dumps(found) if as_json else _in_words(found))


def _in_words(found: dict[str, Any]) -> str:
    from cbfs.repl.distribution import report
    from cbfs.repl.screen import Screen

    return "\n".join(report(Screen.of(sys.stdout), found))


def _write_per_vertex(db: "Database", how: dict[str, Any], stream: IO[bytes], format: str, raw: bool) -> None:
    import pyarrow as pa

    from cbfs.export.tables import in_batches, write_table

    from .vertex_lists import id_type

    table = pa.record_batch(
        {
            "vertex": pa.array(db.vertices, id_type(db)),
            "degree": db.degrees(),
            "component": db.components(),
            "eccentricity": db.eccentricity(**how),
            "closeness": db.closeness(**how),
            "harmonic": db.closeness(harmonic=True, **how),
        }
    )
    write_table(stream, table.schema, in_batches(table.columns), format, raw=raw)


def _draw(found: dict[str, Any], name: str, stream: IO[bytes], suffix: str) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    counts, samples = found["distance_counts"][1:], found["samples"]
    total = sum(counts)
    figure = Figure((7, 4), layout="constrained")
    axes = figure.subplots()
    width = 0.85 if len(counts) <= _MOST_SEPARATE_BARS else 1
    axes.bar(range(1, len(counts) + 1), [count / total for count in counts], width, antialiased=False)
    if counts:
        axes.axvline(found["mean_distance"], color="C1", label=f"mean, {found['mean_distance']:,.2f}")
        within = found["effective_diameter"]
        axes.axvline(within + 0.5, color="grey", linestyle=":", label=f"90% within {within:,}")
        axes.legend(frameon=False)
    basis = "exact" if samples is None else f"from {counted(samples, 'source')}"
    axes.set_title(f"Distances in {name} ({basis})", parse_math=False)
    axes.set(xlabel="hops", ylabel="share of the pairs that a path joins")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(stream, format=suffix[1:], dpi=150)
