"""N-Triples and Turtle, parsed by pyoxigraph. A statement joins its subject to its object."""

import re
import secrets
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any

from ..collector.edges import EdgeBatch
from ..collector.kept import attributes
from ..context import Context
from ..libraries import damage_explained, import_extra
from ..objects.tables import PYTHON_ROWS
from ..streams import Stream
from ..strings import Strings

_TERM = re.compile(rb'<[^>]*>?|"(?:[^"\\]|\\.)*+"?|#.*')
_SHORT_FORM = re.compile(rb"[;,[]|\sa\s")


def rdf_batches(kind: str, stream: Stream, context: Context) -> Iterator[EdgeBatch]:
    rdf = import_extra("pyoxigraph", "RDF")
    # Both include N-Triples, and Turtle needs no prefixes to use its other short forms.
    is_turtle = (
        kind == "turtle" or stream.suffix == ".ttl" or _SHORT_FORM.search(_TERM.sub(b"T", stream.head))
    )
    syntax = rdf.RdfFormat.TURTLE if is_turtle else rdf.RdfFormat.N_QUADS

    # A blank node's label holds within one document, and a change is another than the graph's.
    number = next(context.documents)
    suffix = f".{secrets.token_hex(4)}" if context.stored else f".{number}" if number > 1 else ""

    def written(term: Any) -> str:
        if isinstance(term, rdf.NamedNode):
            return term.value
        return f"{term}{suffix}" if isinstance(term, rdf.BlankNode) else str(term)

    context.found_direction(stream.name)
    with damage_explained(stream.name, "RDF"):
        statements = rdf.parse(stream, syntax, lenient=True)
        while run := [(quad.subject, quad.object, quad) for quad in islice(statements, PYTHON_ROWS)]:
            edges = [triple for triple in run if not isinstance(triple[1], rdf.Literal)]
            if len(edges) < len(run):
                context.note(
                    f"{stream.name}: literals describe their subjects, and are no vertices.", "literals"
                )
                context.edges.add_vertices(Strings.of(list({written(triple[0]) for triple in run})))
            sources, targets = (Strings.of([written(edge[side]) for edge in edges]) for side in (0, 1))
            records = attributes(stream.name, ["predicate"], partial(_predicates, edges))
            yield EdgeBatch(sources, targets, data=context.edges.edge_data.read(records))


def _predicates(edges: list[tuple[Any, Any, Any]], _: str) -> list[str]:
    return [quad.predicate.value for *_, quad in edges]
