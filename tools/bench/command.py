"""The command line of the benchmark."""

import json
import os
import warnings
from collections.abc import Iterator
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from typing import Any

import click

import cbfs
from cbfs.export.output import open_output

from .. import options
from ..extras import require
from ..help import command
from ..messages import say
from .comparison import SavedRun
from .results import Table

# Each is a module of this package with a function `run(workload)` that yields tables.
EXPERIMENTS = (
    *("clusters", "scaling", "landmarks", "search", "queries", "labels", "peers"),
    *("choices", "bandwidth", "questions", "extremes", "closeness", "changes"),
    *("columns", "weights", "brokers", "routes", "groups", "shapes"),
)


@command(
    "cbfs bench edges.txt.gz --quick",
    "cbfs bench web.h5 social.txt --json figures.json --plot plots",
    "cbfs bench citations.txt --directed --only queries --only peers",
    "cbfs bench edges.txt.gz --compare before.json",
)
@click.argument("graphs", nargs=-1, required=True, type=options.FILE, metavar="GRAPH...")
@click.option("--quick", is_flag=True, help="Fewer settings, pairs and repeats.")
@click.option(
    "--only",
    multiple=True,
    type=click.Choice(EXPERIMENTS),
    metavar="EXPERIMENT",
    help=f"Run this one of {', '.join(EXPERIMENTS)}; repeatable.",
)
@click.option(
    "--column", metavar="NAME", help="The column for `columns` and `weights`, in place of random numbers."
)
@options.directed_option
@options.threads_option
@click.option(
    "--json", "figures", type=options.FILE, metavar="FILE", help="Save the figures and the machine."
)
@click.option(
    "--compare",
    "earlier",
    type=options.FILE,
    metavar="FILE",
    help="Set the times beside those of a saved run.",
)
@click.option("--plot", "plots", type=options.FILE, metavar="DIR", help="Draw the figures as PNG files.")
@options.reader_options
def bench(
    graphs: tuple[Path, ...], figures: Path | None, earlier: Path | None, plots: Path | None, **settings: Any
) -> None:
    """Measure speed and accuracy on your graphs.

    GRAPH is a graph file or a database, which is left as it is. Indexes are built in memory, and answers
    are checked against a plain BFS.
    """
    from cbfs.runtime.threads import thread_count

    from .display import show_graph, show_table
    from .machine import describe_machine
    from .workload import Workload

    quick, only, column = (settings.pop(name) for name in ("quick", "only", "column"))
    experiments = [each for each in EXPERIMENTS if each in only or not only]
    threads = thread_count(settings.pop("threads"))
    report: dict[str, Any] = {"machine": describe_machine(), "threads": threads, "quick": quick, "graphs": []}

    # Whatever can be refused is refused before the long part starts.
    saved, names = SavedRun(earlier) if earlier else None, _distinct_names(graphs)
    for graph, name in zip(graphs, names, strict=True):
        os.stat(graph)
        if saved:
            saved.check(name, threads=threads, quick=quick)
    if plots:
        require("matplotlib", extra="plot", purpose="--plot")
        if plots.is_file():
            raise cbfs.InputError(f"{plots} is a file; give --plot a folder")
        plots.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        stream = stack.enter_context(open_output(str(figures), graphs)) if figures else None
        for graph, name in zip(graphs, names, strict=True):
            work = Workload.load(graph, options.given(settings), column, threads=threads, quick=quick)
            facts = {
                "name": name,
                "vertices": len(work.db),
                "edges": work.edge_count,
                "directed": work.directed,
            }
            if saved:
                saved.check(name, vertices=len(work.db), edges=work.edge_count, directed=work.directed)
            show_graph(facts, threads, report["machine"])
            tables = []
            for table in _run(work, experiments):
                tables.append(table)
                show_table(table)
                if saved and (both := saved.beside(name, table)).rows:
                    show_table(both)
            experiments = [each for each in experiments if each != "shapes"]  # it needs no graph
            report["graphs"].append(facts | {"tables": {table.name: table.as_json() for table in tables}})
            if plots:
                from .plots import draw

                for table in tables:
                    draw(table, name, plots)
        if stream:
            stream.write(json.dumps(report, indent=1, allow_nan=False).encode() + b"\n")


def _run(work: Any, experiments: list[str]) -> Iterator[Table]:
    for experiment in experiments:
        say(f"Running {experiment}...")
        with warnings.catch_warnings(action="ignore"):  # advice on inputs and changes that are our own
            yield from import_module(f".{experiment}", __package__).run(work)


def _distinct_names(graphs: tuple[Path, ...]) -> list[str]:
    """Short names for titles and plot files."""
    names = [Path(graph.name.removesuffix(".gz")).stem for graph in graphs]
    return [name if names.count(name) == 1 else f"{name}-{place}" for place, name in enumerate(names, 1)]
