"""Changing the graph, and seeing what others have changed."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cbfs import InputError
from cbfs.export import summary
from cbfs.runtime.units import counted

from .. import flags
from ..lexer import quote
from ..parts import schema_of
from ..registry import command, question
from ..results import Result
from ..shell import Shell
from .distances import Id

Values = Sequence[tuple[str, str | None]]  # columns with their values, as typed


@command("add A [B]", "add Oslo Bergen", flags=[flags.DATA], takes_new_vertices=True)
def add(shell: Shell, source: Id, target: Id | None = None, data: Values = ()) -> Result:
    """Add the edge from A to B, or the vertex A.

    An id that the graph lacks becomes a vertex. With --data, an edge gains a row, and a vertex gets those
    values. A database is changed on disk at once; a graph file never is.
    """
    ends = [source] if target is None else [source, target]
    new = [quote(vertex) for vertex in dict.fromkeys(ends) if vertex not in shell.db]
    values = _checked(shell, "vertex" if target is None else "edge", data)
    if target is None:
        added = shell.db.add_vertices([source])
        if values:
            shell.db.set_vertex_data({name: [value] for name, value in ({"vertex": source} | values).items()})
        return _outcome(shell, "added", ends, added, "Its values are set." * bool(values))
    added = shell.db.add_edges([(source, target, values) if values else (source, target)]).added
    note = "The edge has that row." if values and not added else ""
    note = f"New in the graph: {' and '.join(new)}." if new else note
    return _outcome(shell, "added", ends, added, note)


@command("remove A [B]", "remove Paris Rome", flags=[flags.DATA])
def remove(shell: Shell, source: Id, target: Id | None = None, data: Values = ()) -> Result:
    """Remove the edge from A to B, or the vertex A.

    An edge's vertices stay, and a vertex's edges go with it. With --data, only the edge's rows with those
    values go. A database is changed on disk at once; a graph file never is.
    """
    if target is None:
        if data:
            raise InputError("--data chooses among the rows of an edge; name both its ends")
        edges = shell.db.update(remove_vertices=[source]).removed
        return _outcome(shell, "removed", [source], 1, f"{counted(edges, 'edge')} went with it.")
    values, rows = _checked(shell, "edge", data), len(shell.db.edge_table([(source, target)]))
    removed = shell.db.remove_edges([(source, target, values) if values else (source, target)]).removed
    left = len(shell.db.edge_table([(source, target)]))
    note = f"The edge keeps {left:,} of {counted(rows, 'row')}." if left else ""
    return _outcome(shell, "removed", [source, target], removed, note)


def _checked(shell: Shell, what: str, data: Values) -> dict[str, Any]:
    """Typed values in their columns' types."""
    if not data:
        return {}
    import pyarrow as pa

    from cbfs.rows.conditions import converted, field_of

    fields = {column: field_of(schema_of(shell.db, what), column, what) for column, _ in data}
    return {
        column: converted(pa.array([text], pa.string()), fields[column])[0].as_py() for column, text in data
    }


@command(".fold", ".fold")
def fold(shell: Shell) -> None:
    """Fold the changes into the file, and renew the indexes.

    Other programs go on reading and writing meanwhile. Removed vertices are then gone from the files.
    """
    shell.db.fold()
    shell.note_change()
    shell.console.confirm(f"Folded; {shell.path.name} has {summary.indexes_of(shell.info)}.")


@command(".backup FILE", ".backup copy.h5", flags=[flags.FORCE])
def backup(shell: Shell, path: Path, force: bool = False) -> None:
    """Save the whole graph as a database of its own.

    It holds the state that the shell sees, while other programs go on changing theirs.
    """
    shell.db.backup(path, overwrite=force)
    shell.console.confirm(f"Wrote {summary.headline(str(path), shell.info)}.")


@question(
    ".subgraph FILE [A,B]",
    ".subgraph part.h5 Paris,Rome",
    flags=[flags.AVOID, flags.AVOID_EDGES, flags.FORCE],
)
def subgraph(
    shell: Shell, path: Path, vertices: list[Id] | None = None, force: bool = False, **avoiding: Any
) -> None:
    """Save a part of the graph as a database.

    The part is what passes `.where` and the flags, among the vertices A,B or all. It has no index.
    """
    with shell.graph.subgraph(vertices, path=path, overwrite=force, **avoiding) as part:
        shell.console.confirm(f"Wrote {summary.headline(str(path), part.info())}.")


@command(".refresh", ".refresh")
def refresh(shell: Shell) -> None:
    """See what other programs have changed or rebuilt.

    Until then, the shell answers from the database as it was opened, or as `add` or `remove` left it.
    """
    news = "Now on" if shell.db.refresh() else "Nothing is new in"
    shell.note_change()
    shell.console.confirm(f"{news} {summary.headline(shell.path.name, shell.info)}.")


def _outcome(shell: Shell, verb: str, ends: list[Id], count: int, note: str = "") -> Result:
    # A script may end before a fold in the background does.
    if not shell.console.interactive and shell.db._follower.is_overdue():
        shell.db.fold()
    shell.note_change()
    if count and not shell.db.file:
        note += " The change is in memory only."
    names = ("source", "target") if len(ends) == 2 else ("vertex",)
    return Result((*names, verb), [(*ends, count)], note=note.strip())
