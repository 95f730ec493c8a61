"""How the ids of a column are spelled as names."""

from typing import NamedTuple


class Spelling(NamedTuple):
    """How the ids of a column become names, should the graph's ids not all be integers."""

    prefix: str = ""  # makes them names in any case
    suffix: str = ""
    guarded: bool = False  # an export may have put an apostrophe before formulas
    space: str = ""  # equal ids of different spaces are different vertices


PLAIN = Spelling()
SIDES = Spelling(prefix="L"), Spelling(prefix="R")
