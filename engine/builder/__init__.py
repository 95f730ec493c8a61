"""Floor 7: a source becomes a database.

It runs the readers, numbers the graph and builds the indexes.
"""
