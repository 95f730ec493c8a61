"""Every command of the shell. `help` lists them in the order of these imports."""

# isort: off
from . import distances, paths, vertices, indexes, structure, changes, overview, measures, settings, meta  # noqa: F401
