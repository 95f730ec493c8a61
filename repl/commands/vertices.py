"""Finding vertices: around one, by name, or by chance."""

from typing import Any

from cbfs import InputError, LimitError
from cbfs.runtime.units import counted

from .. import flags, layout
from ..lexer import quote
from ..registry import command, question
from ..results import Result
from ..shell import Shell
from ..suggestions import did_you_mean, similar_vertices
from .distances import PAIR_COLUMNS, Id, as_distance, hops

_RANKED_COLUMNS = ("vertex", "distance")
_MOST_RANDOM_PAIRS = 1_000_000


@question("neighbors A", "neighbors Paris", "neighbours", flags=flags.AVOIDANCE)
def neighbors(shell: Shell, vertex: Id, **narrowing: Any) -> Result:
    """The vertices one hop from A.

    In a directed graph they are those that A points to.
    """
    found = shell.graph.neighbors(vertex, **narrowing)
    if not found:
        verb = "enters" if narrowing.get("direction") == "in" else "leaves"
        return _listed([], note=f"No {'such ' * shell.leaves_out(narrowing)}edge {verb} {quote(vertex)}.")
    return _listed(found, tally=counted(len(found), "neighbour"))


@question("within A RADIUS", "within Paris 2", flags=[*flags.AVOIDANCE, flags.WEIGHT])
def within(shell: Shell, vertex: Id, radius: float, **narrowing: Any) -> Result:
    """The vertices at most RADIUS from A.

    RADIUS is in hops, or with a weight a sum. The nearest come first, starting with A itself.
    """
    if isinstance(radius, float) and "weight" not in narrowing:
        raise InputError(f"RADIUS is a whole number of hops, not {radius}, unless there is a --weight")
    found = shell.graph.within(vertex, radius, **narrowing)
    return Result(_RANKED_COLUMNS, found.items(), tally=counted(len(found), "vertex"))


@question("nearest A B C...", "nearest Paris Rome Oslo Lima", flags=flags.REACH)
def nearest(shell: Shell, vertex: Id, *candidates: Id, **narrowing: Any) -> Result:
    """B, C and the rest by their distance from A.

    Those that A cannot reach are left out, and counted.
    """
    ranked = shell.graph.nearest(vertex, list(candidates), k=len(candidates), **narrowing)
    missed = len(set(candidates)) - len(ranked)
    note = f"{counted(missed, 'candidate')} cannot be reached." if missed else ""
    return Result(_RANKED_COLUMNS, ranked, note=note)


@question("closest A,B [C,D]", "closest Paris,Oslo Lima,Berlin", flags=flags.REACH)
def closest(shell: Shell, sources: list[Id], targets: list[Id] | None = None, **narrowing: Any) -> Result:
    """The nearest of A,B to each of C,D.

    Without C,D it answers for every vertex. Ties go to the first source.
    """
    distances, places = shell.graph.nearest_source(sources, targets, **narrowing)
    answers = zip(targets or shell.graph.vertices.tolist(), places.tolist(), distances.tolist(), strict=True)
    rows = (
        (target, sources[place] if place >= 0 else None, as_distance(far, narrowing))
        for target, place, far in answers
    )
    return Result(("target", "source", "distance"), rows)


@question("suggest A [K]", "suggest Paris 3", flags=[flags.DIRECTION])
def suggest(shell: Shell, vertex: Id, count: int = 10, **narrowing: Any) -> Result:
    """Vertices that share many neighbours with A.

    It lists K of the vertices two hops away, 10 by default. Ties ascend by id.
    """
    found = shell.graph.suggest(vertex, count, **narrowing)
    return Result(
        ("vertex", "shared"),
        found,
        note=f"No vertex is two hops from {quote(vertex)}." * (count and not found),
    )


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


@question("random [N]", "random 20")
def random(shell: Shell, count: int = 5) -> Result:
    """N random pairs, with their distances.

    There are 5 by default. It is a quick way to see what the ids look like.
    """
    if count > _MOST_RANDOM_PAIRS:
        raise LimitError(f"N is at most {_MOST_RANDOM_PAIRS:,}; for more pairs, use `cbfs query`")
    sources, targets = shell.graph.sample(count), shell.graph.sample(count)
    distances = map(hops, shell.graph.distances(sources, targets).tolist())
    return Result(PAIR_COLUMNS, zip(sources.tolist(), targets.tolist(), distances, strict=True))


def _listed(vertices: list[Id], *, note: str = "", tally: str = "") -> Result:
    return Result(("vertex",), zip(vertices), lambda screen: layout.listing(screen, vertices), note, tally)
