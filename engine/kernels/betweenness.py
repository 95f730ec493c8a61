"""Brandes' algorithm for a batch of sources at once: count shortest paths outwards, then share them out.

Each source has a lane. An *entry* is a vertex with the mask of the lanes that reach it in one round, so
sources that lie close together share most of their entries, and one pass over the arcs serves them all.

Brandes, 2001; Then, Günnemann, Kemper and Neumann, "Efficient Batched Distance and Centrality
Computation in Unweighted and Weighted Graphs", 2017.
"""

from .graph import Adjacency, first_at_least
from .machine import Constant, Record, Span, kernel, step
from .machine.vectors import Vector, bits_of, filled, load, mask_of, maximum, select, store, total

# The fields of `Batch.status`. NEXT is the place in `vertices` at which a pass goes on.
ROUND, ENTRIES, NEXT, CANDIDATES, OPEN_ARCS, OVERFLOWED = range(6)
STATUS_FIELDS = 6

_UNIT = 2.0**512  # of a scaled count
_MOST_PLAIN = 2.0**900  # so that neither a sum of counts nor a reciprocal leaves the range of a float
_ENTRIES_PER_STEP = 1 << 10
_MOST_PUSHED = 1 << 25  # arcs; a push cannot pause
_PUSH_COST = 2


class Network(Record):
    """A graph in which each vertex stands for `sizes` twins, and for so many sources and targets in all.

    If `tapered`, a path counts from nothing at its source up to double at its target. With its reverse it
    still counts 2, and a sampled source no longer swamps its neighbours (Geisberger and others, 2008).
    """

    outward: Adjacency
    inward: Adjacency
    sizes: Span
    sources: Span
    targets: Span
    tapered: int


class Totals(Record):
    """What the batches add up, for each vertex of a network."""

    through: Span  # the pairs that it lies between
    reached: Span  # the targets elsewhere that it reaches, if it is a source
    reaching: Span  # the sources elsewhere that reach it
    flows: Span  # the pairs that use each outward arc; empty if they are not wanted


class Batch(Record):
    """Scratch space. Between batches, `seen`, `frontier` and `listed` are zero."""

    lanes: Constant
    scaled: Constant  # whether a count is `counts * _UNIT ** scales`, which no graph can overflow
    network: Network
    totals: Totals
    counts: Span  # in lanes: the paths to each vertex, and on the way back the share of each path
    scales: Span
    supplies: Span  # for each lane, the sources that it stands for
    seen: Span  # a mask for each vertex
    frontier: Span  # the masks of the round that is being read
    listed: Span
    vertices: Span  # of the entries, round after round
    masks: Span
    round_starts: Span
    status: Span

    def row(self, values: Span, v: int) -> Vector:
        return load(values, v * self.lanes, self.lanes)

    def only(self, mask: int, values: Vector) -> Vector:
        return select(mask_of(mask, self.lanes), values, 0.0)

    def update(self, values: Span, v: int, mask: int, new: Vector) -> None:
        store(values, v * self.lanes, select(mask_of(mask, self.lanes), new, self.row(values, v)))

    def everyone(self) -> int:
        return bits_of(self.row(self.supplies, 0) > 0.0)


@step
def _show_round(b: Batch, round_: int, shown: int) -> int:
    """Put a round's masks into the frontier, or take them out; return the arcs that leave it."""
    arcs = 0
    for entry in range(b.round_starts[round_], b.round_starts[round_ + 1]):
        b.frontier[b.vertices[entry]] = b.masks[entry] * shown
        arcs += b.network.outward.degree(b.vertices[entry]) + 1
    return arcs


@step
def _term(b: Batch, w: int, mask: int, scale: Vector) -> Vector:
    """Some lanes of a neighbour's row, in units of `scale`. What is two units smaller rounds to nothing."""
    values = b.row(b.counts, w if mask else 0)  # row 0 stays in the cache
    if b.scaled:
        apart = b.row(b.scales, w) - scale
        values = select(apart == 0.0, values, select(apart * apart == 1.0, values / _UNIT, 0.0))
    return b.only(mask, values)


@step
def _add_entry(b: Batch, v: int, mask: int) -> None:
    entry = b.status[ENTRIES]
    b.vertices[entry], b.masks[entry], b.status[ENTRIES] = v, mask, entry + 1
    b.seen[v] |= mask
    b.status[OPEN_ARCS] -= b.network.inward.degree(v) * (b.seen[v] == b.everyone())


@step
def _count_into(b: Batch, v: int) -> None:
    """Add up the paths that come to a vertex from the frontier, in the lanes that have not seen it."""
    unseen, found = ~b.seen[v], 0
    paths = scale = filled(0.0, 8, b.lanes)
    if b.scaled:
        for u in b.network.inward.of(v):
            scale = maximum(scale, b.only(b.frontier[u], b.row(b.scales, u)))
    for u in b.network.inward.of(v):
        mask = b.frontier[u] & unseen
        found |= mask
        paths += _term(b, u, mask, scale)
    if found:
        paths *= b.network.sizes[v]
        if b.scaled:
            b.update(b.scales, v, found, select(paths > _UNIT, scale + 1.0, scale))
            paths = select(paths > _UNIT, paths / _UNIT, paths)
        b.status[OVERFLOWED] |= bits_of(paths > _MOST_PLAIN)
        b.update(b.counts, v, found, paths)
        _add_entry(b, v, found)


@step
def _begin_round(b: Batch) -> int:
    """Make the newest entries the frontier, and list the vertices that it may reach; return the work."""
    now, first = b.status[ROUND], b.status[ENTRIES]
    b.round_starts[now + 1] = stop = first
    if now:
        _show_round(b, now - 1, 0)
    work = _show_round(b, now, 1)
    if work * _PUSH_COST > b.status[OPEN_ARCS] + len(b.seen) or work > _MOST_PUSHED:
        everyone = b.everyone()
        for v in range(len(b.seen)):
            b.vertices[stop] = v
            stop += b.seen[v] != everyone
    else:
        for entry in range(b.round_starts[now], first):
            mask = b.masks[entry]
            for v in b.network.outward.of(b.vertices[entry]):
                is_new = (mask & ~b.seen[v] != 0) & (b.listed[v] == 0)
                b.listed[v] |= is_new
                b.vertices[stop] = v
                stop += is_new
    b.status[ROUND], b.status[NEXT], b.status[CANDIDATES] = now + 1, first, stop
    return work


@kernel
def start(b: Batch, sources: Span, arcs: int) -> None:
    """Begin with a distinct vertex for each of the first lanes."""
    for lane in range(b.lanes):
        b.supplies[lane] = b.network.sources[sources[lane]] if lane < len(sources) else 0.0
    for field in range(STATUS_FIELDS):
        b.status[field] = arcs * (field == OPEN_ARCS)
    for lane in range(len(sources)):
        b.counts[sources[lane] * b.lanes + lane] = 1.0
        if b.scaled:
            b.scales[sources[lane] * b.lanes + lane] = 0.0
        _add_entry(b, sources[lane], 1 << lane)


@kernel
def count_paths(b: Batch, allowance: int) -> bool:
    """The pass outwards, for about `allowance` arcs; return whether it is complete, or has overflowed."""
    status = b.status
    while allowance > 0 and not status[OVERFLOWED]:
        if status[NEXT] == status[CANDIDATES]:
            if status[ENTRIES] == b.round_starts[status[ROUND]]:
                _show_round(b, status[ROUND] - 1, 0)
                b.round_starts[status[ROUND] + 1] = status[ENTRIES]
                status[ROUND] -= 1
                status[NEXT] = status[ENTRIES]
                return True
            allowance -= _begin_round(b)
        stop = min(status[NEXT] + _ENTRIES_PER_STEP, status[CANDIDATES])
        for v in b.vertices[status[NEXT] : stop]:  # entries overwrite only candidates that have been read
            b.listed[v] = 0
            _count_into(b, v)
            allowance -= b.network.inward.degree(v) + 1
        status[NEXT] = stop
    return status[OVERFLOWED] != 0


@step
def _share_from(b: Batch, v: int, mask: int, hops: int) -> None:
    """Credit a vertex with the pairs that go on from it, and leave its own share for the round before."""
    network, totals = b.network, b.totals
    at_vertex, at_arc, as_target = (
        (1.0 * hops, hops + 0.5, 2 / max(hops, 1)) if network.tapered else (1.0, 1.0, 1.0)
    )
    paths, supplies = b.row(b.counts, v), b.only(mask, b.row(b.supplies, 0))
    shares = scale = filled(0.0, 8, b.lanes)
    if b.scaled:
        scale = b.row(b.scales, v)
    for arc in range(network.outward.starts[v], network.outward.stops[v]):
        w = network.outward.neighbours[arc]
        share = _term(b, w, b.frontier[w] & mask, scale)
        shares += share
        if len(totals.flows):
            totals.flows[arc] += total(share * paths) * at_arc
    onward = shares * paths
    if hops == 0:
        totals.reached[v] = total(onward) / total(supplies)
    else:
        totals.through[v] += total(onward) * at_vertex
        totals.reaching[v] += total(supplies)
    ending = supplies * (network.targets[v] * as_target)
    b.update(b.counts, v, mask, (onward + ending) * network.sizes[v] / paths)
    b.seen[v] = 0


@kernel
def share_paths(b: Batch, allowance: int) -> bool:
    """The pass back, for about `allowance` arcs; return whether it is complete."""
    status = b.status
    while allowance > 0 and status[ROUND] >= 0:
        now, stop = status[ROUND], status[NEXT]
        first = status[NEXT] = max(stop - _ENTRIES_PER_STEP, b.round_starts[now])
        for entry in range(first, stop):
            _share_from(b, b.vertices[entry], b.masks[entry], now)
            allowance -= b.network.outward.degree(b.vertices[entry]) + 1
        if first == b.round_starts[now]:
            _show_round(b, now + 1, 0)
            _show_round(b, now, now > 0)
            status[ROUND] -= 1
    return status[ROUND] < 0


@kernel
def read_flows(arcs: Adjacency, flows: Span, tails: Span, heads: Span, out: Span) -> None:
    """The flow along each of some arcs, all of which exist."""
    for i in range(len(tails)):
        out[i] = flows[arcs.starts[tails[i]] + first_at_least(arcs.of(tails[i]), heads[i])]
