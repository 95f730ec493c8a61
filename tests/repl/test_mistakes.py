"""Each mistake gets one message that says what to type instead."""

import pytest

from support import path


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("dsit Paris Rome", "unknown command dsit; did you mean dist?"),
        ("hist", "did you mean histogram?"),
        ("mode csv", "did you mean .mode?"),
        ("select * from flights", "`help` lists them"),
        ("help pths", "did you mean paths"),
        ("Paris 'New York'", 'did you mean `dist Paris "New York"`?'),
        ("Paris", "did you mean `neighbors Paris`?"),
        ("dist Paris", "missing B; usage: dist A B"),
        ("dist Paris New York", 'put a name with spaces in "quotes"'),
        ("dist Paris Rome; info", "a line holds one command"),
        ("dist Paris, Rome", "leave out commas"),
        ("nearest Paris Rome,Oslo", "leave out commas"),
        ("matrix Paris, Rome Oslo", "a list has no spaces"),
        ("matrix Paris,,Rome Oslo", "a list has an empty place"),
        ('dist Paris "New York', 'the quote at column 12 is not closed; add a "'),
        ('dist "Paris"Rome', "needs a space after it"),
        ("dist paris Rome", "unknown vertex paris; did you mean Paris?"),
        ("dist Lodnon Rome", "did you mean London?"),
        ("dist Berlinnn Rome", "did you mean Berlin?"),
        ("dist new_york Rome", 'did you mean "New York"?'),
        ("dist York Rome", 'did you mean "New York"?'),
        ("dist 12345 Rome", "the ids are names"),
        ("within Paris -1", "RADIUS is a number"),
        ("within Paris 1.5", "RADIUS is a whole number"),
        ("dist Paris Oslo --avoid", "--avoid needs a value"),
        ("dist Paris Oslo --avoid Lodnon", "did you mean London?"),
        ("dist Paris Oslo --avoid-edges Paris", "both its ends"),
        ("dist Paris Oslo --max-hops -1", "HOPS is a whole number"),
        ("dist Paris Oslo --direction up", "expected out, in or both"),
        ("count Paris Oslo --weight km", "count has no flag --weight; it takes --direction, --avoid,"),
        (".mode --avoid Rome", "it takes none"),
        ("dist Paris Oslo --where km<5", "build it again with --edge-columns"),
        ("histogram 0", "PAIRS must be 1 or more"),
        ("random 2M", "N is at most 1,000,000"),
        (".mode xml", "expected table, csv, json or jsonl, not xml"),
        (".read missing.txt", "cannot read missing.txt"),
        (".output no/folder.csv", "cannot write no/folder.csv"),
        (r'.output "a\x00"', "cannot be the name of a file"),
        (".open missing.h5", "missing.h5 does not exist"),
        (".open flights.lmdb", "open flights.h5"),
        (".open flights.h5 directed", "is undirected"),
    ],
)
def test_a_mistake_is_explained(script, line, message):
    assert message in script.error(line)


def test_integers_are_only_corrected_in_form(script):
    script.use(path(1500))
    assert script.error("dist 0 1,000").endswith("did you mean 1000?")
    assert "the ids are integers" in script.error("dist 0 1,05")
    assert script.error("dist 0 (12)").endswith("did you mean 12?")
    assert "the ids are integers" in script.error("dist 0 1501")
    assert "the ids are integers" in script.error(f"dist 0 {10**30}")


def test_names_spelled_as_in_a_url_are_suggested(script):
    script.use([("Albrecht_D%C3%BCrer", "Art")])
    assert script.error('dist "Albrecht Dürer" Art').endswith("did you mean Albrecht_D%C3%BCrer?")


def test_a_long_word_is_not_repeated_whole(script):
    assert len(script.error("dist Paris " + "x" * 100_000)) < 300
    assert len(script.error("x" * 100_000)) < 300


def test_a_final_semicolon_is_ignored_unless_it_ends_a_name(script):
    assert script.column("target", "dist Paris Rome;", 'dist Paris "New York" ;') == ["Rome", "New York"]
    script.use([("a", "b"), ("b", "b;")])
    assert script.column("distance", "dist a b;", "matrix a a,b;") == [2, 0, 2]


def test_a_name_with_a_comma_is_never_taken_for_a_list(script):
    script.use([("Paris, TX", "a,b"), ("a,b", "c")])
    assert script.column("distance", "dist a,b c", "matrix 'Paris, TX','a,b' c") == [1, 2, 1]
    assert "in quotes" in script.error("matrix a,b c")
