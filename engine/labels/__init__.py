"""The exact index: pruned landmark labels on a reduced graph."""
