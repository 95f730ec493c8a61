"""One graph in many shapes of table gives that graph, or a refusal that names the option."""

import io
import random
from datetime import datetime, timedelta

import networkx as nx
import pandas as pd
import polars as pl
import pytest

from cbfs import InputError


def random_edges(dice):
    count, seed = dice.choice([25, 60, 300]), dice.randrange(10**6)
    graph = dice.choice(
        [
            lambda: nx.gnm_random_graph(count, count * dice.choice([2, 3, 8]), seed),
            lambda: nx.barabasi_albert_graph(count, dice.choice([2, 4]), seed),
            lambda: nx.watts_strogatz_graph(count, 6, 0.2, seed),
        ]
    )()
    ids = dice.choice(
        [
            range(count),
            range(1, count + 1),
            range(1000, 1000 + count),
            dice.sample(range(10**6), count),
            [f"n{number}" for number in range(count)],
            ["".join(dice.choices("aeiklmnorst", k=7)).title() for _ in range(count)],
        ]
    )
    edges = [(ids[u], ids[v]) for u, v in graph.edges]
    return (
        edges if dice.random() < 0.4 else [tuple(dice.sample(e, 2)) for e in dice.sample(edges, len(edges))]
    )


def properties(dice, rows):
    """Columns that describe edges, each with the names that people give it."""
    seconds = sorted(dice.randrange(1_500_000_000, 1_600_000_000) for _ in range(rows))
    first = dice.randrange(2)
    return [
        (["time", "when"], seconds),
        (["timestamp", "seen"], dice.sample(seconds, rows)),
        (["date", "day"], [str(datetime(1970, 1, 1) + timedelta(seconds=s))[:10] for s in seconds]),
        (["weight", "strength"], [round(dice.random() * 5, 3) for _ in range(rows)]),
        (["count", "calls"], [dice.randint(1, 5) for _ in range(rows)]),
        (["cost", "km"], [dice.randint(1, 1000) for _ in range(rows)]),
        (["relation", "how"], dice.choices(["knows", "likes", "cites"], k=rows)),
        (["type", "layer"], dice.choices(range(3), k=rows)),
        (["id", "nr"], list(range(first, first + rows))),
        (["edge", "ref"], [f"e{row}" for row in range(rows)]),
    ]


def random_table(dice, edges, *, shuffled):
    names = dice.choice(
        [("source", "target"), ("u", "v"), ("caller", "callee"), ("x_id", "y_id"), ("who", "whom")]
    )
    columns = list(zip(names, map(list, zip(*edges, strict=True)), strict=True))
    extras = dice.sample(properties(dice, len(edges)), dice.randint(1, 3))
    columns += [(dice.choice(labels), cells) for labels, cells in extras]
    return pd.DataFrame(dict(dice.sample(columns, len(columns)) if shuffled else columns))


def in_random_form(dice, frame, write):
    form = dice.choice(["text", "text", "text", "parquet", "pandas", "polars"])
    has_header = dice.random() < 0.5
    if form == "text":
        return write(frame.to_csv(sep=dice.choice(",;\t "), index=False, header=has_header))
    frame = frame if has_header else frame.set_axis(list(map(str, range(frame.shape[1]))), axis=1)
    return (
        frame
        if form == "pandas"
        else pl.from_pandas(frame)
        if form == "polars"
        else write(frame.to_parquet())
    )


def undirected(edges):
    return sorted(map(sorted, edges))


@pytest.mark.parametrize("seed", range(3))
def test_columns_in_any_order(write, graph_of, seed):
    dice, tables, refused = random.Random(seed), 60, 0
    for _ in range(tables):
        edges = random_edges(dice)
        frame = random_table(dice, edges, shuffled=True)
        try:
            assert undirected(graph_of(in_random_form(dice, frame, write)).edges) == undirected(edges), frame
        except InputError as error:
            assert "source_column=" in str(error), frame
            refused += 1
    assert refused <= tables / 10


def test_ends_that_come_first_are_kept(write, graph_of):
    dice = random.Random(0)
    for _ in range(60):
        edges = random_edges(dice)
        frame = random_table(dice, edges, shuffled=False)
        assert graph_of(in_random_form(dice, frame, write)).edges == sorted(edges), frame


def conventional_rows(dice):
    """Edge lists `u v ...` in which other columns look as much like ids as the ends do."""
    count = dice.choice([12, 40, 200])

    def number(high):
        return dice.randint(1, high)

    return {
        "tree": [(v, dice.randrange(v), number(10)) for v in range(1, count)],
        "path": [(v, v + 1, number(count)) for v in range(count)],
        "star": [(0, v, number(9)) for v in range(1, count)],
        "ratings": [
            (number(count), number(3 * count), number(5), 9 * 10**8 + number(10**7)) for _ in range(5 * count)
        ],
        "two ratings": [
            (f"u{number(count)}", f"i{number(count)}", number(5), number(5)) for _ in range(5 * count)
        ],
        "like weights": [(*dice.sample(range(count), 2), number(count)) for _ in range(4 * count)],
        "sorted": [(u, number(5000), number(50)) for u in range(count) for _ in range(30)],
        "periods": [
            (f"u{number(count)}", f"i{number(count)}", t, t + 60)
            for t in range(10**9, 10**9 + 600 * count, 70)
        ],
        "decimal ids": [
            (f"1001.{number(count):04}", f"1001.{number(count):04}", number(5), 7) for _ in range(4 * count)
        ],
    }


@pytest.mark.parametrize("seed", range(4))
def test_the_convention_survives_columns_that_resemble_ids(read, seed):
    for kind, rows in conventional_rows(random.Random(seed)).items():
        text = "".join(" ".join(map(str, row)) + "\n" for row in rows)
        assert read(text).edges == sorted(row[:2] for row in rows), kind


def test_a_choice_against_the_convention_is_noted_and_a_tie_is_refused(read, refusal):
    assert read("a knows b\nb knows c\nc knows d\n").notes("columns 1 and 3")
    cities, people = (nx.gnm_random_graph(20, 60, seed).edges for seed in (1, 2))
    rows = (f"x,c{u},p{p},c{v},p{q}\n" for (u, v), (p, q) in zip(cities, list(people)[::-1], strict=True))
    with refusal(r"rows such as 'x c0 .*(?=.*--source 2 --target 4)(?=.*--source 3 --target 5)"):
        read("".join(rows))


def decorated_table(dice):
    """Two ends among a row number, a category, labels and measures. It comes with the columns of each end."""
    rows, is_one_kind = dice.choice([40, 150, 900]), dice.random() < 0.5
    counts = [dice.choice([rows // 3, rows // 8 + 9]) for _ in range(2)]
    edges = [
        dice.sample(range(counts[0]), 2) if is_one_kind else [*map(dice.randrange, counts)]
        for _ in range(rows)
    ]
    edges = sorted(edges) if dice.random() < 0.5 else edges
    nouns = dice.choice(
        [("wallet", "other_wallet"), ("reporter", "partner"), ("city", "twin_city")]
        if is_one_kind
        else [("plant", "pest"), ("recipe", "part"), ("user", "movie"), ("ship", "port")]
    )
    form, ends, blocks = dice.choice(["{n}", "{k}{n:03}"]), [], []
    has_labels = dice.random() < 0.5
    for side, noun in enumerate(nouns):
        kind, numbers = "PQ"[side and not is_one_kind], [edge[side] for edge in edges]
        first = 100 if kind == "P" else 5000
        block = {f"{noun}_id": [form.format(k=kind, n=first + number) for number in numbers]}
        if has_labels and (is_one_kind or dice.random() < 0.7):
            block[f"{noun}_name"] = [f"{kind}ame {'abcdefghij'[n % 10]}{n // 10}x" for n in numbers]
        ends.append(list(block))
        blocks.append(block)
    extras = [
        {dice.choice(["entry_id", "nr", "line"]): range(1, rows + 1)},
        {dice.choice(["role", "flow", "status"]): dice.choices(["base", "spice", "garnish"], k=rows)},
        {"when": sorted(dice.randrange(1_500_000_000, 1_600_000_000) for _ in range(rows))},
        {"share": [round(dice.random(), 3) for _ in range(rows)]},
    ]
    for extra in dice.sample(extras, dice.randint(1, 3)):
        blocks.insert(dice.randint(0, len(blocks)), extra)
    return pd.DataFrame({name: cells for block in blocks for name, cells in block.items()}), ends


@pytest.mark.parametrize("seed", range(3))
def test_ends_are_found_by_the_graph_that_they_give(write, graph_of, seed):
    dice, tables, refused = random.Random(seed), 50, 0
    for _ in range(tables):
        frame, ends = decorated_table(dice)
        try:
            graph = graph_of(write(frame.to_csv(index=False)))
        except InputError as error:
            assert "source_column=" in str(error), frame
            refused += 1
        else:
            assert graph.report["columns"] == [names[0] for names in ends], frame
    assert refused <= tables / 10


@pytest.mark.parametrize("load", [str, pd.read_csv, pl.read_csv])
def test_two_kinds_of_thing_keep_their_numbers_apart(write, graph_of, load):
    def edges(header, **options):
        return graph_of(load(write(f"{header}\n1,2\n2,1\n")), **options).edges

    apart, joined = [("L1", "R2"), ("L2", "R1")], [(1, 2), (2, 1)]
    assert edges("userId,movieId") == edges("order_id,product_id") == edges("a,b", bipartite=True) == apart
    assert edges("userId,movieId", bipartite=False) == joined
    for header in "user_id,friend_id", "employee_id,manager_id", "user_id,author_id", "paper_id,cited_id":
        assert edges(header) == joined
    assert graph_of(load(write("pilot_id,plane_id\n1,2\n"))).notes("--bipartite")
    assert graph_of(load(write("userId,movieId\n1,20\n"))).edges == [(1, 20)]


def test_twin_names_are_found_among_many_columns(read):
    header = "relation,x_index,x_id,x_type,x_name,y_index,y_id,y_type,y_name\n"
    rows = "".join(f"r,{k},D{k},drug,d{k},{50 + k % 7},G{k % 7},gene,g{k % 7}\n" for k in range(30))
    assert read(header + rows).report["columns"] == ["x_id", "y_id"]


@pytest.mark.parametrize("text", ["1,,2\n2,,3\n", "a,b,c\n1,,2\n2,,3\n"])
def test_an_empty_column_is_no_end(read, graph_of, text):
    frame = pd.read_csv(io.StringIO(text), header=0 if text[0] == "a" else None)
    assert read(text).edges == graph_of(frame).edges == [(1, 2), (2, 3)]


@pytest.mark.parametrize("ends", [("u", "v"), ("caller", "callee")])
@pytest.mark.parametrize("as_file", [False, True])
def test_ends_in_an_index(write, graph_of, ends, as_file):
    edges = sorted(nx.gnm_random_graph(40, 120, 2, directed=True).edges)
    frame = pd.DataFrame(edges, columns=ends).assign(key=0, lanes=[1, 2, 3] * 40, osmid=range(9000, 9120))
    for index in [ends[0]], [*ends], [*ends, "key"]:
        indexed = frame.set_index(index)
        assert graph_of(write(indexed.to_parquet()) if as_file else indexed).edges == edges


def test_the_parts_of_a_table_are_read_alike(write, graph_of):
    edges = sorted(nx.gnm_random_graph(40, 120, 2).edges)
    lines = [f"{500 + row},{u},{v}\n" for row, (u, v) in enumerate(edges)]
    for header in "", "nr,who,whom\n":
        assert (
            graph_of([write(header + "".join(lines[:-1]), "a"), write(header + lines[-1], "b")]).edges
            == edges
        )


def test_a_few_rows_with_small_weights_keep_the_convention(read):
    dice = random.Random(0)
    for seed in range(150):
        count, first, most = dice.randint(3, 8), dice.randrange(2), dice.choice([2, 5, 20])
        shapes = nx.path_graph(count), nx.cycle_graph(count), nx.gnm_random_graph(count, 6, seed)
        edges = sorted((u + first, v + first) for u, v in dice.choice(shapes).edges)
        assert read("".join(f"{u} {v} {dice.randint(1, most)}\n" for u, v in edges)).edges == edges


def test_ends_that_are_alike_do_not_yield_to_twin_names_in_silence(read):
    people, cities = nx.gnm_random_graph(30, 90, 1).edges, list(nx.gnm_random_graph(20, 90, 2).edges)[::-1]
    rows = "".join(f"p{u},p{v},c{a},c{b}\n" for (u, v), (a, b) in zip(people, cities, strict=True))
    assert read("who,whom,from_city,to_city\n" + rows).notes(
        "'who' and 'whom'; --source 3 --target 4 is also"
    )


def test_a_table_of_vertices_gives_no_graph_in_silence(read, refusal):
    with refusal("--source"):
        read("id,class,sex\n" + "".join(f"{k * 37 % 101},{k % 9}B,{'FM'[k % 2]}\n" for k in range(40)))
    rows = "".join(f"h{k},http://x/{k},{k * k}\n" for k in range(40))
    assert read("handle,picture,fans\n" + rows).notes("No two edges meet")


@pytest.mark.parametrize("rows", [5, 40, 400])
@pytest.mark.parametrize("index", [range(400), [f"T{row}" for row in range(400)]])
def test_an_index_that_only_names_the_rows_is_no_end(write, graph_of, rows, index):
    dice = random.Random(0)
    edges = [(dice.randrange(rows), 5000 + dice.randrange(rows)) for _ in range(rows)]
    frame = pd.DataFrame(edges, pd.Index(index[:rows], name="edge_id"), ["lender", "borrower"])
    assert graph_of(frame).edges == graph_of(write(frame.to_parquet())).edges == sorted(edges)


@pytest.mark.parametrize("folder", ["region=eu", "bucket=0", "tenant_id=7"])
@pytest.mark.parametrize("header", ["", "foo,bar\n"])
def test_a_folder_that_only_groups_the_rows_is_no_end(tmp_path, graph_of, folder, header):
    edges = sorted(nx.gnm_random_graph(100, 300, 0).edges)
    (tmp_path / folder).mkdir()
    (tmp_path / folder / "part-0.csv").write_text(header + "".join(f"{u},{v}\n" for u, v in edges))
    assert graph_of(tmp_path).edges == edges


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("name,bus0,bus1", "{row},{u},{v}"),
        ("", "{year},t{u},t{v}"),
        ("TXN_ID,ACCOUNT_ID,COUNTER_PARTY_ACCOUNT_NUM", "{row},{u},{v}"),
    ],
)
def test_ends_behind_a_name_a_year_or_a_row_number(read, header, row):
    dice = random.Random(0)
    edges = [(dice.randrange(20), dice.randrange(60)) for _ in range(600)]
    lines = [row.format(row=at, u=u, v=v, year=dice.randint(1990, 2020)) for at, (u, v) in enumerate(edges)]
    expected = edges if header else [(f"t{u}", f"t{v}") for u, v in edges]
    assert read("\n".join([header, *lines])).edges == sorted(expected)


def test_columns_with_many_gaps_do_not_rival_the_ends(read):
    edges = sorted(nx.gnm_random_graph(60, 200, 0).edges)
    rows = "".join(f"c{u},c{v},{f'P{u % 9}' * (v % 2)},{f'P{v % 9}' * (u % 2)}\n" for u, v in edges)
    assert read("partner_a,partner_b,from_kind,to_kind\n" + rows).report["columns"] == [
        "partner_a",
        "partner_b",
    ]


def test_a_bad_row_names_the_columns_that_were_guessed(read, refusal):
    rows = "".join(f"{row},p{u},p{v}\n" for row, (u, v) in enumerate(nx.gnm_random_graph(20, 60, 0).edges))
    with refusal("line 61.*check a guess.*columns 2 and 3"):
        read(rows + "60,p1,\n")
