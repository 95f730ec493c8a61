"""Plain breadth-first search around some vertices, and the graph of all shortest paths between two.

A ball is cleared by walking its queue, so a query costs what it explores.
"""

from .machine import Record, Span, kernel, step
from .rules import Arcs

HEAD, TAIL = range(2)  # the fields of `Ball.status`; `queue[HEAD:TAIL]` are not yet expanded
AVOIDED = 0xFFFFFFFF  # in `Ball.ring`
_LOOKAHEAD = 8


class Ball(Record):
    arcs: Arcs
    ring: Span  # for each vertex, its distance from the centres plus one; zero outside the ball
    queue: Span
    parents: Span  # for each place in the queue, the place of the vertex that led there
    status: Span

    def radius(self) -> int:
        return self.ring[self.queue[self.status[TAIL] - 1]] - 1


@kernel
def restart(ball: Ball, centres: Span) -> None:
    """Begin again from some distinct centres, or with none just clear the ball."""
    for v in ball.queue[: ball.status[TAIL]]:
        ball.ring[v] = 0
    for place in range(len(centres)):
        ball.queue[place], ball.parents[place], ball.ring[centres[place]] = centres[place], place, 1
    ball.status[HEAD], ball.status[TAIL] = 0, len(centres)


@step
def _grow(ball: Ball, radius: int, allowance: int) -> int:
    """Expand vertices inside the radius until about `allowance` arcs are followed; return what is left."""
    ring, queue, arcs = ball.ring, ball.queue, ball.arcs
    head, tail = ball.status[HEAD], ball.status[TAIL]
    while head < tail and ring[queue[head]] <= radius and allowance > 0:
        v = queue[head]
        arcs.first.prefetch(queue[min(head + _LOOKAHEAD, tail - 1)])
        allowance -= arcs.degree(v) + 1
        next_ring = ring[v] + 1
        for which in range(arcs.lists()):
            for w in arcs.of(v, which):
                if ring[w] == 0:
                    ring[w], queue[tail], ball.parents[tail] = next_ring, w, head
                    tail += 1
        head += 1
    ball.status[HEAD], ball.status[TAIL] = head, tail
    return allowance


@kernel
def grow(ball: Ball, radius: int, arcs: int) -> bool:
    """Grow towards the radius; return whether the ball got there within about `arcs` arcs."""
    return _grow(ball, radius, arcs) > 0


@kernel
def grow_until_they_touch(forward: Ball, backward: Ball, hops: int, arcs: int) -> bool:
    """Grow whole rings until the radii sum to `hops`; return whether that took under `arcs` arcs."""
    while arcs > 0:
        ahead, behind = _waiting(forward), _waiting(backward)
        # A ring that an earlier call left half grown comes first.
        if ahead[0] < forward.radius() or behind[0] < backward.radius():
            ball = forward if ahead[0] < forward.radius() else backward
            arcs = _grow(ball, ball.radius(), arcs)
        elif forward.radius() + backward.radius() < hops:
            ball = forward if ahead[1] <= behind[1] else backward
            arcs = _grow(ball, ball.radius() + 1, arcs)
        else:
            return True
    return False


@step
def _waiting(ball: Ball) -> tuple[int, int]:
    """The distance of the next vertex to expand, and the number that wait."""
    head = ball.status[HEAD]
    return ball.ring[ball.queue[head]] - 1, ball.status[TAIL] - head


@kernel
def merge_shortest_paths(forward: Ball, backward: Ball, layer: Span, members: Span) -> int:
    """List the vertices on shortest paths between the centres of touching balls; return their number.

    Each gets its distance from the first centre, plus one, in `layer`, which is zero elsewhere.
    """
    count = 0
    for v in forward.queue[forward.status[HEAD] : forward.status[TAIL]]:
        if 0 < backward.ring[v] < AVOIDED:
            layer[v], members[count] = forward.ring[v], v
            count += 1
    head = 0
    while head < count:
        v = members[head]
        head += 1
        for ball, inward, direction in ((forward, backward.arcs, -1), (backward, forward.arcs, 1)):
            for which in range(inward.lists() * (1 < ball.ring[v] < AVOIDED)):
                for w in inward.of(v, which):
                    if ball.ring[w] == ball.ring[v] - 1 and layer[w] == 0:
                        layer[w], members[count] = layer[v] + direction, w
                        count += 1
    return count


@kernel
def list_steps(arcs: Arcs, vertices: Span, layer: Span, places: Span, steps: Span, lengths: Span) -> int:
    """Write the arcs that lead a layer on, as `tail's place << 32 | head's place`, and any lengths."""
    count = 0
    for v in vertices:
        for which in range(arcs.lists()):
            row = arcs.of(v, which)
            for i in range(len(row)):
                if layer[row[i]] == layer[v] + 1:
                    steps[count] = places[v] << 32 | places[row[i]]
                    if len(lengths):
                        lengths[count] = arcs.lengths_of(v, which)[i]
                    count += 1
    return count


@kernel
def count_shared(arcs: Arcs, u: int, counts: Span, found: Span) -> int:
    """Count the ways of two hops from u to each vertex that is no nearer, and list those vertices."""
    size = 0
    for v in arcs.of(u, 0):
        for w in arcs.of(v, 0):
            found[size] = w
            size += counts[w] == 0
            counts[w] += 1
    counts[u] = 0
    for v in arcs.of(u, 0):
        counts[v] = 0
    return size


@kernel
def take_counts(vertices: Span, counts: Span, ranks: Span, keys: Span) -> None:
    """Write `-count << 32 | rank` for each vertex, and clear its count."""
    for i in range(len(vertices)):
        keys[i], counts[vertices[i]] = -counts[vertices[i]] << 32 | ranks[vertices[i]], 0
