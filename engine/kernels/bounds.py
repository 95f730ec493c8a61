"""Bounds from the landmarks, and the landmark or hub that a shortest path passes."""

from .graph import UNREACHABLE, Graph
from .labels import Labels
from .machine import kernel
from .tables import Landmarks, landmark_between, lower_bound


@kernel
def bounds(graph: Graph, landmarks: Landmarks, u: int, v: int) -> tuple[int, int]:
    if u == v:
        return 0, 0
    if not graph.may_reach(u, v):
        return UNREACHABLE, UNREACHABLE
    return max(lower_bound(landmarks, u, v), 1), landmarks.shorten(u, v, UNREACHABLE)


@kernel
def find_landmark(landmarks: Landmarks, u: int, v: int, length: int) -> tuple[int, int]:
    return landmark_between(landmarks, u, v, length)


@kernel
def find_hub(labels: Labels, a: int, b: int, length: int) -> int:
    """A hub of both core vertices that lies on a path of this length, or -1."""
    bits = labels.distance_bits
    out_label, in_label = labels.label(labels.out_extents[a]), labels.label(labels.in_extents[b])
    i = j = 0
    while i < len(out_label) and j < len(in_label):
        mine, theirs = labels.entry(out_label, i), labels.entry(in_label, j)
        if mine >> bits == theirs >> bits and (mine + theirs) & ((1 << bits) - 1) == length:
            return mine >> bits
        i += labels.entry_bytes * (mine >> bits <= theirs >> bits)
        j += labels.entry_bytes * (mine >> bits >= theirs >> bits)
    return -1
