"""What the indexes know about a pair."""

import math
from typing import Any

from cbfs.runtime.units import counted, duration

from .. import flags, layout
from ..registry import question
from ..results import Result
from ..shell import Shell
from .distances import PAIR_COLUMNS, Id

_METHODS = {
    "identity": "nothing: the two vertices are one",
    "components": "the components, which rule out a path",
    "labels": "the exact labels",
    "landmarks": "the landmarks",
    "search": "a bidirectional search",
}


@question("estimate A B [SEARCH]", "estimate Paris Rome 64")
def estimate(shell: Shell, source: Id, target: Id, search: int = 0) -> Result:
    """A distance from the landmarks, never too small.

    SEARCH adds a search of that many vertices from each end, which can only improve it.
    `accuracy` shows how close estimates are.
    """
    return Result(PAIR_COLUMNS, [(source, target, shell.graph.estimate(source, target, search))])


@question("bounds A B", "bounds Paris Rome")
def bounds(shell: Shell, source: Id, target: Id) -> Result:
    """The landmarks' lower and upper bound.

    An upper bound of inf over a finite lower one means that no landmark joins the two.
    """
    row = source, target, *shell.graph.bounds(source, target)
    return Result(("source", "target", "lower", "upper"), [row])


@question("explain A B", "explain Paris Rome", flags=[flags.WEIGHT])
def explain(shell: Shell, source: Id, target: Id, **weighing: Any) -> Result:
    """How the distance from A to B is found.

    It shows the index that answered, the landmarks' bounds, the landmark or hub that the path passes,
    the vertices searched and the time.
    """
    found = shell.graph.explain(source, target, **weighing)
    return Result(list(found), [list(found.values())], lambda screen: layout.facts(screen, _in_words(found)))


def _in_words(found: dict[str, Any]) -> list[tuple[str, str]]:
    unknown = found["lower"] < found["upper"] == math.inf
    method = found["method"]
    proof = "; a search found nothing shorter" if method == "landmarks" and found["searched"] else ""
    lines = [
        ("distance", layout.text_of(found["distance"])),
        ("answered by", _METHODS[method] + proof),
        (
            "bounds",
            f"{layout.text_of(found['lower'])} to {'unknown' if unknown else layout.text_of(found['upper'])}",
        ),
    ]
    if found["via"] is not None:
        lines.append(("via hub" if method == "labels" else "via landmark", layout.text_of(found["via"])))
    return [*lines, ("searched", counted(found["searched"], "vertex")), ("time", duration(found["seconds"]))]
