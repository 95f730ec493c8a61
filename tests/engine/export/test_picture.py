import itertools
import random
import re
from xml.etree import ElementTree

import networkx as nx
import pyarrow as pa
import pytest

from cbfs import InputError
from cbfs.export.layering import LayeredGraph
from cbfs.export.picture import MOST_VERTICES, Picture, step_labels
from support import grid

SVG = "{http://www.w3.org/2000/svg}"
DOT_STRING = r'"((?:[^"\\]|\\.)*)"'


def between(graph, source, target):
    near, far = nx.shortest_path_length(graph, source), nx.shortest_path_length(graph, target=target)
    hops = near[target]
    layers = [[v for v in near if near[v] == d and far.get(v) == hops - d] for d in range(hops + 1)]
    arcs = [
        (u, v) for one, two in itertools.pairwise(layers) for u in one for v in two if graph.has_edge(u, v)
    ]
    return layers, arcs


def boxes_of(picture):
    root = ElementTree.fromstring(picture._repr_svg_())
    return root, {
        group.findtext(SVG + "title"): [
            float(group.find(SVG + "rect").get(key)) for key in ("x", "y", "width", "height")
        ]
        for group in root.iter(SVG + "g")
        if group.find(SVG + "title") is not None
    }


def dot_arcs(picture, path):
    picture.write(path)
    return re.findall(rf"^  {DOT_STRING} -[->] {DOT_STRING};$", path.read_text(), re.MULTILINE)


@pytest.mark.parametrize("graph", [nx.Graph(grid(7).tolist()), nx.hypercube_graph(5), nx.path_graph(1)])
def test_every_vertex_has_a_box_of_its_own_inside_the_picture(graph, tmp_path):
    graph = nx.convert_node_labels_to_integers(graph, ordering="sorted")
    layers, arcs = between(graph, 0, len(graph) - 1)
    picture = Picture(layers, arcs, False)
    root, boxes = boxes_of(picture)
    assert set(boxes) == set(map(str, graph))
    assert len(list(root.iter(SVG + "path"))) == len(arcs)
    for x, y, width, height in boxes.values():
        assert 0 < x < x + width < int(root.get("width")) and 0 < y < y + height < int(root.get("height"))
    for (x, y, width, height), (x2, y2, width2, height2) in itertools.combinations(boxes.values(), 2):
        assert x + width < x2 or x2 + width2 < x or y + height < y2 or y2 + height2 < y
    assert f"{len(list(nx.all_shortest_paths(graph, 0, len(graph) - 1))):,} shortest path" in repr(picture)
    assert dot_arcs(picture, tmp_path / "p.dot") == [(str(u), str(v)) for u, v in arcs]


def test_a_shuffled_grid_is_drawn_without_crossings():
    layers, arcs = between(nx.Graph(grid(9).tolist()), 0, 80)
    for layer in layers:
        random.Random(len(layer)).shuffle(layer)
    graph = LayeredGraph(layers, arcs)
    depth = {vertex: hops for hops, layer in enumerate(layers) for vertex in layer}

    def crossings(at):
        pairs = itertools.combinations(arcs, 2)
        return sum(depth[a] == depth[c] and (at[a] - at[c]) * (at[b] - at[d]) < 0 for (a, b), (c, d) in pairs)

    assert graph.crossings(layers) == crossings({v: layer.index(v) for layer in layers for v in layer}) > 100
    assert crossings(graph.offsets()) == 0


@pytest.mark.parametrize(("rows", "columns"), [(40, 40), (3, 400)])
def test_a_large_picture_shows_whole_paths_and_says_so(tmp_path, rows, columns):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, columns))
    picture, last = Picture(*between(graph, 0, len(graph) - 1), True), str(len(graph) - 1)
    shown = nx.DiGraph(dot_arcs(picture, tmp_path / "p.dot"))
    assert MOST_VERTICES / 2 < len(shown) <= max(MOST_VERTICES, rows + columns - 1)
    assert nx.descendants(shown, "0") | {"0"} == nx.ancestors(shown, last) | {last} == set(shown)
    assert f"{len(shown)} of their {len(graph):,} vertices" in picture._repr_svg_()


def test_names_stay_text(tmp_path):
    names = [
        "<script>x</script>",
        'a"]; b [',
        "back\\",
        "R&D &lt;",
        "two\nlines",
        "two\\nlines",
        "\x00\uffff",
        "東京",
    ]
    picture = Picture([["s"], names, ["t"]], [arc for n in names for arc in (("s", n), (n, "t"))], True)
    root, boxes = boxes_of(picture)
    assert {node.tag.removeprefix(SVG) for node in root.iter()} == {
        "svg",
        "g",
        "rect",
        "path",
        "text",
        "title",
    }
    assert {*names[:4], "東京"} <= set(boxes)
    assert len(set(dot_arcs(picture, tmp_path / "p.dot"))) == 2 * len(names)


@pytest.mark.parametrize("layers", [[], [[], []]])
def test_no_path_is_a_picture_too(tmp_path, layers):
    Picture(layers, [], False).write(tmp_path / "p.svg")
    assert "no path" in ElementTree.parse(tmp_path / "p.svg").findtext(SVG + "text")


def test_another_format_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.svg or \.dot"):
        Picture([[1]], [], False).write(tmp_path / "p.png")
    assert not list(tmp_path.iterdir())


def test_edges_carry_their_rows_as_text(tmp_path):
    rows = {
        "source": ["a", "a", "c"],
        "target": ["b", "b", "b"],
        "kind": ["x", "<y>", 'R&D"'],
        "km": [1, 1, None],
    }
    labels = step_labels(pa.table(rows))
    assert labels == {("a", "b"): "x, <y>; 1", ("c", "b"): 'R&D"'}
    picture = Picture([["a"], ["b"], ["c"]], [("a", "b"), ("b", "c")], True, labels, {("b", "c")})
    root, boxes = boxes_of(picture)
    assert set(labels.values()) <= {text.text for text in root.iter(SVG + "text")}
    lefts = [boxes[name][0] for name in ("a", "x, <y>; 1", "b", 'R&D"', "c")]
    assert lefts == sorted(lefts)
    tips = [float(path.get("d").split()[2]) for path in root.iter(SVG + "path") if path.get("fill")]
    assert tips == pytest.approx([boxes["b"][0], boxes["b"][0] + boxes["b"][2]], abs=0.2)
    picture.write(tmp_path / "p.dot")
    assert r'"b" -> "c" [dir=back, label="R&amp;D\""];' in (tmp_path / "p.dot").read_text()


def test_labels_of_crossing_edges_do_not_cover_each_other():
    layers = [["s"], ["a", "b"], ["c", "d"], ["t"]]
    arcs = [arc for one, two in itertools.pairwise(layers) for arc in itertools.product(one, two)]
    _, boxes = boxes_of(Picture(layers, arcs, False, {arc[::-1]: " to ".join(arc) for arc in arcs}))
    assert len(boxes) == 6 + len(arcs)
    for (x, y, width, height), (x2, y2, width2, height2) in itertools.combinations(boxes.values(), 2):
        assert x + width <= x2 or x2 + width2 <= x or y + height <= y2 or y2 + height2 <= y
