"""The flags of the shell and of `cbfs`. Each sets the library's keyword of the same name."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Flag:
    usage: str  # its name and, unless it is a switch, a placeholder
    help: str

    @property
    def name(self) -> str:
        return self.usage.partition(" ")[0]

    @property
    def placeholder(self) -> str:
        return self.usage.partition(" ")[2]

    @property
    def choices(self) -> list[str]:
        """A placeholder in lower case lists the words allowed."""
        return self.placeholder.split("|") if self.placeholder.islower() else []

    @property
    def keyword(self) -> str:
        return self.name.removeprefix("--").replace("-", "_")


DIRECTION = Flag("--direction out|in|both", "Follow arcs forwards, backwards or either way.")
MAX_HOPS = Flag("--max-hops HOPS", "Count anything farther as unreachable.")
AVOID = Flag("--avoid C,D", "Do without these vertices, though never a pair's own ends.")
AVOID_EDGES = Flag("--avoid-edges C,D,E,F", "Do without the edges C-D, E-F and so on.")
SKIP_DIRECT = Flag("--skip-direct", "Do without each pair's own edge.")
STRONG = Flag("--strong", "Count only the vertices that both reach A and are reached by it.")
HARMONIC = Flag("--harmonic", "Use the sum of 1 / distance.")
EXACT = Flag("--exact", "Search from every vertex, however long that takes.")
FORCE = Flag("--force", "Replace FILE if it is a database.")
TABLE = Flag("--table NAME", "Which member of an archive or folder, sheet, or list in a JSON object.")
NODES = Flag("--nodes FILE", "Table of vertices; all exist, even without edges.")

READING = (TABLE, NODES)
DETOURS = (DIRECTION, AVOID, AVOID_EDGES)
NARROWING = (DIRECTION, MAX_HOPS, AVOID, AVOID_EDGES, SKIP_DIRECT)
