"""What a build decided about its input: seen beforehand, and used again for later files."""

import os
import zipfile
from pathlib import Path

import pytest

import cbfs

RATINGS = "user_id,movie_id,stars\n1,2,5\n2,3,4\n3,4,1\n"


@pytest.fixture
def ratings(run):
    run("ingest - graph.h5", RATINGS)


@pytest.mark.parametrize("database", ["", "graph.h5", "graph"])
def test_a_dry_run_shows_the_reading_and_writes_nothing(run, database):
    Path("ratings.csv").write_text(RATINGS)
    shown = run(f"ingest ratings.csv {database} --dry-run --pll").stdout
    assert all(part in shown for part in ("csv", "user_id and movie_id", "stars", "L3      R4", "Note: "))
    assert os.listdir() == ["ratings.csv"]


def test_a_table_is_chosen_by_its_name(run):
    with zipfile.ZipFile("both.zip", "w") as archive:
        archive.writestr("one.csv", "source,target\na,b\n")
        archive.writestr("two.csv", "source,target\nc,d\n")
    run("ingest both.zip graph.h5 --table two.csv")
    assert cbfs.open("graph.h5").vertices.tolist() == ["c", "d"]
    built = run("shell both.zip --table one.csv -c 'path a b'")
    assert built.stdout == "a → b\n" and "ingest both.zip both.h5 --table one.csv" in built.stderr
    previewed = run("shell graph.h5 --format csv -c '.preview both.zip --table one.csv'")
    assert previewed.stdout == "source,target\na,b\n"
    assert "built already" in run("shell graph.h5 --table one.csv -c info", code=1).stderr


def test_files_with_the_builds_headers_are_read_as_it_was(ratings, run):
    assert "6 vertices, 4 edges" in run("update graph.h5 --add -", "movie_id,user_id\n4,1\n").stderr
    answers = run("query graph.h5", "movie_id,when,user_id\n4,today,1\n2,today,3\n").stdout
    assert answers == "source,target,distance\nL1,R4,1\nL3,R2,3\n"
    Path("films.csv").write_text("movie_id\n2\n")
    assert run("nearest graph.h5 films.csv -", "user_id\n3\n").stdout.endswith("L3,R2,3\n")


def test_unknown_numbers_get_a_word_about_the_prefixes(ratings, run, refused):
    assert "'L' for" in refused("query graph.h5", "L1 R2\nL1 3\n")
    assert "'L' for" in refused("query graph.h5 --avoid 2", "L1 R2\n")
    assert "'L' for" in refused("shell graph.h5 -c 'dist 1 2'")
    assert "'L' for" in refused("shell graph.h5 -c 'add 1 4'")
    assert run("query graph.h5 --unknown nan", "L1 R2\nL1 3\nL2 2\n").stderr.count("'L' for") == 1
