"""Every command of the shell. `help` lists them in the order of these imports."""

# isort: off
from . import distances, paths, vertices, overview, meta, settings  # noqa: F401
