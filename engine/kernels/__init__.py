"""Floor 1: every compiled loop, written over `machine/`.

Kernels check no bounds and never allocate; the floors above do both for them.
"""
