"""Bounds on closeness from a tree of boxes, in which far vertices count together (Barnes and Hut, 1986).

Each vertex is a point. Along no axis is w farther ahead of v than the distance from v to w.
That says little of near vertices, so those come from a short search and from the bounds on balls.
"""

from .graph import Adjacency
from .machine import Record, Span, float_bits, float_of_bits, kernel, prefetch_all, step
from .machine.vectors import Vector, filled, greatest, load, maximum, minimum, store, widen
from .measures import BALL_LEVELS

AXES = 64
NO_PATH = 1 << 29  # no distance is so long
LEAF_SIZE = 16
_LOOKAHEAD = 8
_BIN_SHIFT = 48  # of a float's bits, which leaves 16 bins from one power of two to the next
BINS = 16 * 32
_ARCS_PER_ROW = 3  # a short search keeps pace with the rows of boxes that are read
_ROWS_PER_PASS = 32  # what one costs besides


class Boxes(Record):
    """Box i holds the points `order[firsts[i]:stops[i]]`."""

    points: Span  # (vertices, AXES)
    hop: int  # its length. Coordinates are whole numbers, and a mean must be finer than a hop
    order: Span
    firsts: Span
    stops: Span
    children: Span  # the first of two, or 0
    lows: Span  # (boxes, AXES)
    means: Span  # rounded down
    highs: Span

    def point(self, place: int) -> Span:
        return self.points[self.order[place] * AXES :][:AXES]


@step
def _measure(b: Boxes, box: int, sums: Span) -> int:
    """Fill in a box's rows, and return its longest axis."""
    first, stop, at = b.firsts[box], b.stops[box], box * AXES
    low, high, total = filled(2 * NO_PATH, 4, AXES), filled(0, 4, AXES), filled(0, 8, AXES)
    for place in range(first, stop):
        prefetch_all(b.point(min(place + _LOOKAHEAD, stop - 1)))
        point = load(b.point(place), 0, AXES)
        low, high, total = minimum(low, point), maximum(high, point), total + widen(point, 8)
    store(b.lows, at, low)
    store(b.highs, at, high)
    store(sums, 0, total)
    longest, length = 0, greatest(high - low)
    for axis in range(AXES):
        b.means[at + axis] = sums[axis] // (stop - first)
        if b.highs[at + axis] - b.lows[at + axis] == length:
            longest = axis
    return longest


@kernel
def split(b: Boxes, box: int, count: int, sums: Span, allowance: int) -> tuple[int, int]:
    """Halve boxes, from one on, while there is room; return the next, and how many there are by then."""
    while box < count and allowance > 0:
        first, stop, axis = b.firsts[box], b.stops[box], _measure(b, box, sums)
        middle, mean = first, b.means[box * AXES + axis]
        if stop - first > LEAF_SIZE and count + 2 <= len(b.children) and mean < b.highs[box * AXES + axis]:
            for place in range(first, stop):
                is_low = b.point(place)[axis] <= mean
                b.order[middle], b.order[place] = b.order[place], b.order[middle]
                middle += is_low
            b.firsts[count], b.stops[count] = first, middle
            b.firsts[count + 1], b.stops[count + 1] = middle, stop
            b.children[box], count = count, count + 2
        box, allowance = box + 1, allowance - (stop - first)
    return box, count


class Tally(Record):
    """One thread's sum over what a vertex may reach. `seen` and `bins` are zero between vertices."""

    harmonic: int
    arcs: Adjacency
    bins: Span  # how many vertices lie at each of some distances; if harmonic, the first is the whole sum
    seen: Span
    queue: Span
    rings: Span  # where each starts in the queue
    stack: Span

    def add(self, hops: float, count: float) -> None:
        if self.harmonic:
            self.bins[0] += count / hops
        else:  # shared between the two nearest bins, so that their total stays
            place = float_bits(hops) - float_bits(1.0)
            farther = count * (place & (1 << _BIN_SHIFT) - 1) / (1 << _BIN_SHIFT)
            self.bins[place >> _BIN_SHIFT] += count - farther
            self.bins[(place >> _BIN_SHIFT) + 1] += farther


@step
def _best_of_nearest(bins: Span, fewest: int) -> float:
    """The greatest count ** 2 / total of so many or more. It is convex within a bin, so the ends decide."""
    count, total, best = 0.0, 0.0, 0.0
    for place in range(BINS):
        if bins[place]:
            hops = float_of_bits(float_bits(1.0) + (place << _BIN_SHIFT))
            before = count
            count, total, bins[place] = count + bins[place], total + bins[place] * hops, 0.0
            if count > fewest - 0.5:
                best = max(best, count * count / max(total, 1.0))
                if before < fewest:
                    best = max(best, fewest * fewest / max(total - (count - fewest) * hops, 1.0))
    return best


@step
def _add_ring(t: Tally, hops: int) -> int:
    """Search one hop beyond so many; return the arcs that the next ring will cost."""
    tail, cost = t.rings[hops + 1], 0
    for v in t.queue[t.rings[hops] : tail]:
        for w in t.arcs.of(v):
            if not t.seen[w]:
                t.seen[w], t.queue[tail] = 1, w
                tail, cost = tail + 1, cost + t.arcs.degree(w) + 1
    t.rings[hops + 2] = tail
    return cost


@step
def _hops_ahead(b: Boxes, rows: Span, row: int, mine: Vector, least: float) -> float:
    return max(greatest(maximum(load(rows, row * AXES, AXES), mine) - mine) * (1 / b.hop), least)


@step
def _add_boxes(b: Boxes, t: Tally, root: int, mine: Vector, rim: float, tolerance: float) -> tuple[int, int]:
    """Add all, none nearer than the rim; return how many may truly be nearer, and the rows that were read.

    Scores are convex in each distance, so the best case for a box is that its vertices lie at its two ends,
    in the shares that keep their mean. The error then falls with the square of the boxes' width.
    """
    t.stack[0], waiting, inside, rows = root, 1, 0, 0
    while waiting:
        waiting, rows = waiting - 1, rows + 2
        box = t.stack[waiting]
        near, far = _hops_ahead(b, b.lows, box, mine, rim), _hops_ahead(b, b.highs, box, mine, rim)
        size = b.stops[box] - b.firsts[box]
        if near * b.hop > NO_PATH:
            continue
        if size * (far - near) * (far - near) <= tolerance * near * far * (near + far):
            mean = _hops_ahead(b, b.means, box, mine, rim)
            at_far = size * (mean - near) / (far - near) if far > near else 0.0
            t.add(near, size - at_far)
            t.add(far, at_far)
            inside, rows = inside + size * (near == rim), rows + 1
        elif b.children[box]:
            t.stack[waiting], t.stack[waiting + 1] = b.children[box], b.children[box] + 1
            waiting += 2
        else:
            for other in b.order[b.firsts[box] : b.stops[box]]:
                near = _hops_ahead(b, b.points, other, mine, rim)
                t.add(near, 1.0)
                inside, rows = inside + (near == rim), rows + 1
    return inside, rows


@step
def _move_inside(t: Tally, ball: Span, searched: int, rim: int, inside: int) -> None:
    """Move vertices from the rim to their rings: those of the search, and then as many as the ball allows."""
    moved = 1  # the centre itself
    for hops in range(1, rim):
        within = t.rings[hops + 1] if hops <= searched else max(min(ball[hops - 1] + 1, inside), moved)
        t.add(float(hops), float(within - moved))
        moved = within
    t.add(float(rim), -float(moved))


@kernel
def bound_scores(b: Boxes, t: Tally, balls: Span, tasks: Span, bar: float, rows: int, out: Span) -> None:
    """Refine each ceiling until it is below the bar, or has taken so many rows.

    A task is a vertex, its point, its component's box, and the fewest others that it can reach.
    """
    for i in range(len(out)):
        v, point, root, fewest = tasks[4 * i], tasks[4 * i + 1], tasks[4 * i + 2], tasks[4 * i + 3]
        mine, tolerance, spent = load(b.points, point * AXES, AXES), bar / 8, 0
        t.queue[0], t.seen[v], t.rings[1], out[i] = v, 1, 1, bar
        hops, followed, cost = 0, 0, t.arcs.degree(v) + 1
        while out[i] >= bar and spent < rows and cost:
            while cost and followed + cost <= _ARCS_PER_ROW * (spent + _ROWS_PER_PASS):
                followed, cost, hops = followed + cost, _add_ring(t, hops), hops + 1
            rim, inside, read = max(hops, BALL_LEVELS) + 1, t.rings[hops + 1], 0
            if cost:
                inside, read = _add_boxes(b, t, root, mine, float(rim), tolerance)
            else:  # the search has met all
                t.add(float(rim), float(inside))
            _move_inside(t, balls[(v + 1) * BALL_LEVELS :], hops, rim, inside)
            out[i], t.bins[0] = t.bins[0] if t.harmonic else _best_of_nearest(t.bins, fewest), 0.0
            tolerance, spent = tolerance / 4, spent + read + _ROWS_PER_PASS
        for w in t.queue[: t.rings[hops + 1]]:
            t.seen[w] = 0
