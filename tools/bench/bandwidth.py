"""Landmark builds as a user meets them, in a new process, beside the memory's own rates."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from cbfs.kernels.machine import Span, kernel, scramble
from cbfs.runtime import memory
from cbfs.runtime.threads import Team

from .results import Chart, Table
from .timing import in_new_process, in_turn, timed
from .workload import Workload

_LINE_BYTES, _LINE_SOURCES = 64, 512
_WARM_UP_EDGES = 5000


def run(work: Workload) -> Iterator[Table]:
    chart = Chart("work", ("moved_rate",))
    table = Table("bandwidth", "Landmarks in 1024 bytes a vertex, on fresh memory", chart)
    trials: dict[str, Callable[[], float]] = {}
    moved = {}
    for width in (64, 8):
        name, index = f"landmarks, width {width}", {"budget": 1024, "width": width}
        with table.if_it_fits(name), work.build(**index) as db:  # this also compiles
            work.accuracy(db.estimates)
            landmarks = db.info()["landmarks"] or {"bytes": 0, "clusters": 0, "width": 0}
            traversals = -(-landmarks["clusters"] * landmarks["width"] // _LINE_SOURCES)
            moved[name] = landmarks["bytes"] + traversals * 2 * work.edge_count * _LINE_BYTES
            trials[name] = partial(in_new_process, _time_build, work.builder(**index), work.input)
    size, team = work.effort.memory_bytes, Team(work.threads)
    with table.if_it_fits("the memory's rates"):
        memory.require(2 * size, "measuring them", "free some")
        words = np.ones(size // 8, np.int64)
        rates = {
            "filling fresh memory": lambda: _over(team, np.empty_like(words), lambda part: part.fill(1)),
            "reading in order": lambda: _over(team, words, np.bitwise_or.reduce),
            "reading random cache lines": lambda: _over(team, words, _read_random_lines),
        }
        _read_random_lines(words[:0])
        trials |= rates
        moved |= dict.fromkeys(rates, size)
    for name, seconds in in_turn(trials, work.effort.rounds).items():
        rate = moved[name] / seconds if seconds else None
        table.add(work=name, seconds=seconds, moved_bytes=moved[name], moved_rate=rate)
    table.notes.append(
        "A build's bytes are the least it needs: its tables, and a line an arc in each traversal."
    )
    yield table


def _time_build(build: Callable[..., Any], edges: Any) -> float:
    """The first large tables of this process. A small build loads the kernels before."""
    build(edges[:_WARM_UP_EDGES])
    bare = min(timed(lambda: build(edges, budget=0))[0] for _ in range(2))
    return max(0.0, timed(lambda: build(edges))[0] - bare)


def _over(team: Team, words: Span, task: Callable[[Span], Any]) -> float:
    return timed(lambda: team.map(task, np.array_split(words, team.threads)))[0]


@kernel
def _read_random_lines(words: Span) -> int:
    lines, total = len(words) >> 3, 0
    for i in range(lines):
        total += words[((scramble(i) & 0x7FFFFFFF) * lines >> 31) << 3]
    return total
