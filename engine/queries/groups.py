"""Distances between groups of vertices."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import InputError

from ..graph import batches
from ..graph.ids import Ids
from ..graph.lists import Numbers, offsets_of, spans
from ..kernels import groups as kernels
from ..runtime import memory
from ..runtime.limits import check_choice, check_not_rounded
from ..runtime.progress import Progress, Report
from ..runtime.threads import checkpoint, slices
from . import matrix, routes
from .narrowing import Question, listed

Spread = Callable[[list[Any]], Iterator[tuple[Any, NDArray[np.float64]]]]  # each task with its result
_MOST_TASKS, _FEWEST_PER_TASK = 64, 256
MEASURES = ("least", "mean", "closest", "separation")
_CELLS_PER_SLICE = 1 << 22
_CELLS_PER_PAIR = 32  # a matrix that is so much larger than what is needed still costs less than the pairs
_MOST_MATRIX_BYTES = 1 << 30


class _Groups(NamedTuple):
    """Each group is a range of `members`, which are places in `distinct`."""

    distinct: Numbers
    members: Numbers
    starts: NDArray[np.int64]
    sizes: NDArray[np.int64]

    def repeated(self, count: int) -> "_Groups":
        times = count if len(self.sizes) == 1 else 1
        return self._replace(starts=self.starts.repeat(times), sizes=self.sizes.repeat(times))

    def in_ids(self, ids: Ids, first: int, stop: int) -> list[NDArray[Any]]:
        """Some of the groups, or the only one. Unlike numbers, ids outlive a fold."""
        part = slice(None) if len(self.sizes) == 1 else slice(first, stop)
        members = self.distinct[self.members[spans(self.starts[part], self.sizes[part])]]
        return np.split(ids.array(members), self.sizes[part].cumsum()[:-1])


def set_distances(
    question: Question, groups: Any, others: Any, measure: str, progress: Progress, on_workers: Spread | None
) -> NDArray[np.float64]:
    check_choice("measure", measure, MEASURES)
    a, b = _read(question, "groups", groups), _read(question, "others", others)
    counts = {len(a.sizes), len(b.sizes)} - {1} or {1}
    if len(counts) > 1:
        raise InputError(f"there are {len(a.sizes)} groups and {len(b.sizes)} others; give as many, or one")
    count = counts.pop()
    with progress.phase("Measuring") as report:
        if on_workers is None:
            return _measured(question, a, b, count, measure, report)
        out, done = np.empty(count), 0
        pieces = slices(count, max(1 + count // _MOST_TASKS, _FEWEST_PER_TASK))
        tasks = [(piece, *(side.in_ids(question.ids, *piece) for side in (a, b))) for piece in pieces]
        for ((first, stop), *_), distances in on_workers(tasks):
            out[first:stop], done = distances, done + stop - first
            report(done, count)
        return out


def _measured(
    question: Question, a: _Groups, b: _Groups, count: int, measure: str, report: Report
) -> NDArray[np.float64]:
    first, second = a.repeated(count), b.repeated(count)
    least, nearest, total = _between(question, first, second, report)
    if measure != "separation":
        return {
            "least": least,
            "mean": total / (first.sizes * second.sizes),
            "closest": nearest / first.sizes,
        }[measure]
    across = (nearest + _between(question, second, first, report)[1]) / (first.sizes + second.sizes)
    own = [
        np.where(g.sizes > 1, _between(question, g, g, report, skips_self=True)[1] / g.sizes, 0)
        for g in (a, b)
    ]
    with np.errstate(invalid="ignore"):
        return across - (own[0] + own[1]) / 2


def _read(question: Question, name: str, given: Any) -> _Groups:
    """A member that is listed twice counts once."""
    if isinstance(given, np.ndarray) and given.ndim == 2:
        column: Any
        column, sizes = given.ravel(), np.full(len(given), given.shape[1])
    else:
        groups = given.to_pylist() if hasattr(given, "to_pylist") else list(listed(name, given))
        if not set(map(type, groups)) <= {list, tuple, set, np.ndarray}:
            columns = (batches.as_column(listed(f"each of the {name}", group)) for group in groups)
            groups = [column if isinstance(column, list) else column.tolist() for column in columns]
        sizes = np.fromiter(map(len, groups), np.int64, len(groups))
        are_alike = (
            len({getattr(group, "dtype", None) for group in groups}) == 1 and type(groups[0]) is np.ndarray
        )
        column = np.concatenate(groups) if are_alike else list(itertools.chain.from_iterable(groups))
    if not sizes.all():
        raise InputError(
            f"the group at position {sizes.argmin()} of the {name} is empty, so it has no distance"
        )
    numbers = question.ids.numbers(column, question.team)
    places = np.zeros(question.snapshot.graph.vertex_count(), np.uint32)
    starts, distinct = offsets_of(sizes)[:-1], np.empty(len(numbers), np.uint32)
    count = kernels.index_members(numbers, starts, sizes, places, distinct, np.empty(len(numbers), np.int64))
    return _Groups(distinct[:count], numbers, starts, sizes)


def _between(
    question: Question, a: _Groups, b: _Groups, report: Report, skips_self: bool = False
) -> NDArray[np.float64]:
    """The three figures of `kernels.summarise`, each for every pair of groups."""
    cells = offsets_of(a.sizes * b.sizes)
    measure, out = _measurer(question, a, b, int(cells[-1])), np.empty((len(a.sizes), 3))
    cuts = np.unique([*cells.searchsorted(np.arange(0, cells[-1], _CELLS_PER_SLICE)), len(a.sizes)])
    for first, stop in itertools.pairwise(cuts.tolist()):
        checkpoint()
        report(first, len(a.sizes))
        size = int(cells[stop] - cells[first])
        memory.require(
            24 * size, f"{size:,} distances between two groups", "split them, or use nearest_source"
        )
        rows, columns = np.empty((2, size), np.uint32)
        firsts, seconds = [
            kernels.Groups(g.members, g.starts[first:stop], g.sizes[first:stop]) for g in (a, b)
        ]
        kernels.list_pairs(firsts, seconds, rows, columns)
        kernels.summarise(
            firsts, seconds, measure(rows, columns).astype(np.float64), skips_self, out[first:stop]
        )
    return out.T.copy()


def _measurer(
    question: Question, a: _Groups, b: _Groups, pairs: int
) -> Callable[[Numbers, Numbers], NDArray[Any]]:
    """The distances between places among the distinct members: from one matrix of all, or pair by pair."""
    size, weight = len(a.distinct) * len(b.distinct), question.weight
    if size <= _CELLS_PER_PAIR * pairs and 8 * size <= _MOST_MATRIX_BYTES and memory.fits(8 * size):
        table: Any = (weight.matrix if weight else matrix.distance_matrix)(question, a.distinct, b.distinct)
        check_not_rounded(table, len(question.ids))
        return lambda rows, columns: table.take(rows * np.uint32(len(b.distinct)) + columns)
    return lambda rows, columns: routes.between(
        question, *question.ends(a.distinct[rows], b.distinct[columns])
    )
