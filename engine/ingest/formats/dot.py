"""Graphviz's DOT. pydot takes 2 ms for an edge, and pygraphviz returns a damaged file's start in silence."""

import re
from itertools import pairwise, product

from ..context import Context
from ..faults import InputError, shown
from ..objects.networks import ListedGraph
from ..records import Batches
from ..text import Text

_TOKEN = re.compile(
    r'(?:\s|//.*|(?m:^#.*)|/\*(?s:.*?)\*/)*+("(?:[^"\\]|\\(?s:.))*+"|<(?:[^<>]|<(?:[^<>]|<[^<>]*>)*+>)*+>'
    r"|->|--|-?[\w.\x80-\U0010ffff]+|.|\Z)"
)
_MAX_DEPTH = 200
Values = dict[str, str]


class _Parser:
    def __init__(self, text: Text, context: Context) -> None:
        self.source, self.graph = text.whole().decode(), ListedGraph(text.name, context)
        self._matches, self.token = _TOKEN.finditer(self.source), ""
        self._subgraphs: dict[str, Values] = {}
        self.take()
        self.skip("strict")
        self.is_directed = self.token.lower() == "digraph"
        self.expect("digraph" if self.is_directed else "graph")
        if self.token != "{":
            self.id()
        self.block({"node": {}, "edge": {}}, 0)
        self.expect("")

    def take(self) -> str:
        taken, self._match = self.token, next(self._matches, None)
        self.token = self._match[1] if self._match else ""
        return taken

    def skip(self, *words: str) -> bool:
        return self.token.lower() in words and self.take() is not None

    def expect(self, word: str) -> None:
        if not self.skip(word):
            raise self.fault(shown(word) if word else "the end, after one graph")

    def fault(self, expected: str) -> InputError:
        line = self.source.count("\n", 0, self._match.start(1) if self._match else None) + 1
        return InputError(f"{self.graph.name}, line {line}: DOT needs {expected}, not {shown(self.token)}")

    def id(self) -> str:
        if not re.match(r'["<].|-?[\w.\x80-\U0010ffff]', self.token, re.S):
            raise self.fault("an id")
        if (word := self.take())[0] not in '"<':
            return word
        word = word[1:-1].replace("\\\n", "").replace('\\"', '"')
        while self.skip("+"):
            word += self.take()[1:-1]
        return word

    def attributes(self) -> Values:
        values = {}
        while self.skip("["):
            while not self.skip("]"):
                key = self.id()
                values[key] = self.id() if self.skip("=") else "true"
                self.skip(",", ";")
        return values

    def block(self, defaults: dict[str, Values], depth: int) -> Values:
        """Read the statements in braces, and return the vertices that they mention."""
        if depth > _MAX_DEPTH:
            raise self.fault("fewer nested subgraphs")
        self.expect("{")
        defaults, members = dict(defaults), {}
        while not self.skip("}"):
            if (kind := self.token.lower()) in ("graph", "node", "edge") and self.take():
                defaults[kind] = defaults.get(kind, {}) | self.attributes()
            elif not self.skip(";"):
                is_group, chain = kind in ("subgraph", "{"), [self.operand(defaults, depth)]
                while self.skip("->", "--"):
                    chain.append(self.operand(defaults, depth))
                self.statement(chain, defaults["edge"], is_group)
                members.update(dict.fromkeys((key for group in chain for key in group), ""))
        return members

    def operand(self, defaults: dict[str, Values], depth: int) -> Values:
        """The vertices at one end of an edge: one, a list, or a subgraph's. A setting `a=b` has none."""
        if self.skip("subgraph") or self.token == "{":
            members = {} if self.token == "{" else self._subgraphs.setdefault(self.id(), {})
            members.update(self.block(defaults, depth + 1) if self.token == "{" else {})
            return members
        keys: Values = {}
        while not keys or self.skip(","):
            keys[key := self.id()] = ""
            if self.skip("="):
                self.id()
                return {}
            while self.skip(":"):  # a port
                self.id()
            if key not in self.graph.positions:
                self.graph.vertices.add(self.graph.vertex(key, "a node"), defaults["node"], are_untyped=True)
        return keys

    def statement(self, chain: list[Values], defaults: Values, is_group: bool) -> None:
        graph, values = self.graph, self.attributes()
        for key in chain[0] if len(chain) == 1 and not is_group else ():
            graph.vertices.add(graph.positions[key], values, are_untyped=True)
        for source, target in (ends for groups in pairwise(chain) for ends in product(*groups)):
            number = graph.edge(source, target, "an edge", mutual=not self.is_directed)
            graph.edges.add(number, defaults | values, are_untyped=True)


def read_dot(text: Text, context: Context) -> Batches:
    return _Parser(text, context).graph.batches()
