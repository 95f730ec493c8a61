"""The flags of the shell and of `cbfs`. Each sets the library's keyword of the same name."""

import csv
from collections.abc import Iterable
from dataclasses import dataclass

from cbfs.export.formats import Csv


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


def columns_in(lists: Iterable[str]) -> str | list[str]:
    """The library's value for some COLUMNS, each a row of CSV."""
    names = [name for row in csv.reader(lists, skipinitialspace=True) for name in row]
    return "all" if names == ["all"] else names


def csv_row(values: Iterable[str]) -> str:
    return ",".join(Csv(raw=True).field(value) for value in values)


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

EDGE_COLUMNS = Flag("--edge-columns COLUMNS", "Keep these columns of the edges: names or numbers, or all.")
NODE_COLUMNS = Flag(
    "--node-columns COLUMNS", "Keep these columns of --nodes, or attributes of a file's nodes."
)
WEIGHTS = Flag("--weights COLUMNS", "Keep, check and index these columns as lengths.")
WHERE = Flag("--where TEST", "Use only the rows that pass, as in kind=a,b or kind!=a or km<500.")
WHERE_VERTEX = Flag("--where-vertex TEST", "Use only the vertices that pass.")
DATA = Flag("--data COLUMN=VALUE", "The value of a kept column; give the flag once for each.")
WEIGHT = Flag("--weight COLUMN", "Add up this kept column, in place of counting hops.")
MAX_WEIGHT = Flag("--max-weight SUM", "Count any greater sum as unreachable.")
TIE_BREAK = Flag(
    "--tie-break COLUMN", "Of the paths with the fewest hops, take the least sum of this column."
)
MEASURE = Flag("--measure least|mean|closest|separation", "Which distance between two groups.")
SAMPLES = Flag("--samples N", "Estimate from N random sources.")
SEED = Flag("--seed N", "Picks the random sources.")
NORMALIZED = Flag("--normalized", "Divide betweenness by the number of pairs.")
SOURCES = Flag("--sources C,D", "Count only the paths from these vertices.")
TARGETS = Flag("--targets C,D", "Count only the paths to these vertices.")
EDGES = Flag("--edges", "Rank edges, not vertices.")

READING = (TABLE, NODES, EDGE_COLUMNS, NODE_COLUMNS)
BUILDING = (*READING, WEIGHTS)
PART = (WHERE, WHERE_VERTEX)
BETWEENNESS = (SAMPLES, SEED, NORMALIZED, SOURCES, TARGETS)
# These follow the library's sets of keywords, in `cbfs.queries.narrowing`.
AVOIDANCE = (DIRECTION, AVOID, AVOID_EDGES)
BY_HOPS = (*AVOIDANCE, MAX_HOPS)
REACH = (*BY_HOPS, WEIGHT, MAX_WEIGHT)
FOR_PAIRS = (*REACH, SKIP_DIRECT)
FOR_PATHS = (*FOR_PAIRS, TIE_BREAK)
