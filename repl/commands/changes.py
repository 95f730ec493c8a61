"""Changing the graph, and seeing what others have changed."""

from pathlib import Path

from cbfs.export import summary
from cbfs.runtime.units import counted

from .. import flags
from ..lexer import quote
from ..registry import command
from ..results import Result
from ..shell import Shell
from .distances import Id


@command("add A [B]", "add Oslo Bergen", takes_new_vertices=True)
def add(shell: Shell, source: Id, target: Id | None = None) -> Result:
    """Add the edge from A to B, or the vertex A.

    An id that the graph lacks becomes a vertex. A database is changed on disk at once; a graph file never is.
    """
    if target is None:
        return _outcome(shell, "added", [source], shell.db.add_vertices([source]))
    new = [quote(vertex) for vertex in dict.fromkeys([source, target]) if vertex not in shell.db]
    added = shell.db.add_edges([(source, target)]).added
    return _outcome(
        shell, "added", [source, target], added, f"New in the graph: {' and '.join(new)}." * bool(new)
    )


@command("remove A [B]", "remove Paris Rome")
def remove(shell: Shell, source: Id, target: Id | None = None) -> Result:
    """Remove the edge from A to B, or the vertex A.

    An edge's vertices stay, and a vertex's edges go with it. A database is changed on disk at once; a graph
    file never is.
    """
    if target is not None:
        return _outcome(shell, "removed", [source, target], shell.db.remove_edges([(source, target)]).removed)
    edges = counted(shell.db.update(remove_vertices=[source]).removed, "arc" if shell.db.directed else "edge")
    return _outcome(shell, "removed", [source], 1, f"{edges} went with it.")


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
