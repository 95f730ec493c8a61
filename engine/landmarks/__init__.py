"""Floor 4: the landmark index, which bounds every distance.

It is a set of cluster tables: chosen, built here or on a Dask cluster, loaded, and repaired after changes.
"""
