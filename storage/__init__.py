"""The files of a database: named arrays, their checksums, and how one build replaces another.

`writer` and `reader` are the ways in. Nothing here knows of graphs, or imports the engine.
"""
