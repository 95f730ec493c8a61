"""N-Triples and Turtle, parsed by pyoxigraph. A statement joins its subject to its object."""

import re
import secrets
from functools import partial
from itertools import islice
from typing import Any

from ..context import Context
from ..faults import damage_explained, import_extra
from ..records import PYTHON_ROWS, Batches, EdgeBatch, attributes
from ..streams import Stream
from ..strings import Strings

_TERM = re.compile(rb'<[^>]*>?|"(?:[^"\\]|\\.)*+"?|#.*')
_SHORT_FORM = re.compile(rb"[;,[]|\sa\s")


def read_ntriples(stream: Stream, context: Context, is_turtle: bool = False) -> Batches:
    rdf = import_extra("pyoxigraph", "RDF")
    # Both include N-Triples, and Turtle needs no prefixes to use its other short forms.
    is_turtle = is_turtle or stream.suffix == ".ttl" or bool(_SHORT_FORM.search(_TERM.sub(b"T", stream.head)))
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
        while run := list(islice(statements, PYTHON_ROWS)):
            if len(edges := [quad for quad in run if not isinstance(quad.object, rdf.Literal)]) < len(run):
                context.note(f"{stream.name}: literals describe subjects, and are no vertices.", "literals")
                context.edges.add_vertices(Strings.of(list({written(quad.subject) for quad in run})))
            terms = partial(lambda quads, part: [written(getattr(quad, part)) for quad in quads], edges)
            records = attributes(stream.name, ["predicate"], terms)
            yield EdgeBatch(Strings.of(terms("subject")), Strings.of(terms("object")), records)


read_turtle = partial(read_ntriples, is_turtle=True)
