"""The keywords that narrow a question, declared once; and `Question`, the one value that they become."""

import contextlib
import inspect
import math
import numbers
import typing
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypedDict, TypeVar

import numpy as np

from cbfs.storage.errors import InputError, Option

from ..graph import batches
from ..graph.arcs import NO_EDGES, NOBODY, narrowed_rules
from ..graph.bfs import Explorer
from ..graph.ids import Vertex
from ..graph.lists import Numbers, is_among
from ..kernels.graph import UNREACHABLE, Graph
from ..kernels.rules import Rules
from ..kernels.search import Searcher
from ..runtime.limits import MAX_COUNT, check_choice, check_count, check_flag
from ..runtime.threads import Team
from .pairs import PairQueries
from .searchers import SearchSpace
from .snapshot import NO_LANDMARKS, Snapshot

if TYPE_CHECKING:
    from .weighted import Weighted

F = TypeVar("F", bound=Callable[..., Any])
Vertices = Vertex | Iterable[Vertex]
Edges = Iterable[tuple[Vertex, Vertex]]
DIRECTIONS = ("out", "in", "both")
NOTHING = ()
_ROUNDING = 1e-12


class Direction(TypedDict, total=False):
    direction: str


class Avoidance(Direction, total=False):
    avoid: Vertices
    avoid_edges: Edges


class ByHops(Avoidance, total=False):
    max_hops: int | None


class Weighing(TypedDict, total=False):
    weight: str | None
    max_weight: float | None


class ByWeight(Avoidance, Weighing, total=False):
    pass


class Reach(ByHops, Weighing, total=False):
    pass


class ForPairs(Reach, total=False):
    skip_direct: bool


class ForPaths(ForPairs, total=False):
    tie_break: str | None


_DEFAULTS = {"direction": "out", "avoid": NOTHING, "avoid_edges": NOTHING, "skip_direct": False}


def narrowed(method: F) -> F:
    """Let `help` and `inspect` show the keywords of `**narrowing: Unpack[...]` one by one."""
    signature = inspect.signature(method)
    *named, rest = signature.parameters.values()
    named += [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=_DEFAULTS.get(name), annotation=kind)
        for name, kind in typing.get_args(rest.annotation)[0].__annotations__.items()
    ]
    method.__signature__ = signature.replace(parameters=named)  # type: ignore[attr-defined]
    return method


class Question:
    """Checks the keywords, which must be those of `kind`. It holds the snapshot that it was asked of.

    A pair that is asked backwards is the same pair with its ends swapped, so `rules` never run backwards.
    """

    direction, is_backwards = "out", False
    max_hops, too_far, max_weight = MAX_COUNT, UNREACHABLE, math.inf
    avoided, cut, skips_direct = NOBODY, NO_EDGES, False
    weight: "Weighted | None" = None
    tie_break: "Weighted | None" = None

    def __init__(
        self, snapshot: Snapshot, threads: int, kind: Any = Direction, given: Mapping[str, Any] = {}
    ) -> None:
        self.snapshot, self.ids, self.team, self.rules = snapshot, snapshot.ids, Team(threads), snapshot.rules
        if given:
            self._narrow(kind, given)
        self.arcs = self.rules.backward if self.is_backwards else self.rules.forward

    def ends(self, sources: Any, targets: Any) -> tuple[Any, Any]:
        return (targets, sources) if self.is_backwards else (sources, targets)

    def allows(self, vertices: Numbers, centres: Numbers) -> Any:
        """Which vertices a search from some centres may reach."""
        return (
            ~is_among(vertices, np.setdiff1d(self.avoided, centres))
            if len(self.avoided)
            else np.ones(len(vertices), np.bool_)
        )

    def rules_on(self, graph: Any) -> Rules:
        return narrowed_rules(graph, self.direction == "both", self.avoided, self.cut, self.skips_direct)

    @contextlib.contextmanager
    def pairs(self) -> Iterator[PairQueries]:
        if not self.rules.narrowed:
            yield self.snapshot.exact
            return
        with self.searchers(self.rules) as make_searcher:
            yield PairQueries(make_searcher, self.rules)

    @contextlib.contextmanager
    def searchers(self, rules: Rules) -> Iterator[Callable[[], Searcher]]:
        """A maker of searchers that obey narrowed rules. Their scratch space is taken back afterwards."""
        snapshot, graph, landmarks = self.snapshot, self.snapshot.graph, self.snapshot.landmarks
        index = snapshot.labels or landmarks
        if self.direction == "both":  # all that the indexes and the stages know depends on direction
            graph = Graph(graph.forward, graph.backward, graph.component, graph.component, True)
            index = landmarks = NO_LANDMARKS
        spaces: list[SearchSpace] = []

        def make_searcher() -> Searcher:
            spaces.append(space := snapshot.search_spaces.take())
            return space.searcher(graph, landmarks, index, rules, rules.avoided, snapshot.first_leaf)

        yield make_searcher
        snapshot.search_spaces.idle += spaces

    @contextlib.contextmanager
    def explorer(self) -> Iterator[Explorer]:
        with self.snapshot.explorers.borrowed() as explorer:
            yield explorer.follow(self.arcs, self.avoided)

    def _narrow(self, kind: Any, given: Mapping[str, Any]) -> None:
        if unknown := given.keys() - kind.__optional_keys__:
            known = ", ".join(kind.__annotations__)
            raise TypeError(
                f"unexpected keyword argument {min(unknown)!r}; those that narrow this are {known}"
            )
        direction = check_choice("direction", given.get("direction", "out"), DIRECTIONS)
        if self.snapshot.graph.directed:
            self.direction, self.is_backwards = direction, direction == "in"
        if (max_hops := given.get("max_hops")) is not None:
            self.max_hops = check_count("max_hops", max_hops)
            self.too_far = self.max_hops + 1
        if (avoid := given.get("avoid", NOTHING)) is not NOTHING:
            self.avoided = np.unique(self.ids.numbers(listed("avoid", avoid), self.team))
        if (avoid_edges := given.get("avoid_edges", NOTHING)) is not NOTHING:
            self.cut = edge_ends(self, "avoid_edges", avoid_edges)
        self.skips_direct = check_flag("skip_direct", given.get("skip_direct", False))
        if len(self.avoided) or self.cut.size or self.skips_direct or self.direction == "both":
            self.rules = self.rules_on(self.snapshot.graph)
        self._weigh(given.get("weight"), given.get("max_weight"), given.get("tie_break"))

    def _weigh(self, weight: Any, max_weight: Any, tie_break: Any) -> None:
        if max_weight is not None:
            if weight is None:
                raise InputError(
                    f"{Option.MAX_WEIGHT} needs a weight; name its column, or use {Option.MAX_HOPS}"
                )
            self.max_weight = check_sum(str(Option.MAX_WEIGHT), max_weight)
        if weight is not None and self.too_far != UNREACHABLE:
            raise InputError(
                f"{Option.MAX_HOPS} cannot be combined with {Option.WEIGHT}; "
                f"limit the sum with {Option.MAX_WEIGHT}"
            )
        if weight is not None and tie_break is not None:
            raise InputError(
                f"{Option.WEIGHT} and {Option.TIE_BREAK} exclude each other: "
                "one seeks the least sum, one the fewest hops"
            )
        if weight is not None or tie_break is not None:
            from .weighted import weighted_by

            column = weighted_by(self.snapshot, tie_break if weight is None else weight)
            self.weight, self.tie_break = (None, column) if weight is None else (column, None)


def check_sum(name: str, value: Any) -> float:
    """A limit. A sum that was found in one order of adding must pass it in any other."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not float(value) >= 0:
        raise InputError(f"{name} must be a number, 0 or more, not {value!r}")
    return float(value) + min(float(value) * _ROUNDING, 0.5)


def listed(name: str, value: Any) -> Iterable[Any]:
    """A lone string would pass for a list of its letters."""
    if batches.is_single(value):
        raise InputError(f"{name} must be a list, not {value!r:.80}; put one item in brackets too")
    return value


def edge_ends(question: Question, name: str, given: Any) -> Numbers:
    """The numbers of the tails and of the heads of some pairs."""
    names = getattr(given, "column_names", None)
    given = given if names else listed(name, given)
    if names and (len(names) == 2 or {"source", "target"} <= set(names)):
        columns: Any = given.columns if len(names) == 2 else [given["source"], given["target"]]
    elif names:
        raise InputError(f"{name} must have two columns, or those named source and target, not {names}")
    elif hasattr(given, "to_numpy") or isinstance(given, np.ndarray):
        rows = np.asarray(given)
        if rows.size and rows.shape[1:] != (2,):
            raise InputError(f"{name} must have two columns, not the shape {rows.shape}")
        columns = rows.reshape(-1, 2).T
    else:
        edges = [edge if batches.is_single(edge) else tuple(edge) for edge in given]
        for edge in edges:
            if not isinstance(edge, tuple) or len(edge) != 2:
                raise InputError(f"{name} must be a list of pairs, as in [(1, 2)]; {edge!r:.80} is no pair")
        columns = [[edge[side] for edge in edges] for side in (0, 1)]
    return np.array([question.ids.numbers(column, question.team) for column in columns])
