"""The manifest: what a database says about its arrays. It is stored as JSON, in the array `description`."""

from typing import Any, TypedDict, cast

LANDMARKS, LABELS, WEIGHTS = "landmarks", "labels", "weights"  # the groups that hold an index's arrays
EDGE_ROWS, VERTEX_ROWS = "edge_rows", "vertex_rows"  # and those of the kept columns
Marker = int | str | None


class GraphFacts(TypedDict):
    vertices: int
    edges: int
    directed: bool
    components: int
    self_loops: int
    repeated_edges: int


class IdFacts(TypedDict, total=False):
    type: str
    hashed: bool
    lowest: int
    highest: int


class TableFacts(TypedDict):
    width: int
    diameter: int
    clusters: int
    delta_bytes: int
    farthest: int


class LabelFacts(TypedDict):
    entry_bytes: int
    distance_bits: int
    clusters: TableFacts | None
    order: str
    entries: int
    max_entries: int
    seconds: dict[str, float]


class WeightedLabelFacts(TypedDict):
    order: str
    core_vertices: int
    entries: int
    max_entries: int
    bytes: int  # in both files
    seconds: dict[str, float]


class WeightFacts(TypedDict):
    column: str
    labels: WeightedLabelFacts | None


class Lineage(TypedDict):
    """A fold makes another build of the same history, in which a state is known by its serial number."""

    origin: str  # the id of the first build
    serial: int  # the records that have been folded since


class Indexes(TypedDict):
    """The part that `reindex` writes anew."""

    landmarks: TableFacts | None
    labels: LabelFacts | None
    weights: list[WeightFacts]
    budget: int
    selection: str
    options: dict[str, Any]
    automatic: list[str]  # the options that were left to the build
    probe: dict[str, Any] | None
    choices: dict[str, str]


class Contents(TypedDict):
    """The part that says what the user has put in."""

    graph: GraphFacts
    ids: IdFacts
    source: dict[str, Any]  # the reader's report, with its plan
    edge_columns: dict[str, str]  # the kept columns, with their types
    vertex_columns: dict[str, str]
    marker: Marker
    lineage: Lineage


class Manifest(Contents, Indexes):
    pass


def migrated(written: dict[str, Any], build_id: str) -> Manifest:
    """The manifest of any release, with what later ones added."""
    format_2: dict[str, Any] = {"selection": "degree", "automatic": [], "probe": None, "choices": {}}
    format_3: dict[str, Any] = {"weights": [], "edge_columns": {}, "vertex_columns": {}, "marker": None}
    return cast(Manifest, format_2 | format_3 | {"lineage": Lineage(origin=build_id, serial=0)} | written)


def lineage_after(manifest: Manifest, records: int) -> Lineage:
    return Lineage(origin=manifest["lineage"]["origin"], serial=manifest["lineage"]["serial"] + records)


def without_indexes(manifest: Manifest) -> Manifest:
    """For a part of a graph. It has dropped nothing, and gets no index unless one is asked for."""
    options = manifest["options"] | {"budget": 0, "pll": False}
    none = Indexes(
        landmarks=None,
        labels=None,
        weights=[],
        budget=0,
        selection="degree",
        options=options,
        automatic=["selection"],
        probe=None,
        choices={},
    )
    return cast(
        Manifest, {**manifest, **none, "graph": manifest["graph"] | {"self_loops": 0, "repeated_edges": 0}}
    )
