"""The guesses about an input: its format, its delimiter and header, its two ends and their kinds of vertex.

Each rests on a sample. The result is a `Plan`, and for delimited text a `Layout` around it.
"""
