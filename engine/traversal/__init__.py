"""Floor 3: cluster-BFS, the search from many sources at once.

It also chooses clusters and records their tables, which both indexes start from.
"""
