"""Made-up tables in the shapes that public data sets and well-known programs have."""

import json
import random

import networkx as nx
import pandas as pd
import pytest

DICE = random.Random(0)
WORDS = ["".join(DICE.choices("aeiklmnorst", k=8)).title() for _ in range(120)]
NUMBERS = DICE.sample([DICE.sample(edge, 2) for edge in nx.barabasi_albert_graph(120, 3, 1).edges], 351)
MEMBERSHIPS = sorted({(DICE.randint(1, 40), DICE.randint(1, 110)) for _ in range(500)})
EDGES = {
    "numbers": [(u, v) for u, v in NUMBERS],
    "long numbers": [(10**7 + 977 * u, 10**7 + 977 * v) for u, v in NUMBERS],
    "names": [(WORDS[u], WORDS[v]) for u, v in NUMBERS],
    "two kinds": MEMBERSHIPS,
    "two kinds of name": [(f"u{u}", f"b{v}") for u, v in MEMBERSHIPS],
    "sorted start": [(row // 400, v) for row, v in enumerate(DICE.sample(range(10**7), 1500))],
    "tree": [(v, DICE.randint(1, v // 4 + 1)) for v in range(2, 200)],
}


def table(header, row, edges):
    dice = random.Random(1)
    rows = (
        row.format(
            u=u,
            v=v,
            row=number,
            tick=20 * (1 + number // 3),
            few=dice.randint(1, 5),
            many=dice.randint(1, 50),
            word=dice.choice(WORDS).lower(),
            real=dice.random(),
        )
        for number, (u, v) in enumerate(edges)
    )
    return "\n".join([header, *rows]).lstrip("\n") + "\n"


@pytest.mark.parametrize(
    ("kind", "header", "row"),
    [
        ("names", "hero1,hero2", "{u},{v}"),
        ("names", '"V1" "V2"', '"{u}" "{v}"'),
        ("names", "_c0,_c1", "{u},{v}"),
        ("names", "Quelle;Ziel", "{u};{v}"),
        ("names", "a.name,type(r),b.name", "{u},KNOWS,{v}"),
        ("names", "#Drug\tGene", "{u}\t{v}"),
        ("names", "", "{u}\x01{v}\x01{few}"),
        ("names", "date,home_team,away_team,goals", "2020-01-0{few},{u},{v},{few}"),
        ("long numbers", "0,1", "{u},{v}"),
        ("long numbers", "round,winner_id,winner,loser_id,loser", "{few},{u},P{u},{v},P{v}"),
        ("numbers", "", "{tick} {u} {v}"),
        ("numbers", "", "{u}::{v}::{few}::978300760"),
        ("two kinds", "id,student_id,course_id", "{row},{u},{v}"),
        ("two kinds", "orderID,productID,units", "{u},{v},{many}"),
        ("two kinds", "ACTIONID\tUSERID\tITEMID", "{row}\t{u}\t{v}"),
        ("two kinds", "pilot_id,plane_id", "{u},{v}"),
        ("two kinds of name", "step,type,nameOrig,balance,nameDest", "1,PAY,{u},{many},{v}"),
        ("two kinds of name", "review_id,user_id,business_id,useful", "r{row},{u},{v},{few}"),
        ("two kinds of name", "overall,verified,reviewerID,asin,text", "{few},true,{u},{v},{word}"),
        ("two kinds of name", "tconst,ordering,nconst", "{u},{few},{v}"),
        ("two kinds of name", "drug,effect,type_id,country", "{u},{v},{few},US"),
        ("sorted start", "", "{u} {v} {many}"),
        ("sorted start", "page,link,type_id", "{u},{v},{few}"),
        ("tree", "id,name,parent_id", "{u},{word},{v}"),
        ("tree", "employee_id,surname,manager_id,department_id", "{u},{word},{v},{few}"),
    ],
)
def test_a_table_gives_its_graph(read, kind, header, row):
    expected = [(f"L{u}", f"R{v}") for u, v in EDGES[kind]] if kind == "two kinds" else EDGES[kind]
    assert read(table(header, row, EDGES[kind])).edges == sorted(expected)


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("", "{row} {real} 4{real}", "column 2 holds measurements"),
        ("id,references", '{u},"[{v}, {many}]"', "'references' holds lists"),
        ("person,friends", "p{row},p{u};p{v}", "'friends' holds lists"),
        ("", "{u} -- {v};", "punctuation"),
        ("id,user_id,film_id,shop_id", "{row},u{u},f{many},s{v}", "--source 2 --target 3"),
    ],
)
def test_a_table_without_clear_edges_is_refused(read, refusal, header, row, message):
    with refusal(message):
        read(table(header, row, EDGES["numbers"]))


def test_roles_are_one_kind_of_vertex_even_with_loops(read):
    assert read(table("user_id,friend_id", "{u},{v}", MEMBERSHIPS)).edges == MEMBERSHIPS


def test_a_header_above_sif(read):
    text = table("source\tmetaedge\ttarget", "{u}\tbinds\t{v}", EDGES["names"])
    assert read(text, "g.sif").edges == sorted(EDGES["names"])


def test_the_json_export_of_neo4j(read):
    nodes = [{"type": "node", "id": str(key), "properties": {"name": WORDS[key]}} for key in range(3)]
    link = {"type": "relationship", "id": "0", "start": {"id": "0"}, "end": {"id": "2"}}
    text = "\n".join(map(json.dumps, [*nodes, link]))
    assert (read(text).vertices, read(text).edges) == ([0, 1, 2], [(0, 2)])
    assert read(text, name_column="name").edges == [(WORDS[0], WORDS[2])]


@pytest.mark.parametrize(
    "text",
    [
        " src | dst\n-----+-----\n   1 |   2\n   2 |   3\n(2 rows)\n\n",
        "+---+---+\n| src | dst |\n+---+---+\n| 1 | 2 |\n| 2 | 3 |\n+---+---+\n2 rows in set (0.00 sec)\n",
        "src dst\n--- ---\n1 2\n2 3\n\n(2 rows affected)\n",
        "```csv\nsrc,dst\n1,2\n2,3\n```\n",
    ],
)
def test_a_table_copied_with_its_footer(read, text):
    assert read(text).edges == [(1, 2), (2, 3)]


@pytest.mark.parametrize("thousand", ["1,400", "1.400", "1 400"])
def test_a_separator_of_thousands_does_not_move_the_ends(read, thousand):
    graph = read(f"who;whom;calls\n10;20;3\n20;30;1\n30;{thousand};2\n{thousand};10;7\n50;20;1\n")
    assert ("30", thousand) in graph.edges and graph.notes("line 4")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("g.adjlist", "\n".join(nx.generate_multiline_adjlist(nx.path_graph(4))), "multiline"),
        ("g.txt", "1 Ann\n2 Bob\n#\n1 2 knows\n", "Trivial Graph Format"),
        ("g.txt", "# Nodes\n1 Ann\n2 Bob\n\n# Edges\n1 2\n", "two tables"),
        ("g.dl", "dl n=4 format=nodelist1\ndata:\n1 2 3\n2 3 4\n", "UCINET"),
        ("g.off", "OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n", "mesh"),
        ("g.hgr", "2 4\n1 2\n2 3 4\n", "hypergraph"),
        ("g.circles", "c0 7 2 5 6\nc1 1\nc2 5 9 3 4 6 7\nc3 5 8 2\n", "lists of neighbours"),
        ("g.json", json.dumps(nx.to_dict_of_lists(nx.path_graph(3))), "without a list of 'links'"),
    ],
)
def test_text_that_is_no_edge_list_is_named(read, refusal, name, text, message):
    with refusal(message):
        read(text, name)


def test_an_end_in_the_names_of_folders_with_few_rows_each(tmp_path, graph_of, refusal):
    frame = pd.DataFrame(EDGES["numbers"]).assign(n=[1, 2, 3] * 117)
    frame.set_axis(["a", "b", "n"], axis=1).to_parquet(tmp_path / "twins", partition_cols=["a"])
    assert graph_of(tmp_path / "twins").edges == sorted(EDGES["numbers"])
    frame.set_axis(["pilot", "mate", "n"], axis=1).to_parquet(tmp_path / "other", partition_cols=["pilot"])
    with refusal("--source 3 --target 1"):
        graph_of(tmp_path / "other")


@pytest.mark.parametrize(
    "text",
    [
        '"a" "b" "c" "d"\n"a" 0 2.5 0 0\n"b" 0 0 7.1 0\n"c" 0 0 0 0\n"d" 0 0 0 0\n',
        '"from" "b" "c" "d"\n"a" 1 NA NA\n"b" NA 1 NA\n"c" NA NA NA\n',
        "Cities ,a,b,c,d\na ,,740 ,,\nb,,,179,\nc,,,,\nd,,,,\n",
        "who,a,b,c,d\na,,TRUE,,\nb,,,TRUE,\nc,,,,\nd,,,,\n",
    ],
)
def test_matrices_as_r_and_spreadsheets_write_them(read, text):
    assert read(text)[:2] == (list("abcd"), [("a", "b"), ("b", "c")])


def test_a_header_stays_one_above_codes_with_leading_zeros(read):
    assert read("clerk,area\n1,06897\n2,19713\n").edges == [("1", "06897"), ("2", "19713")]


def test_a_forest_has_several_roots(read):
    rows = "".join(f"n{k},Part {k},{f'n{k // 4}' if k > 2 else ''}\n" for k in range(30))
    graph = read("key,text,above\n" + rows, header=True)
    assert (len(graph.vertices), len(graph.edges)) == (30, 27) and graph.notes("root")


def test_a_long_tree_whose_root_comes_last(read):
    rows = "".join(f"{k},Part {k},{k // 3 or 'NULL'}\n" for k in range(9000, 1, -1))
    graph = read("id,label,parent\n" + rows)
    assert graph.edges == [(k, k // 3) for k in range(3, 9001)] and graph.notes("line 9000")


@pytest.mark.parametrize("header", ["plant_id,plant_name,pest_id", "taxon,vernacular,enemy"])
def test_an_id_and_its_label_in_a_table_too_large_for_many_repeats(read, header):
    dice = random.Random(0)
    edges = [(f"p{dice.randrange(50_000)}", f"x{dice.randrange(50_000)}") for _ in range(3000)]
    assert read(
        header + "\n" + "".join(f"{u},Herb {u},{v}\n" for u, v in edges), header=True
    ).edges == sorted(edges)


def test_two_ids_of_one_thing_that_agree_but_for_a_few_are_one_field(read):
    dice = random.Random(0)
    edges = [(dice.randrange(200), dice.randrange(300)) for _ in range(1500)]
    rows = "".join(f"DB{u},{7000 + u + 500 * (u % 25 == 0 and v % 2)},C{v}\n" for u, v in edges)
    assert read("bank_id,chem_id,concept\n" + rows).report["columns"][1] == "concept"


def test_twin_names_above_rows_whose_last_cells_are_empty(read):
    rows = "".join(f"10.1/{WORDS[u]},,10.1/{WORDS[v]},\n" for u, v in NUMBERS)
    assert read("citing_id,citing_date,cited_id,cited_date\n" + rows).report["columns"] == [
        "citing_id",
        "cited_id",
    ]


def test_a_forest_of_many_small_trees(read):
    rows = "".join(f"{k},{k - 1 if k % 3 != 1 else ''}\n" for k in range(1, 31))
    graph = read("id,evolves_from\n" + rows)
    assert (len(graph.vertices), len(graph.edges)) == (30, 20) and graph.notes("root")


def test_a_title_that_spans_columns_is_no_header(read):
    rows = "".join(f"{k}\t{k // 3 or ''}\t{WORDS[k]}\t{WORDS[k // 9]}\t\n" for k in range(1, 100))
    graph = read("Numbering\t\t\tTiers\tExtension type\nUnique ID\tParent\tName\tTier\tExtension\n" + rows)
    assert graph.report["columns"] == ["Unique ID", "Parent"]
