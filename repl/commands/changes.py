"""Changing the graph, and seeing what others have changed."""

from cbfs.export import summary

from ..lexer import quote
from ..registry import command
from ..results import Result
from ..shell import Shell
from .distances import Id


@command("add A B", "add Oslo Bergen", takes_new_vertices=True)
def add(shell: Shell, source: Id, target: Id) -> Result:
    """Add the edge from A to B.

    An id that the graph lacks becomes a vertex. A database is changed on disk at once; a graph file never is.
    """
    new = [quote(vertex) for vertex in dict.fromkeys([source, target]) if vertex not in shell.db]
    added = shell.db.add_edges([(source, target)]).added
    return _outcome(
        shell, "added", source, target, added, f"New in the graph: {' and '.join(new)}." * bool(new)
    )


@command("remove A B", "remove Paris Rome")
def remove(shell: Shell, source: Id, target: Id) -> Result:
    """Remove the edge from A to B.

    Both vertices stay. A database is changed on disk at once; a graph file never is.
    """
    return _outcome(shell, "removed", source, target, shell.db.remove_edges([(source, target)]).removed)


@command(".refresh", ".refresh")
def refresh(shell: Shell) -> None:
    """See what other programs have changed or rebuilt.

    Until then, the shell answers from the database as it was opened, or as `add` or `remove` left it.
    """
    news = "Now on" if shell.db.refresh() else "Nothing is new in"
    shell.renew_info()
    shell.console.confirm(f"{news} {summary.headline(shell.path.name, shell.info)}.")


def _outcome(shell: Shell, verb: str, source: Id, target: Id, count: int, note: str = "") -> Result:
    shell.renew_info()
    if count and not shell.db.file:
        note += " The change is in memory only."
    return Result(("source", "target", verb), [(source, target, count)], note=note.strip())
