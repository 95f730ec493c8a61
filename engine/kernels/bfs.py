"""Plain breadth-first search around one vertex, and the graph of all shortest paths between two.

A ball is cleared by walking its queue, so a query costs what it explores.
"""

from .graph import Adjacency
from .machine import Record, Span, kernel, step

HEAD, TAIL = range(2)  # the fields of `Ball.status`; `queue[HEAD:TAIL]` are not yet expanded


class Ball(Record):
    arcs: Adjacency
    ring: Span  # for each vertex, its distance from the centre plus one; zero outside the ball
    queue: Span
    status: Span

    def radius(self) -> int:
        return self.ring[self.queue[self.status[TAIL] - 1]] - 1


@kernel
def restart(ball: Ball, centre: int) -> None:
    for v in ball.queue[: ball.status[TAIL]]:
        ball.ring[v] = 0
    ball.queue[0], ball.ring[centre] = centre, 1
    ball.status[HEAD], ball.status[TAIL] = 0, 1


@step
def _grow(ball: Ball, radius: int, arcs: int) -> int:
    """Expand vertices inside the radius until about `arcs` arcs are followed; return how many are left."""
    ring, queue = ball.ring, ball.queue
    head, tail = ball.status[HEAD], ball.status[TAIL]
    while head < tail and ring[queue[head]] <= radius and arcs > 0:
        v = queue[head]
        head += 1
        arcs -= ball.arcs.degree(v) + 1
        for w in ball.arcs.of(v):
            if ring[w] == 0:
                ring[w], queue[tail] = ring[v] + 1, w
                tail += 1
    ball.status[HEAD], ball.status[TAIL] = head, tail
    return arcs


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
        if backward.ring[v]:
            layer[v], members[count] = forward.ring[v], v
            count += 1
    head = 0
    while head < count:
        v = members[head]
        head += 1
        for ball, towards_centre, direction in ((forward, backward.arcs, -1), (backward, forward.arcs, 1)):
            if ball.ring[v] > 1:
                for w in towards_centre.of(v):
                    if ball.ring[w] == ball.ring[v] - 1 and layer[w] == 0:
                        layer[w], members[count] = layer[v] + direction, w
                        count += 1
    return count
