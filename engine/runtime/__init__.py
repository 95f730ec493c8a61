"""Floor 0: what the machine offers, and how work uses it.

Threads, memory, limits and progress; nothing here knows of graphs.
"""
