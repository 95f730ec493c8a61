"""Every command of the shell. `help` lists them in the order of these imports."""

# isort: off
from . import distances, paths, vertices, structure, overview, measures, settings, meta  # noqa: F401
