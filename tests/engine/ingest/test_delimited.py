import pytest

from cbfs import InputError, LimitError

NUMBERS = [(1, 2), (2, 3)]
NAMES = [("a", "b"), ("b", "c")]


@pytest.mark.parametrize(
    "text",
    [
        "1 2\n2 3",
        "1 -> 2\n2 -> 3\n",
        "0.5 1 2\n0.7 2 3\n",
        "id,u,v\n0,1,2\n1,2,3\n",
        "id,who,whom\n0,1,2\n1,2,3\n",
        "u,v,src_city,dst_city\n1,2,x,y\n2,3,y,z\n",
        "1.000000e+00 2.000000e+00\n2 3.00\n",
        "3\n1 2\n2 3\n",
        "3\n2\n1 2\n2 3\n",
        "#Link ID\tGene A\tGene B\n70\t1\t2\n71\t2\t3\n",
        "1,2\r\n2,3\r\n",
        "1;2\r2;3\r",
        "1|2|\n2|3|\n",
        "  1   2 \n\t2\t3\n",
        "1\t2\n2 3\n",
        "1\t\t2\n2\t3\n",
        " 1 , 2 \n 2 ,3\n",
        "1\u00a0,\u00a02\n2,3\n",
        '"1","2"\n"2", "3" \n',
        "1.0,2\n2.0,3\n",
        "sep=;\n1;2\n2;3\n",
        "\n,,\n1,2,,\n\n , \n2,3\n,,\n",
        "# one\n1 2\n  % two\n#3 4\n// three\n#\n2 3\n##### \n",
        "#FromNodeId ToNodeId\n1 2\n2 3\n",
        '# an "open quote\n1,2\n#,"another\n2,3\n',
        "My graph\n\nSOURCE,Target\n1,2\n2,3\n",
        "My graph,,\nExported, 2024,\nfrom,to\n1,2\n2,3\n",
        "Links from A to B\n1 2\n2 3\n",
        "Links from A to B\nsource target\n1 2\n2 3\n",
        "My graph\n1 2\n2 3\n",
        "Friends\nperson,friend\n1,2\n2,3\n",
        "Friends of mine\nperson friend\n1 2\n2 3\n",
        "person,friend\n1,2\n2,3\n",
        "weight,dst,src\n9,2,1\n9,3,2\n",
        "Node 2;Node 1\n2;1\n3;2\n",
        "source_id\ttarget_id\tsource_name\n1\t2\tx\n2\t3\ty\n",
        ",source,target\n0,1,2\n1,2,3\n",
        ",0,1\n0,1,2\n1,2,3\n",
        "Unnamed: 0,u,v\n0,1,2\n1,2,3\n",
        '"from" "to"\n"1" 1 2\n"2" 2 3\n',
        ",1,2\n,2,3\n",
        "# id,target,source\n7,2,1\n8,3,2\n",
        "#target source\n2 1\n3 2\n",
        ":END_ID,:TYPE,:START_ID\n2,X,1\n3,X,2\n",
        "source,target\n1,2\n\ufeffsource,target\n2,3\n",
        "1 2\n2 3 5 1700000000\n",
        ",Unnamed: 0,u,v\n0,0,1,2\n1,1,2,3\n",
        '"from" "to"\n"7" 1 2\n"4" 2 3\n',
        "source,target\n1,2,0.5\n2,3,1\n",
        "timestamp,user,friend\n1700000000,1,2\n1700000001,2,3\n",
        "creationDate|Person2Id|Person1Id\n2020|2|1\n2021|3|2\n",
        "| u | v |\n|---|--:|\n| 1 | 2 |\n| 2 | 3 |\n",
        "Links\n source | target\n--------+-------\n 1 | 2\n 2 | 3\n",
        "1.0,2,2\n2.0,3,2\n",
        "1;2;0,5\n2;3;1,5\n",
        "1 2\t0.5\n2 3\t7\n",
        "1 2 {'weight': 3, 'kind': 'x'}\n2 3 {}\n",
        'source,target,note\n1,2,"two\nlines, and ""quotes"""\n2,3,\n',
    ],
)
def test_dialects_of_an_integer_graph(read, text):
    graph = read(text)
    assert (graph.vertices, graph.edges) == ([1, 2, 3], NUMBERS)


@pytest.mark.parametrize(
    "text",
    [
        "a b\nb c\n",
        "0,1\na,b\nb,c\n",
        "2020-01-01,a,b\n2020-01-02,b,c\n",
        "#nr,who,whom\n7,a,b\n9,b,c\n",
        "A title\nAnd more of it\nSource\tTarget\na\tb\nb\tc\n",
        ",who,whom\n0,a,b\n1,b,c\n",
        "who,whom,weight\na,b,1\nb,c,0.5\n",
        "a b {'x': 1, 'y': 2}\nb c {'x': 1, 'y': 2}\n",
        "a,b,\nb,c,friend\n",
        "Friends,,\n,,\nwho,whom,since\na,b,2020-01-02\nb,c,2021-03-04\n",
        "Friends\n\na,b\nb,c\n",
        "node1,node2\na,b\nb,c\n",
        "a;b;0,5\nb;c;1,5\n",
        "head\trelation\ttail\na\tr\tb\nb\ts\tc\n",
        "date,who,whom\n2020-01-01,a,b\n2020-01-02,b,c\n",
        "hash,to_address,from_address\nh1,b,a\nh2,c,b\n",
        "SOURCE_SUBREDDIT\tTARGET_SUBREDDIT\na\tb\nb\tc\n",
        "who,whom,valid_from,valid_to,type\na,b,x,y,z\nb,c,x,y,z\n",
        "who whom\n--- ----\na b\nb c\n",
        "a b {}\nb c {'kind': 'x'}\n",
        "a b\n#a comment with more words\n## title\nb c 3\n",
        "source,target\na,b\nsource,target\nb,c\n",
    ],
)
def test_dialects_of_a_named_graph(read, text):
    assert read(text).edges == NAMES


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("5 900000000000\n-7 5\n", [(-7, 5), (5, 900000000000)]),
        ("5 4000000000\n", [(5, 4000000000)]),
        (f"{2**53} {2**53 + 1}\n", [(2**53, 2**53 + 1)]),
        (f"{2**63 - 1} {-(2**63)}\n", [(2**63 - 1, -(2**63))]),
        (f"{2**63} {2**64 + 1}\n1 2\n", [("1", "2"), (str(2**63), str(2**64 + 1))]),
        (f"{-(2**63) - 1} 1\n", [(str(-(2**63) - 1), "1")]),
        ("007 7\n7 8\n", [("007", "7"), ("7", "8")]),
        ("-0 0\n+1 1\n", [("+1", "1"), ("-0", "0")]),
        ("1.0 2\n3 4\n", [("1.0", "2"), ("3", "4")]),
        ("1.0 2\n3.0 x\n", [("1.0", "2"), ("3.0", "x")]),
        ("NA,null\nnan,NA\n", [("NA", "null"), ("nan", "NA")]),
        ("1,NA\n2,US\n", [("1", "NA"), ("2", "US")]),
        ("1e5 2E10\n1.000 1\n", [("1.000", "1"), ("1e5", "2E10")]),
        ("Paris,_Texas Rio\nRio Paris,_Texas\n", [("Paris,_Texas", "Rio"), ("Rio", "Paris,_Texas")]),
        ("C# F#\n", [("C#", "F#")]),
        ("a\tb\n%C3%85land\tFinland\n", [("%C3%85land", "Finland"), ("a", "b")]),
        ("source,target\n#ai,#ml\n", [("#ai", "#ml")]),
        ("#ai #ml\n#ml #nlp\n", [("#ai", "#ml"), ("#ml", "#nlp")]),
        ('"# a",b\n', [("# a", "b")]),
        (
            "New York\tSa\u0303o Paulo\nS\u00e3o Paulo\tRio\n",
            [("New York", "São Paulo"), ("São Paulo", "Rio")],
        ),
        ("Doe, Jane;Roe, Rich\n", [("Doe, Jane", "Roe, Rich")]),
        ('"New York" "Los Angeles"\n', [("New York", "Los Angeles")]),
        ('"say ""hi""","two\r\nlines"\n', [('say "hi"', "two\r\nlines")]),
        ('"Weird Al" Yankovic\t5" disk\n', [('"Weird Al" Yankovic', '5" disk')]),
        ("a,b\nb,from\nfrom,to\nto,a\n", [("a", "b"), ("b", "from"), ("from", "to"), ("to", "a")]),
        ("a,b\nc,d\n1,2\n", [("1", "2"), ("a", "b"), ("c", "d")]),
        ("node1 node2\nnode7 node9\n", [("node1", "node2"), ("node7", "node9")]),
        (
            "user_5,user_6\nuser_1,user_2\nuser_3,x\n",
            [("user_1", "user_2"), ("user_3", "x"), ("user_5", "user_6")],
        ),
        ("node1,node2,weight\nnode2,node3,1\n", [("node2", "node3")]),
        ("a,hub,5 May 2020\nb,hub,June 6 2021\n", [("a", "hub"), ("b", "hub")]),
        ("cat,dog,type\ndog,rat,kind\n", [("cat", "dog"), ("dog", "rat")]),
        ("/usr,/usr/bin\n", [("/usr", "/usr/bin")]),
        ("source,target\n'=1,=1\n", [("'=1", "=1")]),
    ],
)
def test_ids_are_kept_as_typed(read, text, edges):
    assert read(text).edges == edges


def test_a_late_name_respells_the_rows_before_it(read):
    graph = read("x y\n#tag 1\n" + "1.0 2\n" * 200_000 + "1 z\n")
    assert set(graph.edges) == {("x", "y"), ("#tag", "1"), ("1.0", "2"), ("1", "z")}
    assert graph.notes("line 200003")


def test_a_column_that_changes_its_spelling_between_blocks_holds_names(read, tiny_blocks):
    assert read("1.0 2\n" * 8 + "1 2\n" * 20).vertices == ["1", "1.0", "2"]


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("1.23457E+11 2\n", "All ids are names"),
        ("from,to\nid,id\n1,2\n2,3\n3,4\n", "line 2"),
        ('from,to\n1,2\n"1,400",3\n', "line 3"),
        ("1,2\n2,3\n1,400,3\n", "line 3"),
        ("ann,NULL\nbob,ann\n", "'NULL' was read as a name"),
        ("start end\nend x\n", "--no-header"),
        ("Report 2024\n1 2\n", "All ids are names"),
        ("1,2 # why\n2,3\n", "All ids are names"),
        ("New York,Rio\nNew\u00a0York,Rio\n", "look alike"),
        ("a\u200b,b\na,c\n", "look alike"),
        ("3 5 2\n1 4\n2 5\n", "holds the counts"),
        ("".join(f"{v + 1} {v}\n" for v in reversed(range(500))), "holds the counts"),
        (
            "".join(f"{row} {row * 7 % 13} {50 + row * 3 % 17} 0.5\n" for row in range(20)),
            "--source 2 --target 3",
        ),
    ],
    ids=lambda value: value[:20],
)
def test_a_doubt_gets_a_note(read, text, note):
    assert read(text).notes(note)


def test_counts_above_a_long_list_are_no_edge(read):
    text = "10 1000\n" + "".join(f"{row % 10} {row % 7}\n" for row in range(1000))
    with pytest.raises(InputError, match=r"line 1.*header=True"):
        read(text)
    assert read(text, header=True).vertices == list(range(10))
    assert read(text, header=False).vertices == [*range(11), 1000]


def test_a_doubtful_first_row_stays_an_edge_with_a_note(read):
    text = "person,friend\nann,bob\n"
    assert read(text).edges == [("ann", "bob"), ("person", "friend")]
    assert read(text).notes("--header")
    assert read(text, header=True).edges == [("ann", "bob")]
    assert read("a b\nb c\n").report["notes"] == []
    assert read("3 2\n1 2\n2 3\n", header=True).edges == NUMBERS
    assert read("4 3\n1 2\n2 3\n3 1\n").notes("--header")
    assert read("from,to\na,b\n", header=False).edges == [("a", "b"), ("from", "to")]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("when,Who,Whom\nx,a,b\nx,b,c\n", {"source_column": "who", "target_column": "Whom"}),
        ("Title\nwhen;who;whom\nx;a;b\nx;b;c\n", {"source_column": "who", "target_column": "whom"}),
        ("x b a\nx c b\n", {"source_column": 3, "target_column": "2"}),
        ("who,whom\nb,a\nc,b\n", {"source_column": "whom"}),
        ("#who,whom\na,b\nb,c\n", {"header": True}),
        ("a:b\nb:c\n", {"delimiter": ":"}),
        ("a\tb\nb\tc\n", {"delimiter": "tab"}),
        ("a b\n#x y\nb c\n", {"comment": "#"}),
        ("a b\n--x y\nb c\n", {"comment": "--"}),
    ],
)
def test_options_settle_the_reading(read, text, options):
    assert read(text, **options).edges == NAMES


def test_rows_with_missing_ids_can_be_skipped(read, tiny_blocks):
    graph = read("who,boss\n1,\\N\n1,2\n#N/A,4\n2,3\n5,NULL\n", skip_bad_lines=True)
    assert (graph.edges, graph.report["skipped_lines"]) == (NUMBERS, 3)


def test_unknown_words_above_many_names_of_another_look_are_a_header(read):
    edges = [(f"n{k}", f"n{k + 1}") for k in range(9)]
    assert read("".join(f"{u},{v}\n" for u, v in [("who", "whom"), *edges])).edges == edges


def test_comments_can_be_turned_off(read):
    assert read("# 1\n1 2\n", comment="").edges == [("#", "1"), ("1", "2")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("\n \n", "no edges"),
        ("# only a comment\n", "no edges"),
        ("source,target\n", "no edges"),
        ("1 2\n3\n4 5\n", "line 2: '3' has one id"),
        ("5\n1 2\n2 3\n", "line 1: '5' has one id"),
        ("ann\nbob,cy\n", "line 1"),
        ("1,2\n3\n4\n5\n", "line 2"),
        ("a,b\r\n\r\n,c\r\n", "line 3"),
        ("a,b\rc,\r", "line 2"),
        ('a,b\n"",c\n', "line 2"),
        ("1\t2\t5\n1\t\t5\n", "line 2"),
        ("New York\tBoston\nRio Lima\n", "line 2"),
        ('a,"b\nb"\nc\n', "line 3"),
        ('a,b\nc,"d\ne,f\n', "line 2: a quote"),
        ("a b\nb c\nNew York Boston\n", "line 3.*quotes"),
        ("source,target\nDoe, Jane,Roe\n", "line 2.*quotes"),
        ("a b\nNew York Boston\n", "line 2.*quotes"),
        ("a,b;c\nd,e;f\n", "--delimiter"),
        ("a b 0,5\nb c 1,5\n", "--delimiter"),
        ("(1, 2)\n(2, 3)\n", "brackets"),
        ("dst,weight\n1,2\n", "no second column of ids"),
        ("cat,dog\nsource,target\nsink,drain\n", "line 2.*--no-header"),
        ("p cnf 2 1\n1 2 0\n", "cnf"),
        *((f"from,to\n1,2\n{mark},3\n", "line 3.*missing") for mark in ["NaN", "n/a", "#DIV/0!", "\\N"]),
        ("0,a,x\n1,b,y\n2,c,z\n", "--source 2 --target 3"),
        ("a pp b\nc pp d\n", "--target 3"),
        ("source,target,weight\nDoe, Jane,Roe,1\n", "line 2.*quotes"),
        ("source,target,weight\na,b,\nDoe, Jane,Roe,1\n", "line 3.*quotes"),
        ("a b 1\nNew York Boston 2\n", "line 2.*quotes"),
        ("Ann Lee   Bob Ray\nBob Ray   Cy Fox\n", "names that hold blanks"),
        ("  source target\n0 5 6\n1 6 7\n", "--source 2 --target 3"),
        ("t 3 2\nv 0 1\nv 1 1\ne 0 1\n", "start with a letter"),
        ("Id,Label\n1,Ann\n2,Bob\n", "table of vertices"),
        ("1: 2\n2: 3\n", "neighbours"),
        ("1\t2,3\n2\t3\n3\t1\n", "neighbours"),
        ("1 2;\n2 3;\n", "punctuation"),
        ("0 2 0 1\n2 0 3 0\n0 3 0 1\n1 0 1 0\n", "matrix"),
        ("0 1 2 3\n1 2 3\n2 3\n", "neighbours"),
        ("0 1 0 1\n1 0 1 0\n0 1 0 1\n1 0 1 0\n", "matrix"),
        ("# Nodes: 3 Edges: 5\n1 2\n", "line 1: 5 edges declared, but 1 found"),
        ("% sym unweighted\n% 3 3 3\n1 2\n", "line 2: 3 edges declared"),
        ("1 2\n2 3\n\0\0\0\0", "line 3.*NUL"),
    ],
)
def test_bad_text_is_refused_with_its_place(read, refusal, text, message):
    with refusal(rf"graph\.txt.*{message}"):
        read(text)


@pytest.mark.parametrize(
    "options",
    [
        {"source_column": "absent"},
        {"source_column": 0},
        {"target_column": 3},
        {"source_column": 1, "target_column": "source"},
        {"delimiter": "ab"},
        {"encoding": "rot13"},
        {"input_format": "word"},
        {"header": 0},
    ],
)
def test_bad_options_are_refused(read, options):
    with pytest.raises(InputError):
        read("source,target\n1,2\n", **options)


def test_an_unknown_option_is_a_type_error(read):
    with pytest.raises(TypeError, match="'sep'"):
        read("1 2\n", sep=",")


def test_bad_rows_can_be_skipped_and_leave_integers_integers(read):
    graph = read('1,2\noops\n,4\n5,"6\n2,3\n', skip_bad_lines=True)
    assert (graph.edges, graph.report["skipped_lines"]) == (NUMBERS, 3)
    assert graph.notes("line 2")


def test_the_report_says_what_was_understood(read):
    graph = read("# one\nweight,From,To\n1,1,2\n#two\n1,2,3\n")
    assert len(graph.notes("hops")) == 1
    del graph.report["notes"], graph.report["plan"]
    assert graph.report == {
        "format": "csv",
        "columns": ["From", "To"],
        "comment_lines": 2,
        "skipped_lines": 0,
    }


@pytest.mark.parametrize(
    ("text", "arcs", "is_declared_directed"),
    [
        ("1 2\n", [(1, 2)], False),
        ("% asym unweighted\n1 2\n", [(1, 2)], True),
        ("% sym unweighted\n1 2\n3 3\n", [(1, 2), (2, 1), (3, 3)], False),
        ("% bip unweighted\n1 1\n", [("L1", "R1"), ("R1", "L1")], False),
        ("# Directed graph (each pair once): x.txt\n1 2\n", [(1, 2)], True),
        ("# Undirected graph: x.txt\n1 2\n", [(1, 2), (2, 1)], False),
        ("# Directed Node Graph\n1 2\n", [(1, 2)], True),
        ("# not an undirected graph\n1 2\n", [(1, 2)], False),
        ("Source,Target,Type\n1,2,Directed\n3,4,Undirected\n", [(1, 2), (3, 4), (4, 3)], True),
    ],
)
def test_declared_direction(read, text, arcs, is_declared_directed):
    assert read(text, directed=True).edges == arcs
    assert not read(text, directed=True).notes("--directed")
    assert len(read(text).notes("--directed")) == is_declared_directed
    assert not read(text).directed


def test_id_spaces_are_prefixed_only_where_they_collide(read, write, graph_of):
    assert read(":START_ID(Person),:END_ID(Film)\nann,Up\n").edges == [("ann", "Up")]
    assert read("Person.id|Post.id\n1|2\n2|1\n").edges == [("L1", "R2"), ("L2", "R1")]
    files = [write("Person.id|Person.id\n1|2\n", "knows.csv"), write("Person.id|Post.id\n2|1\n", "likes.csv")]
    assert graph_of(files).edges == [("Person:1", "Person:2"), ("Person:2", "Post:1")]


def test_limits(read):
    with pytest.raises(LimitError, match=r"line 2.*65,536 bytes"):
        read(f"a b\nb {'x' * 65_537}\n")
    assert len(read(f"a {'x' * 65_536}\n").vertices[1]) == 65_536
    with pytest.raises(LimitError, match="line 301 is longer than the limit of 16 MiB"):
        read("a,b\n" * 300 + 'a,"' + "x,y\n" * 2**22 + "\n" * 2**20)


@pytest.mark.parametrize("title", ["", "Edge list:\n"])
def test_a_header_above_rows_that_end_in_empty_cells(read, title):
    edges = [(f"n{k}", f"n{k + 1}") for k in range(9)]
    rows = "".join(f"{u},{v},0.5,{'x' * (u == 'n4')}\n" for u, v in edges)
    assert read(f"{title}person,friend,share,remark\n{rows}").edges == edges
