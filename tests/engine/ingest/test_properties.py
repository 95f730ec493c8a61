"""Random graphs in random dialects read back as written, and random damage never gets past InputError."""

import csv
import gzip
import io
import json
import random
import struct

import pytest

from cbfs import InputError
from cbfs.ingest import read_pairs

LETTERS = "abcXYZ0189éßñ€ ,;|\t\"'#%-_.\n"


def random_edges(dice):
    if dice.random() < 0.5:
        bits = dice.choice([3, 10, 30, 40, 63])
        ids = [dice.randrange(-(2**bits) * dice.randrange(2), 2**bits) for _ in range(12)]
    else:
        ids = [
            "".join([dice.choice("ghé"), *dice.choices(LETTERS, k=dice.randrange(12)), "q"])
            for _ in range(12)
        ]
    return [tuple(dice.sample(ids, 2)) for _ in range(dice.randrange(8, 40))]


def in_random_dialect(edges, dice):
    delimiter, newline = dice.choice(",;\t| "), dice.choice(["\n", "\r\n", "\r"])
    has_header, has_weights = dice.random() < 0.6, dice.random() < 0.5
    order = dice.sample(range(2 + has_weights), 2 + has_weights) if has_header else range(2 + has_weights)
    padding, tail = dice.choice(["", " "]), dice.choice(["", delimiter])
    is_special = set(LETTERS[13:] if dice.random() < 0.5 else LETTERS).intersection

    def field(value):
        text = str(value)
        return padding + ('"' + text.replace('"', '""') + '"' if is_special(text) else text) + padding

    names = dice.choice([("source", "target", "w"), ("FROM", "TO", "w"), ("Node1", "Node2", "w")])
    lines = [f"sep={delimiter}"] * (delimiter == ";" and dice.random() < 0.3)
    lines += ["A title of some length"] * (has_header and dice.random() < 0.3)
    for row in [names] * has_header + [(*edge, dice.random()) for edge in edges]:
        lines += dice.choices(["", delimiter * 2, "# a, b", '% "c', "#"], k=dice.random() < 0.2)
        lines.append(delimiter.join(field(row[place]) for place in order) + tail)
    text = newline.join(lines) + dice.choice(["", newline])
    content = text.encode(dice.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return gzip.compress(content) if dice.random() < 0.2 else content


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.filterwarnings("ignore")
def test_round_trips(write, graph_of, monkeypatch, seed):
    dice = random.Random(seed)
    for _ in range(20):
        monkeypatch.setattr("cbfs.ingest.streams.BLOCK_BYTES", dice.choice([61, 200, 2**19]))
        edges = random_edges(dice)
        path = write(content := in_random_dialect(edges, dice))
        assert graph_of(path).edges == sorted(edges), content
        columns = ((batch.sources.tolist(), batch.targets.tolist()) for batch in read_pairs(path))
        assert [pair for ends in columns for pair in zip(*ends, strict=True)] == edges, content


def as_metis(count, arcs, dice):
    sizes, weights, edge_weights = dice.randrange(2), dice.randrange(3), dice.randrange(2)
    yield [count, len(arcs) // 2, f"{sizes}{min(weights, 1)}{edge_weights}", *[weights] * (weights > 1)]
    for u in range(1, count + 1):
        neighbours = [word for tail, v in arcs if tail == u for word in (v, u + v)[: 1 + edge_weights]]
        yield [dice.randrange(1, 99) for _ in range(sizes + weights)] + neighbours


def as_matrix_market(count, arcs, dice):
    field, values = dice.choice([("pattern", []), ("real", ["-1.5e3"]), ("complex", [0, 1])])
    symmetry = dice.choice(["general", "symmetric"])
    entries = [(u, v) for u, v in arcs if symmetry == "general" or u > v]
    yield ["%%MatrixMarket matrix coordinate", field, symmetry]
    yield [count, count, len(entries)]
    yield from ([*entry, *values] for entry in entries)


def as_dimacs(count, arcs, dice):
    lines = dice.choice([[["a", *arc, 7] for arc in arcs], [["e", u, v] for u, v in arcs if u < v]])
    return [["c", "made up"], ["p", "sp", count, len(lines)], *lines]


def as_ligra(count, arcs, dice):
    weights = dice.choice([[], [7] * len(arcs)])
    offsets = [sum(u <= vertex for u, _ in arcs) for vertex in range(count)]
    numbers = [count, len(arcs), *offsets, *(v - 1 for _, v in sorted(arcs)), *weights]
    title = "Weighted" * bool(weights) + "AdjacencyGraph"
    return [[title], *dice.choice([[numbers], [[number] for number in numbers]])]


@pytest.mark.parametrize("writer", [as_metis, as_matrix_market, as_dimacs, as_ligra])
def test_round_trips_of_numbered_formats(read, tiny_blocks, writer):
    dice, shift = random.Random(0), int(writer is as_ligra)
    for _ in range(15):
        count = dice.randrange(3, 20)
        edges = [dice.sample(range(1, count + 1), 2) for _ in range(dice.randrange(1, 30))]
        arcs = list({arc for u, v in edges for arc in [(u, v), (v, u)]})
        gap, newline = dice.choice([" ", "\t", "   "]), dice.choice(["\n", "\r\n", " \n", "\r"])
        text = newline.join(gap.join(map(str, words)) for words in writer(count, arcs, dice))
        graph = read(
            (text + dice.choice(["", newline])).encode(dice.choice(["utf-8-sig", "utf-16"])), directed=True
        )
        assert graph.vertices == list(range(1 - shift, count + 1 - shift)), text
        assert graph.edges == sorted((u - shift, v - shift) for u, v in arcs), text


def test_quoting_agrees_with_the_csv_module(read, tiny_blocks):
    dice = random.Random(0)
    names = ["".join(dice.choices('a",\r\n #', k=dice.randrange(1, 7))) for _ in range(600)]
    edges = list(zip(names[::2], names[1::2], strict=True))
    csv.writer(text := io.StringIO(), quoting=csv.QUOTE_ALL).writerows([("from", "to"), *edges])
    assert read(text.getvalue()).edges == sorted(edges)


SEEDS = [
    b'sep=,\nTitle\n,Source,Target,Type\n0,"a ""b""",c,Directed\n#x,y,z,w\n1,2.0,3,Undirected\n',
    b"% bip unweighted\n% 3 2 2\n1 1\n1 2 5\n2 2\n",
    b"| date | to_x | from_x |\n|--|--|--|\n| 1 | a\xc2\xa0b | #N/A |\n| 2 | a b | c |\n",
    b"u v\n0 1 2\n1 2 0\n2 0 1\n",
    b"Person.id|Post.id\n1|2\n2|-1\n",
    "a\tb\r\né\tc\r\n".encode("utf-16"),
    b"%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 .5\n3 2 1\n",
    b"%%MatrixMarket matrix array real skew-symmetric\n3 3\n1\n0\n2\n",
    b"3 2 11\n1 2 7\n1 1 7 3 9\n1 2 9\n",
    b"c x\np sp 3 2\na 1 2 9\ne 2 3\n",
    b"WeightedAdjacencyGraph\n3\n2\n0\n1\n2\n1\n2\n5\n5\n",
    struct.pack("<6Q2I", 2, 2, 56, 0, 1, 2, 1, 0),
    b'*Vertices 3 1\n1 "a"\n2 b\n3 c\n*Arcs\n1 2\n*Edgeslist\n1 2 3\n*Matrix\n0 1\n',
    b'graph [ directed 1 node [ id 1 label "a&#233;" ] node [ id 2 label "b" ] edge [ source 1 target 2 ] ]',
    b'<?xml version="1.0"?><graphml><graph><node id="a"/><edge source="a" target="b"/></graph></graphml>',
    b'strict digraph "g" { node [a=1]; a:p -> { b "c" + "d" } [w=2.5]; subgraph s { e, f } x=<<i>y</i>> }',
    b"<NUMBER OF NODES> 3\n<NUMBER OF LINKS> 2\n~ from to km ;\n1 2 3.5 ;\n2 3 4;\n",
    b",a,b,c\na,0,1,NA\nb,1,0,2.5\nc,0,,0\n",
    b'{"stops": [{"id": 1, "n": "a"}, {"id": 2}], "legs": [{"a": 1, "b": 2, "t": 3}, {"a": 2, "b": 1}]}',
    b"id,name,parent\n1,a,\n2,b,1\n3,c,1\n4,d,2020-01-01\n",
    gzip.compress(b"1 2\n2 3\n", mtime=0),
]
PIECES = [bytes([byte]) for byte in b'\n\r\t ,;"#%-.019\0\xff\xc2'] + [
    b"9" * 25,
    b"\xef\xbb\xbf",
    "²".encode(),
]
OPTIONS = [{}, {}, {"skip_bad_lines": True}, {"directed": True}, {"header": True}, {"target_column": 3}]
OPTIONS += [{"edge_columns": "all", "node_columns": "all"}] * 2 + [{"input_format": "matrix"}]


def mutated(content, dice):
    for _ in range(dice.randrange(1, 5)):
        at = dice.randrange(len(content) + 1)
        piece = dice.choice(
            [b"", dice.randbytes(1), content[dice.randrange(at + 1) : at], *dice.sample(PIECES, 4)]
        )
        content = content[:at] + piece + content[at + dice.choice([0, 0, 1, 1, 3, 99]) :]
    return content


@pytest.mark.parametrize("seed", range(len(SEEDS)))
def test_any_bytes_give_a_graph_or_an_input_error(read, seed):
    dice, refused = random.Random(seed), 0
    for _ in range(60):
        try:
            graph = read(mutated(SEEDS[seed], dice), dice.choice(["g", "g.graph"]), **dice.choice(OPTIONS))
        except InputError as error:
            assert str(error).isprintable()
            refused += 1
        else:
            assert graph.vertices and json.dumps(graph.report)
    assert refused


@pytest.mark.filterwarnings("ignore")
def test_any_bytes_give_pairs_or_an_input_error(write):
    dice, outcomes = random.Random(0), set()
    for _ in range(150):
        path = write(mutated(dice.choice(SEEDS[:6]), dice))
        try:
            for batch in read_pairs(path, is_vertex=lambda name: len(name) == 1):
                assert len(batch.sources) == len(batch.targets) == len(batch)
                outcomes.add("read")
        except InputError as error:
            assert str(error).isprintable()
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
