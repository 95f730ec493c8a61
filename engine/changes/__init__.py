"""Floor 6: a database follows edge changes.

They go to a log, and each process applies them to private views of the stored graph and its landmarks.
"""
