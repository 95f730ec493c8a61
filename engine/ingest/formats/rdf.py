"""N-Triples and Turtle, parsed by pyoxigraph. A statement joins its subject to its object."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from ..collector.edges import Batch
from ..context import Context
from ..libraries import damage_explained, import_extra
from ..objects.tables import PYTHON_ROWS
from ..streams import Stream
from ..strings import Strings


def rdf_batches(kind: str, stream: Stream, context: Context) -> Iterator[Batch]:
    rdf = import_extra("pyoxigraph", "RDF")
    syntax = rdf.RdfFormat.TURTLE if kind == "turtle" else rdf.RdfFormat.N_QUADS  # which includes N-Triples

    def written(term: Any) -> str:
        return term.value if isinstance(term, rdf.NamedNode) else str(term)

    context.found_direction(stream.name)
    with damage_explained(stream.name, "RDF"):
        statements = rdf.parse(stream, syntax, lenient=True)
        while run := [(quad.subject, quad.object) for quad in islice(statements, PYTHON_ROWS)]:
            edges = [pair for pair in run if not isinstance(pair[1], rdf.Literal)]
            if len(edges) < len(run):
                context.note(
                    f"{stream.name}: literals describe their subjects, and are no vertices.", "literals"
                )
                context.edges.add_vertices(Strings.of(list({written(subject) for subject, _ in run})))
            sources, targets = (Strings.of([written(pair[side]) for pair in edges]) for side in (0, 1))
            yield Batch(sources, targets)
