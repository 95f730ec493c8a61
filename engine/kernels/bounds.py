"""Bounds from the landmarks, and the landmark that a shortest path passes."""

from .graph import UNREACHABLE, Graph
from .machine import kernel
from .tables import Landmarks, lower_bound


@kernel
def bounds(graph: Graph, landmarks: Landmarks, u: int, v: int) -> tuple[int, int]:
    if u == v:
        return 0, 0
    if not graph.may_reach(u, v):
        return UNREACHABLE, UNREACHABLE
    return max(lower_bound(landmarks, u, v), 1), landmarks.shorten(u, v, UNREACHABLE)


@kernel
def find_landmark(landmarks: Landmarks, u: int, v: int, hops: int) -> int:
    return landmarks.waypoint(u, v, hops)
