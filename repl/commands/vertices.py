"""Finding vertices: around one, by name, or by chance."""

from typing import Any

from cbfs import LimitError
from cbfs.runtime.units import counted

from .. import flags, layout
from ..lexer import quote
from ..registry import command
from ..results import Result
from ..shell import Shell
from ..suggestions import did_you_mean, similar_vertices
from .distances import PAIR_COLUMNS, Id, hops

_RANKED_COLUMNS = ("vertex", "distance")
_MOST_RANDOM_PAIRS = 1_000_000


@command("neighbors A", "neighbors Paris", "neighbours", flags=[flags.DIRECTION])
def neighbors(shell: Shell, vertex: Id, direction: str = "out") -> Result:
    """The vertices one hop from A.

    In a directed graph they are those that A points to.
    """
    found = shell.db.neighbors(vertex, direction=direction)
    if not found:
        return _listed([], note=f"No edge {'enters' if direction == 'in' else 'leaves'} {quote(vertex)}.")
    return _listed(found, tally=counted(len(found), "neighbour"))


@command("within A HOPS", "within Paris 2", flags=flags.DETOURS)
def within(shell: Shell, vertex: Id, radius: int, **narrowing: Any) -> Result:
    """The vertices at most HOPS from A.

    The nearest come first, starting with A itself.
    """
    found = shell.db.within(vertex, radius, **narrowing)
    return Result(_RANKED_COLUMNS, found.items(), tally=counted(len(found), "vertex"))


@command("nearest A B C...", "nearest Paris Rome Oslo Lima", flags=[flags.DIRECTION, flags.MAX_HOPS])
def nearest(shell: Shell, vertex: Id, *candidates: Id, **narrowing: Any) -> Result:
    """B, C and the rest by their distance from A.

    Those that A cannot reach are left out, and counted.
    """
    ranked = shell.db.nearest(vertex, list(candidates), k=len(candidates), **narrowing)
    missed = len(set(candidates)) - len(ranked)
    note = f"{counted(missed, 'candidate')} cannot be reached." if missed else ""
    return Result(_RANKED_COLUMNS, ranked, note=note)


@command("closest A,B [C,D]", "closest Paris,Oslo Lima,Berlin", flags=[flags.DIRECTION, flags.MAX_HOPS])
def closest(shell: Shell, sources: list[Id], targets: list[Id] | None = None, **narrowing: Any) -> Result:
    """The nearest of A,B to each of C,D.

    Without C,D it answers for every vertex. Ties go to the first source.
    """
    distances, places = shell.db.nearest_source(sources, targets, **narrowing)
    answers = zip(targets or shell.db.vertices.tolist(), places.tolist(), distances.tolist(), strict=True)
    rows = ((target, sources[place] if place >= 0 else None, hops(far)) for target, place, far in answers)
    return Result(("target", "source", "distance"), rows)


@command("find TEXT [LIMIT]", "find york")
def find(shell: Shell, text: str, limit: int = 20) -> Result:
    """The vertices whose names hold TEXT, in any case.

    Those that start with it come first. It lists LIMIT, 20 by default, and "" matches every id.
    Integers match only by their first digits.
    """
    found = shell.db.find(text, limit + 1, anywhere=True)
    if not found:
        advice = did_you_mean(similar_vertices(shell.db, text, integers=shell.integer_ids), "try less of it.")
        return _listed(
            [], note=f"No id {'starts with' if shell.integer_ids else 'holds'} {quote(text)}; {advice}"
        )
    note = f"The first {limit:,}; a larger LIMIT shows more." if len(found) > limit else ""
    return _listed(found[:limit], note=note)


@command("random [N]", "random 20")
def random(shell: Shell, count: int = 5) -> Result:
    """N random pairs, with their distances.

    There are 5 by default. It is a quick way to see what the ids look like.
    """
    if count > _MOST_RANDOM_PAIRS:
        raise LimitError(f"N is at most {_MOST_RANDOM_PAIRS:,}; for more pairs, use `cbfs query`")
    sources, targets = shell.db.sample(count), shell.db.sample(count)
    distances = map(hops, shell.db.distances(sources, targets).tolist())
    return Result(PAIR_COLUMNS, zip(sources.tolist(), targets.tolist(), distances, strict=True))


def _listed(vertices: list[Id], *, note: str = "", tally: str = "") -> Result:
    return Result(("vertex",), zip(vertices), lambda screen: layout.listing(screen, vertices), note, tally)
