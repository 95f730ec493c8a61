"""Floor 2: the graph itself, without any index.

Ids, edges, adjacency lists, components and plain breadth-first search.
"""
