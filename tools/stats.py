"""`cbfs stats`: the measures of a whole graph."""

import json
import sys
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import click

import cbfs
from cbfs.export.formats import content_suffix, format_of
from cbfs.export.output import open_output
from cbfs.repl import flags
from cbfs.runtime.units import counted, either

from . import options
from .extras import connected, require
from .help import Option, command

if TYPE_CHECKING:
    from cbfs import Database

_PLOT_SUFFIXES = [".png", ".svg", ".pdf"]
_MOST_SEPARATE_BARS = 60
_BETWEENNESS_FLAGS = [flag for flag in flags.BETWEENNESS if flag is not flags.SAMPLES]
_betweenness_option = partial(click.option, cls=Option, section="Betweenness")


@command(
    "cbfs stats graph.h5",
    "cbfs stats graph.h5 --exact --top 3 --json",
    "cbfs stats graph.h5 --betweenness --samples 1000 --where kind=friend",
    "cbfs stats graph.h5 --per-vertex vertices.csv --plot distances.png",
)
@options.database_argument
@click.option(
    "--samples",
    type=options.POSITIVE,
    metavar="N",
    help="Estimate the distances, and betweenness, from N sources.",
)
@options.flag_options([flags.EXACT])
@click.option(
    "--top", type=options.COUNT, default=10, metavar="K", help="Central vertices to list (default: 10)."
)
@click.option("--json", "as_json", is_flag=True, help="Print the figures as JSON.")
@click.option("--per-vertex", type=options.FILE, metavar="FILE", help="Write every vertex's measures.")
@click.option("--plot", type=options.FILE, metavar="FILE", help="Draw the distances, as .png, .svg or .pdf.")
@options.raw_option
@options.threads_option
@options.scheduler_option
@_betweenness_option("--betweenness", is_flag=True, help="List the vertices that most shortest paths pass.")
@_betweenness_option("--per-edge", type=options.FILE, metavar="FILE", help="Write every edge's betweenness.")
@options.flag_options(_BETWEENNESS_FLAGS, cls=Option, section="Betweenness")
@options.narrowing_options(flags.DIRECTION, *flags.PART)
def stats(
    database: Path, per_vertex: Path | None, per_edge: Path | None, plot: Path | None, **settings: Any
) -> None:
    """Measure the diameter, the distances and the centre.

    Without --samples or --exact, figures are exact where that is cheap, and say so where they are not.
    Betweenness is exact without --samples.
    """
    options.check_scheduler(settings)
    asked = options.taken(settings, "samples", "exact", "top")
    if "exact" in asked and "samples" in asked:
        raise click.UsageError("--exact and --samples exclude each other; give only one")
    counting = options.taken(settings, *(flag.keyword for flag in _BETWEENNESS_FLAGS))
    if counting and not (settings["betweenness"] or per_edge):
        raise click.UsageError(
            f"--{next(iter(counting))} is for betweenness; add --betweenness or --per-edge"
        )
    # Whatever can be refused is refused before the long part starts.
    formats = [format_of(file or "") or "csv" for file in (per_vertex, per_edge)]
    if per_vertex and per_vertex == per_edge:
        raise click.UsageError("--per-vertex and --per-edge need a file each")
    if plot:
        require("matplotlib", extra="plot", purpose="--plot")
        if content_suffix(plot) not in _PLOT_SUFFIXES:
            raise cbfs.InputError(f"cannot draw into {plot}; end the name in {either(_PLOT_SUFFIXES)}")

    from cbfs.export.tables import write_arrow
    from cbfs.repl.distribution import greatest

    from .vertex_lists import narrowed

    with ExitStack() as stack:
        whole = stack.enter_context(cbfs.open(database, threads=settings["threads"]))
        vertex_file, edge_file, picture = (
            stack.enter_context(open_output(str(file), [database, *options.lists_in(counting)]))
            if file
            else None
            for file in (per_vertex, per_edge, plot)
        )
        direction = options.taken(settings, "direction")
        db, counting = narrowed(whole, counting | options.taken_flags(settings))
        how: dict[str, Any] = {
            "progress": sys.stderr.isatty(),
            "client": stack.enter_context(connected(settings["scheduler"])),
            **direction,
        }
        counting |= how | {"samples": asked.get("samples")}
        found, scores = db.stats(**asked, **how), {}
        if settings["betweenness"]:
            scores["betweenness"] = db.betweenness(**counting)
            found["brokers"] = greatest(db.vertices, scores["betweenness"], asked["top"])
            found["brokers_samples"] = counting["samples"]
        if vertex_file:
            write_arrow(vertex_file, _per_vertex(db, how, scores), formats[0], raw=settings["raw"])
        if edge_file:
            write_arrow(edge_file, _per_edge(db, counting), formats[1], raw=settings["raw"])
        if plot and picture:
            _draw(found, database.name, picture, content_suffix(plot))
    if "-" not in (str(per_vertex), str(per_edge)):
        click.echo(json.dumps(found) if settings["as_json"] else _in_words(found))


def _in_words(found: dict[str, Any]) -> str:
    from cbfs.repl.distribution import report
    from cbfs.repl.screen import Screen

    return "\n".join(report(Screen.of(sys.stdout), found))


def _per_vertex(db: "Database", how: dict[str, Any], more: dict[str, Any]) -> Any:
    import pyarrow as pa

    from .vertex_lists import id_type

    return pa.table(
        {
            "vertex": pa.array(db.vertices, id_type(db)),
            "degree": db.degrees(direction=how.get("direction", "out")),
            "component": db.components(),
            "eccentricity": db.eccentricity(**how),
            "closeness": db.closeness(**how),
            "harmonic": db.closeness(harmonic=True, **how),
            **more,
        }
    )


def _per_edge(db: "Database", counting: dict[str, Any]) -> Any:
    import pyarrow as pa

    from .vertex_lists import id_type

    sources, targets = (pa.array(ends, id_type(db)) for ends in db.edges().T)
    return pa.table({"source": sources, "target": targets, "betweenness": db.edge_betweenness(**counting)})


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
