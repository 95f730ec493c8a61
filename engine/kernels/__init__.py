"""Compiled primitives. They trust their arguments: callers validate at the door."""
