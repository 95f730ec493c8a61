"""Floor 4: the landmark index, which bounds every distance.

It is a set of cluster tables, built here or on a Dask cluster.
"""
