"""The graph and its indexes as a whole."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

from cbfs.export import summary
from cbfs.runtime.units import counted, percent

from .. import distribution, layout, samples
from ..layout import Figure
from ..registry import question
from ..results import Result, flattened
from ..screen import Screen
from ..shell import Shell
from .distances import hops

_SEARCHES = (0, 64, 1024)


@question("info", "info")
def info(shell: Shell) -> Result:
    """The size of the graph and of its indexes.

    JSON gives the object of `cbfs info --json`, and CSV a row for each of its values.
    """
    facts = shell.graph.info()
    topics = () if shell.graph is shell.db else ("graph", "columns")  # a part has no file and no index
    return Result(
        ("name", "value"),
        flattened(facts),
        lambda screen: layout.facts(screen, summary.describe(facts, *topics)),
        document=facts,
    )


@question("histogram [PAIRS]", "histogram 1M")
def histogram(shell: Shell, pairs: int | None = None) -> Result:
    """The distribution of distances, as bars.

    It samples PAIRS pairs of distinct vertices: by default 100,000, or fewer after a few seconds.
    The mean and the effective diameter, within which 90% of the pairs lie, count only connected pairs.
    """
    counts: Counter[Any] = Counter()
    for sources, targets in samples.pairs(shell.graph, pairs):
        counts.update(map(hops, shell.graph.distances(sources, targets).tolist()))
    total = counts.total()
    connected = Counter({distance: count for distance, count in counts.items() if distance < math.inf})

    gist = "No path"
    if connected:
        from cbfs.measures.distribution import effective_diameter

        effective = effective_diameter([connected[distance] for distance in range(max(connected) + 1)])
        mean = sum(distance * count for distance, count in connected.items()) / connected.total()
        gist = f"Mean {mean:.2f}, effective diameter {effective:,}"
    rows = [(distance, count, count / total) for distance, count in sorted(counts.items())]
    return Result(
        distribution.COLUMNS,
        rows,
        lambda screen: distribution.bars(screen, counts),
        f"{gist}, in {_sample(shell, total)}.",
    )


@question("accuracy [PAIRS]", "accuracy 1M")
def accuracy(shell: Shell, pairs: int | None = None) -> Result:
    """How close estimates are to the distances.

    It samples as `histogram` does, for three values of SEARCH. Over the connected pairs, the error ε is
    the mean of estimate / distance − 1, and the worst excess is in hops. A larger budget lowers both.
    """
    outcomes: dict[int, Counter[tuple[float, float]]] = {search: Counter() for search in _SEARCHES}
    total = 0
    for sources, targets in samples.pairs(shell.graph, pairs):
        exact = shell.graph.distances(sources, targets)
        connected, total = exact < math.inf, total + len(exact)
        for search, seen in outcomes.items():
            estimates = shell.graph.estimates(sources, targets, search)
            seen.update(zip(exact[connected].tolist(), estimates[connected].tolist(), strict=True))
    rows = [(search, *_errors(seen)) for search, seen in outcomes.items() if seen]

    def view(screen: Screen) -> Iterator[str]:
        shown = [
            (search, Figure(percent(epsilon)), Figure(percent(share)), worst)
            for search, _, epsilon, share, worst in rows
        ]
        return layout.table(screen, ("search", "error ε", "exact", "worst excess"), shown)

    note = (
        f"{outcomes[0].total():,} connected, of {_sample(shell, total)}. {_budget_advice(shell.graph.info())}"
    )
    return Result(("search", "pairs", "epsilon", "exact_share", "worst_excess"), rows, view, note)


def _errors(seen: Counter[tuple[float, float]]) -> tuple[int, float, float, int | float]:
    total = seen.total()
    epsilon = sum(count * (estimate / distance - 1) for (distance, estimate), count in seen.items()) / total
    exact = sum(count for (distance, estimate), count in seen.items() if estimate == distance)
    return total, epsilon, exact / total, hops(max(estimate - distance for distance, estimate in seen))


def _sample(shell: Shell, total: int) -> str:
    whole = total == samples.pair_count(shell.graph)
    return f"all {counted(total, 'pair')}" if whole else counted(total, "random pair")


def _budget_advice(facts: dict[str, Any]) -> str:
    if not facts["landmarks"]:
        return "There are no landmarks, so every estimate is exact; `cbfs index --budget` adds some."
    size = counted(facts["landmarks"]["bytes_per_vertex"], "byte")
    tool = "index" if facts["file"] else "ingest"
    return f"The landmarks take {size} a vertex; `cbfs {tool} --budget` sets that."
