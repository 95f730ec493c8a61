"""Distance matrices: by pair queries or by traversals from the shorter side, whichever costs less."""

import math
import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..graph.lists import Numbers, arc_count
from ..kernels import results
from ..kernels.graph import Graph
from ..runtime import memory
from ..runtime.threads import Team, slices
from ..traversal.layout import Layout
from ..traversal.tabulation import Tabulation
from ..traversal.traverser import LINE_BITS, WIDE_DELTAS, WORD_BITS, Traverser, with_narrowest
from .narrowing import Question

_PROBES = 32
_PAIRS_PER_SLICE = 1 << 20
_CELLS_PER_SLICE = 1 << 21
_SECONDS_PER_ARC = 0.5e-9  # in one round of a traversal
_SECONDS_PER_VERTEX = 6e-9
_LINE_OVER_WORD = 3
_COLD_OVER_WARM = 2
_VERTEX_COST, _ARCS_PER_PAIR, _CALL_COST, _SMALL_GRAPH = 4, 1000, 10_000, 50_000  # all in arcs


def require_room(rows: int, columns: int, cell_bytes: int = 4) -> None:
    memory.require(
        cell_bytes * rows * columns, f"a matrix of {rows} × {columns} distances", "ask for it in parts"
    )


def distance_matrix(question: Question, sources: Numbers, targets: Numbers) -> NDArray[np.float32]:
    out, team = np.empty((len(sources), len(targets)), np.float32), question.team
    if min(out.shape) * _cost_of_search(question) < out.size * _least_pair_cost(question):
        return _by_searches(question, sources, targets, out)
    with question.pairs() as pairs:

        def measure(us: Numbers, vs: Numbers, crew: Team) -> NDArray[np.float32]:
            return pairs.many(*question.ends(us, vs), crew, too_far=question.too_far)

        is_whole = not (len(question.avoided) or question.cut.size)  # a traversal follows every arc
        if (
            is_whole
            and out.size > _PROBES
            and _traversals_win(question.snapshot.graph, measure, sources, targets)
        ):
            graph = question.snapshot.oriented(question.direction, team)
            with_narrowest(
                WIDE_DELTAS, lambda size: _by_traversals(graph, sources, targets, out, size, question)
            )
        else:
            for first, stop in slices(out.size, _PAIRS_PER_SLICE):
                rows, columns = np.divmod(np.arange(first, stop), len(targets))
                out.reshape(-1)[first:stop] = measure(sources[rows], targets[columns], team)
    return out


def _cost_of_search(question: Question) -> int:
    return question.snapshot.rough_arc_count + _VERTEX_COST * len(question.ids) + _CALL_COST


def _least_pair_cost(question: Question) -> int:
    """In arcs. Plain searches serve where a traversal cannot, or would take longer to set up."""
    if len(question.avoided) or question.cut.size:
        return 0 if len(question.avoided) else _ARCS_PER_PAIR
    return _ARCS_PER_PAIR * (_cost_of_search(question) < _SMALL_GRAPH)


def _by_searches(
    question: Question, sources: Numbers, targets: Numbers, out: NDArray[np.float32]
) -> NDArray[np.float32]:
    from_targets = len(targets) < len(sources)
    roots, others, lines = (targets, sources, out.T) if from_targets else (sources, targets, out)
    arcs = question.ends(question.rules.forward, question.rules.backward)[from_targets]
    with question.snapshot.explorers.borrowed() as explorer:
        explorer.follow(arcs)
        for root, line in zip(roots.tolist(), lines, strict=True):
            explorer.start(root)
            explorer.grow(question.max_hops)
            rings = explorer.ball.ring.take(others)
            line[:] = np.where(rings, rings - 1.0, np.inf)
    return out


def _traversals_win(
    graph: Graph, measure: Callable[..., NDArray[np.float32]], sources: Numbers, targets: Numbers
) -> bool:
    """A search takes from a microsecond to a millisecond, depending on the graph, so time a few."""
    spread = np.arange(_PROBES)
    us, vs = sources[spread * 7919 % len(sources)], targets[spread * 104729 % len(targets)]
    measure(us[:1], vs[:1], Team(1))  # may compile
    started = time.perf_counter()
    hops = measure(us, vs, Team(1))
    per_pair = (time.perf_counter() - started) / _PROBES / _COLD_OVER_WARM
    roots = min(len(sources), len(targets))
    lines = min(math.ceil(roots / WORD_BITS), math.ceil(roots / LINE_BITS) * _LINE_OVER_WORD)
    rounds = min(roots, hops[np.isfinite(hops)].max(initial=4))  # in which a vertex hears from some new root
    one_round = _SECONDS_PER_ARC * arc_count(graph.forward) + _SECONDS_PER_VERTEX * graph.vertex_count()
    return bool(lines * rounds * one_round < per_pair * len(sources) * len(targets))


def _by_traversals(
    graph: Graph,
    sources: Numbers,
    targets: Numbers,
    out: NDArray[np.float32],
    delta_bytes: int,
    question: Question,
) -> None:
    from_targets = len(targets) < len(sources)
    roots, others = (targets, sources) if from_targets else (sources, targets)
    root_step, other_step = (1, len(targets)) if from_targets else (len(targets), 1)
    flat = out.reshape(-1)

    def fill(traverser: Traverser, line_roots: Numbers, column: int, crew: Team) -> None:
        traverser.run(line_roots, crew, watched=others, patience=-1, max_hops=question.max_hops)

        def write(first: int, stop: int) -> None:
            cells = flat[column * root_step + first * other_step :]
            results.write_distances(
                traverser.recording.table, others[first:stop], cells, root_step, other_step, len(line_roots)
            )

        crew.over(len(others), _CELLS_PER_SLICE // len(line_roots), write)

    Tabulation(graph, Layout(1, 0, len(roots), delta_bytes), roots[:, None], from_targets).each_line(
        question.team, fill
    )
