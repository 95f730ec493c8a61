"""Floor 8: a database follows changes.

They go to a log, and each process applies them to private views of the stored graph and its landmarks.
A fold builds the files anew, beside that work.
"""
