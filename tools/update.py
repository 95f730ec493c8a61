"""`cbfs update` and `cbfs backup`: the commands for a database in service."""

import warnings
from pathlib import Path
from typing import Any

import click

import cbfs
from cbfs.export.summary import size_of
from cbfs.runtime.units import counted, human_size

from . import options
from .help import command
from .messages import say

_FILE_OPTIONS = {
    "--add": "Edges to add.",
    "--remove": "Edges to remove.",
    "--add-vertices": "Vertices to add.",
    "--remove-vertices": "Vertices to remove, with their edges.",
}
_file_options = options.together(
    *(
        click.option(name, type=options.FILE_OR_DASH, multiple=True, metavar="FILE", help=text)
        for name, text in _FILE_OPTIONS.items()
    )
)


@command(
    "cbfs update graph.h5 --add new.csv --remove gone.csv --marker 1042",
    "cbfs update graph.h5 --remove-vertices erased.txt --fold",
    "echo 17 42 | cbfs update graph.h5 --add -",
)
@options.database_argument
@_file_options
@click.option(
    "--vertex-data",
    type=options.FILE,
    metavar="FILE",
    help="Vertices with new values for their kept columns.",
)
@options.marker_option
@click.option("--fold", is_flag=True, help="Then fold all changes into the file, and renew the indexes.")
@options.threads_option
@options.reader_options
def update(
    database: Path,
    vertex_data: Path | None,
    marker: int | str | None,
    fold: bool,
    threads: int | None,
    **settings: Any,
) -> None:
    """Add and remove edges and vertices, without a rebuild.

    The removals come first, and all of it happens or nothing does. New ids become vertices. Each
    option for a file may be repeated, and - is standard input.
    """
    files = options.taken(settings, *(name[2:].replace("-", "_") for name in _FILE_OPTIONS))
    if not files and marker is None and not (fold or vertex_data):
        raise click.UsageError("name the changes, as with --add FILE or --remove FILE")
    if vertex_data and (files or marker is not None):
        raise click.UsageError("--vertex-data is a change of its own; give it to a second `cbfs update`")
    if sum(names.count("-") for names in files.values()) > 1:
        raise click.UsageError("only one of the files can be standard input")
    if fold:  # it brings the labels back at once
        warnings.simplefilter("ignore", cbfs.LabelsWarning)
    # A fold in the background would end unfinished with this process.
    with cbfs.open(database, threads=threads, auto_fold=False) as db:
        if files or marker is not None:
            outcome = _apply(db, files, marker, options.given(settings))
            say(f"{outcome}; {database} has {size_of(db.info())}.")
        if vertex_data:
            db.set_vertex_data(vertex_data)
            say(f"Set the values of the vertices in {vertex_data}.")
        if fold or db._follower.is_overdue():
            db.fold()
            say(f"Folded the changes into {database} ({human_size(db.info()['bytes'])}).")


def _apply(
    db: "cbfs.Database", files: dict[str, Any], marker: int | str | None, reading: dict[str, Any]
) -> str:
    from .vertex_lists import listed_in

    edges: Any = {key: list(files[key]) for key in ("add", "remove") if key in files}
    # With files of both kinds, --source and --target name the columns of the edges.
    of_vertices = {key: value for key, value in reading.items() if not (edges and key.endswith("_column"))}
    vertices: Any = {key: listed_in(db, files[key], of_vertices) for key in files.keys() - edges}
    gone = {
        db._snapshot.ids.spelled(vertex) for vertex in vertices.get("remove_vertices", ()) if vertex in db
    }
    before = len(db)
    added, removed = db.update(**edges, **vertices, marker=marker, **reading)
    outcome = f"Added {counted(added, 'arc' if db.directed else 'edge')} and removed {removed:,}"
    if vertices:
        outcome += f"; added {counted(len(db) - before + len(gone), 'vertex')} and removed {len(gone):,}"
    return outcome


@command("cbfs backup graph.h5 monday.h5")
@options.database_argument
@click.argument("copy", type=options.FILE)
@options.force_option
@options.threads_option
def backup(database: Path, copy: Path, force: bool, threads: int | None) -> None:
    """Copy a database, while others go on changing it.

    COPY is a database of its own, with every change that was made before this command began.
    """
    with cbfs.open(database, threads=threads) as db:
        db.backup(copy, overwrite=force)
        say(f"Wrote {copy}: {size_of(db.info())}.")
