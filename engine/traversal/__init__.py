"""Floor 3: cluster-BFS, the search from many sources at once."""
