"""Floor 3: the data that is kept on edges and vertices, and conditions on it.

Rows lie apart from the adjacency lists, sorted by the key of their edge or vertex, so hop queries never
meet them. Only a database that keeps columns imports this, and with it Arrow.
"""
