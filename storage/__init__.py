"""The files of a database: their format, their checksums, and how a build replaces them.

`writing` and `reading` are the ways in. `seal`, `hdf5_file` and `label_file` know the bytes, `names`
knows where they go, and `publishing` swaps one build for the next.
"""
