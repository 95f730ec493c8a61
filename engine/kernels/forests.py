"""Sampled shortest-path trees, from which the vertices that lie on most paths are picked greedily.

A tree holds only the paths that no picked vertex covers yet. A node scores its live descendants
times its depth; the depth keeps the neighbours of the sampled roots from looking important.

After Delling, Goldberg, Pajor and Werneck, "Robust Distance Queries on Massive Networks", ESA 2014.
"""

from math import inf, sqrt

from .frontier import Frontier
from .graph import Adjacency
from .machine import Record, Span, kernel, prefetch, step

NONE = 0  # node 0 is never used
_COVERED = 0xFFFFFFFF
_COVERAGE_UNIT = 16
_LOOKAHEAD = 8


class Forest(Record):
    parent: Span
    first_child: Span
    next_sibling: Span
    depth: Span
    size: Span
    next_of_vertex: Span
    first_of_vertex: Span
    picked: Span


class TreeSearch(Record):
    arcs: Adjacency
    hops: Span  # for each vertex, its distance from the root plus one; zero between searches
    attach_to: Span  # for each vertex, its parent node or _COVERED
    queue: Span

    def take(self, head: int, tail: int) -> int:
        """A vertex of the queue. The lists of later ones start to load."""
        prefetch(self.arcs.starts, self.queue[min(head + 2 * _LOOKAHEAD, tail - 1)])
        self.arcs.prefetch(self.queue[min(head + _LOOKAHEAD, tail - 1)])
        return self.queue[head]

    def grow(self, forest: Forest, root: int, node: int) -> tuple[int, int]:
        """Add the nodes of a root's tree; return the next free node and the vertices visited."""
        hops, attach_to, queue = self.hops, self.attach_to, self.queue
        queue[0], hops[root], attach_to[root] = root, 1, NONE
        head, tail, uncovered = 0, 1, 1
        while uncovered:
            v = self.take(head, tail)
            head += 1
            uncovered -= attach_to[v] != _COVERED
            mine = _node_for(forest, node, v, attach_to[v], hops[v])
            node += mine != _COVERED
            for w in self.arcs.of(v):
                if hops[w] == 0:
                    queue[tail], hops[w], attach_to[w] = w, hops[v] + 1, mine
                    tail += 1
                    uncovered += mine != _COVERED
                elif mine == _COVERED and hops[w] == hops[v] + 1 and attach_to[w] != _COVERED:
                    attach_to[w] = _COVERED
                    uncovered -= 1
        for v in queue[:tail]:
            hops[v] = 0
        return node, tail

    def rank_paths(self, ranks: Span, root: int) -> Span:
        """Return what a root reaches. `attach_to` gets the best rank on any shortest path to each."""
        hops, best, queue = self.hops, self.attach_to, self.queue
        queue[0], hops[root], best[root] = root, 1, ranks[root]
        head, tail = 0, 1
        while head < tail:
            v = self.take(head, tail)
            head += 1
            level, mine = hops[v] + 1, best[v]
            for w in self.arcs.of(v):
                if hops[w] == 0:
                    queue[tail], hops[w], best[w] = w, level, min(mine, ranks[w])
                    tail += 1
                best[w] = min(best[w], mine | _COVERED * (hops[w] != level))
        for v in queue[:tail]:
            hops[v] = 0
        return queue[:tail]


class WeightedTreeSearch(TreeSearch):
    """Dijkstra's search. A settled vertex counts as covered, so that a length of zero cannot move it."""

    lengths: Span
    frontier: Frontier

    def grow(self, forest: Forest, root: int, node: int) -> tuple[int, int]:
        hops, attach_to, frontier = self.hops, self.attach_to, self.frontier
        frontier.lower(root, 0.0)
        hops[root], attach_to[root], uncovered = 1, NONE, 1
        while uncovered:
            v = frontier.settle()
            uncovered -= attach_to[v] != _COVERED
            mine = _node_for(forest, node, v, attach_to[v], hops[v])
            node += mine != _COVERED
            attach_to[v] = _COVERED
            for arc in range(self.arcs.starts[v], self.arcs.stops[v]):
                w, total = self.arcs.neighbours[arc], frontier.sums[v] + self.lengths[arc]
                if total < frontier.sums[w] or (total == frontier.sums[w] and mine == _COVERED):
                    uncovered -= frontier.sums[w] < inf and attach_to[w] != _COVERED
                    uncovered += mine != _COVERED
                    hops[w], attach_to[w] = hops[v] + 1, mine
                    if total < frontier.sums[w]:
                        frontier.lower(w, total)
        visited = len(frontier.reached())
        frontier.clear()
        return node, visited

    def rank_paths(self, ranks: Span, root: int) -> Span:
        best, frontier = self.attach_to, self.frontier
        frontier.lower(root, 0.0)
        best[root] = ranks[root]
        while frontier.waiting():
            v = frontier.settle()
            for arc in range(self.arcs.starts[v], self.arcs.stops[v]):
                w, total = self.arcs.neighbours[arc], frontier.sums[v] + self.lengths[arc]
                if total < frontier.sums[w]:
                    frontier.lower(w, total)
                    best[w] = min(best[v], ranks[w])
                elif total == frontier.sums[w]:
                    best[w] = min(best[w], best[v])
        reached = frontier.reached()
        frontier.clear()
        return reached


@kernel
def label_length(search: TreeSearch, ranks: Span, least_rank: int, root: int) -> tuple[int, int]:
    """The hubs from `least_rank` on that a root's label would have, and the vertices visited.

    A hub is a vertex that outranks all others on the shortest paths to it.
    """
    reached, length = search.rank_paths(ranks, root), 0
    for v in reached:
        length += search.attach_to[v] == ranks[v] and ranks[v] >= least_rank
    return length, len(reached)


@step
def _node_for(forest: Forest, node: int, v: int, parent: int, depth: int) -> int:
    """Give a vertex this node, unless the path to it is covered."""
    if parent == _COVERED or forest.picked[v]:
        return _COVERED
    forest.parent[node], forest.depth[node], forest.size[node] = parent, depth, 1
    forest.first_child[node] = NONE
    forest.next_sibling[node], forest.first_child[parent] = forest.first_child[parent], node
    forest.next_of_vertex[node], forest.first_of_vertex[v] = forest.first_of_vertex[v], node
    return node


@kernel
def grow_trees(
    forest: Forest, search: TreeSearch, roots: Span, node: int, visits: int
) -> tuple[int, int, int]:
    """Add trees for about so many visits; return the roots used, the next free node and the visits made."""
    made = 0
    for i in range(len(roots)):
        if made >= visits or node + len(search.queue) > len(forest.size):
            return i, node, made
        top = node
        node, visited = search.grow(forest, roots[i], top)
        for child in range(node - 1, top, -1):
            forest.size[forest.parent[child]] += forest.size[child]
        made += visited
    return len(roots), node, made


@step
def _cut(forest: Forest, top: int) -> None:
    """Remove a node and all below it."""
    ancestor = forest.parent[top]
    while ancestor != NONE:
        forest.size[ancestor] -= forest.size[top]
        ancestor = forest.parent[ancestor]
    node = top
    while node != forest.parent[top]:
        child = forest.first_child[node]
        if child == NONE:
            forest.size[node] = 0
            node = forest.parent[node]
        else:
            forest.first_child[node] = forest.next_sibling[child]
            node = child


@kernel
def pick(forest: Forest, candidates: Span, threshold: int, scores: Span) -> None:
    """Score each candidate anew, and pick it if it reaches the threshold.

    A forest that was grown in parts has a row of `first_of_vertex` for each.
    """
    for v in candidates:
        score = 0
        for head in range(v, len(forest.first_of_vertex), len(scores)):
            node = forest.first_of_vertex[head]
            while node != NONE:
                score += forest.size[node] * forest.depth[node]
                node = forest.next_of_vertex[node]
        scores[v] = score
        if score >= threshold:
            forest.picked[v], scores[v] = True, 0
            for head in range(v, len(forest.first_of_vertex), len(scores)):
                node = forest.first_of_vertex[head]
                while node != NONE:
                    if forest.size[node]:
                        _cut(forest, node)
                    node = forest.next_of_vertex[node]


@kernel
def add_coverage(forest: Forest, nodes: int, weights: Span, coverage: Span) -> None:
    """Credit each vertex of a lone tree with the root of its descendants, and clear the tree.

    A descendant weighs 1 / depth, since an error of one hop matters most on a short path.
    """
    for node in range(nodes - 1, NONE, -1):
        weights[node] += 1 / forest.depth[node]
        weights[forest.parent[node]] += weights[node]
    for v in range(len(coverage)):
        node = forest.first_of_vertex[v]
        if node != NONE:
            coverage[v] += int(_COVERAGE_UNIT * sqrt(weights[node]))
            weights[node], forest.first_of_vertex[v] = 0, NONE
