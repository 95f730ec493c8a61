import bz2
import gzip
import io
import lzma
import sys
import tarfile
import zipfile

import pandas as pd
import pyarrow as pa
import pytest

from cbfs import InputError
from cbfs.ingest import input_paths, read_graph

TEXT = "".join(f"{v} {v * v}\n" for v in range(2, 20_000)).encode()
EDGES = [(v, v * v) for v in range(2, 20_000)]


def zipped(content, names=("data/edges.txt",)):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(content, names=("g/README", "g/out.g", "g/ent.g.name")):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w:gz") as archive:
        for name in names:
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


PACKERS = {
    "tar": tarred,
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": lambda content: pa.compress(content, "zstd", asbytes=True),
    "zip": zipped,
    "gzip in zip": lambda content: zipped(gzip.compress(content)),
}


def feed(monkeypatch, content):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))


@pytest.mark.parametrize("packing", PACKERS)
def test_compression_is_found_by_content(read, graph_of, monkeypatch, packing):
    assert read(PACKERS[packing](TEXT)).edges == EDGES
    feed(monkeypatch, PACKERS[packing](TEXT))
    assert graph_of("-").edges == EDGES
    assert not sys.stdin.closed


@pytest.mark.parametrize("packing", ["gzip", "bzip2", "xz", "zstd"])
def test_joined_archives_are_read_to_the_end(read, packing):
    assert read(PACKERS[packing](b"1 2\n") + PACKERS[packing](b"3 4\n")).edges == [(1, 2), (3, 4)]


@pytest.mark.parametrize("packing", PACKERS)
@pytest.mark.parametrize("lost", [3, 9_000])
def test_a_cut_off_archive_is_refused_even_when_skipping(read, packing, lost):
    with pytest.raises(InputError, match=r"graph\.txt" + ("" if "zip" in packing else r", line \d+")):
        read(PACKERS[packing](TEXT)[:-lost], skip_bad_lines=True)


def test_a_zip_must_hold_one_graph(read):
    assert read(zipped("1 2\n", ["readme.html", "__MACOSX/._g.txt", "d/", "d/g.txt"])).edges == [(1, 2)]
    with pytest.raises(InputError, match=r"'a\.txt', 'b\.txt'"):
        read(zipped("1 2\n", ["a.txt", "b.txt"]))


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(read, tiny_blocks, encoding):
    text = "source,target\r\n" + "a,b\r\n" * 9 + "São Paulo,Zürich €\r\n"
    graph = read(text.encode(encoding))
    assert graph.vertices == ["São Paulo", "Zürich €", "a", "b"]
    assert bool(graph.notes("--encoding")) == (encoding == "cp1252")


def test_a_character_may_straddle_the_block_that_settles_the_encoding(read, tiny_blocks):
    for width in range(15, 25):
        for encoding in "utf-8", "cp1252":
            assert read(f"a {'b' * width}€\n".encode(encoding)).vertices[1] == "b" * width + "€"


def test_a_named_encoding_is_used(read):
    assert read("Москва Київ\n".encode("cp1251"), encoding="cp1251").edges == [("Москва", "Київ")]


def test_mixed_encodings_are_refused(read):
    with pytest.raises(InputError, match=r"line 3.*encoding="):
        read("é a\nb c\n".encode() + "é d\n".encode("cp1252"))


def test_several_files_make_one_graph(write, graph_of):
    parts = [write("1 2\n", "a"), write(gzip.compress(b"from,to\n2,x\n"), "b"), write("from,to\n", "c")]
    assert graph_of(parts).edges == [("1", "2"), ("2", "x")]


def test_a_header_serves_the_files_after_it(write, graph_of):
    parts = [write(":START_ID,:TYPE,:END_ID\n", "header.csv"), write("1,KNOWS,2\n", "part.csv")]
    assert graph_of(parts).edges == [(1, 2)]


def test_an_empty_part_is_noted(write, graph_of):
    graph = graph_of([write("", "part-0"), write("1 2\n", "part-1")])
    assert graph.edges == [(1, 2)] and graph.notes("part-0 is empty")


def test_the_sides_of_a_split_bipartite_file_stay_apart(write, graph_of):
    graph = graph_of([write("% bip unweighted\n1 1\n", "a"), write("2 1\n", "b")])
    assert graph.edges == [("L1", "R1"), ("L2", "R1")] and graph.notes("bipartite")


def test_a_forced_header_that_differs_from_the_first_is_noted(write, graph_of):
    first = write("who,whom\na,b\n", "a")
    assert not graph_of([first, first], header=True).notes("header")
    assert graph_of([first, write("b,c\nc,d\n", "b")], header=True).notes("'b c'")


def test_progress_rises_to_the_size_of_the_files(write):
    paths, calls = [write(TEXT, "a"), write(gzip.compress(TEXT), "b"), write(zipped(TEXT), "c")], []
    read_graph(paths, progress=lambda done, total: calls.append((done, total)))
    size = sum(path.stat().st_size for path in paths)
    assert calls == sorted(calls) and calls[0][0] < size and calls[-1] == (size, size)


def test_input_paths_consume_nothing(tmp_path):
    pairs = iter([(1, 2)])
    assert input_paths(pairs) == [] and list(pairs) == [(1, 2)]
    path = tmp_path / "edges"
    assert input_paths([str(path), "-"]) == input_paths([(1, 2)], nodes=path) == [path]
    assert input_paths([("a", "b")]) == []


def test_what_is_no_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.txt does not exist"):
        read_graph(tmp_path / "absent.txt")
    with pytest.raises(InputError, match="folder"):
        read_graph(tmp_path)


def test_a_folder_of_parts(tmp_path, graph_of):
    frame = pd.DataFrame({"src": [1, 1, 2], "dst": [2, 3, 3], "weight": [7, 8, 9]})
    frame.to_parquet(tmp_path / "hive", partition_cols=["src"])
    assert graph_of(tmp_path / "hive").edges == [(1, 2), (1, 3), (2, 3)]
    assert graph_of(next((tmp_path / "hive/src=2").iterdir())).edges == [(2, 3)]
    (spark := tmp_path / "spark").mkdir()
    for name, text in {
        "_SUCCESS": "",
        ".part-0.csv.crc": "x",
        "part-0.csv": "1,2\n",
        "part-1.csv": "2,3\n",
    }.items():
        (spark / name).write_text(text)
    assert graph_of(spark).edges == [(1, 2), (2, 3)]
    (spark / "nodes.csv").write_text("1,Ann\n")
    with pytest.raises(InputError, match=r"nodes\.csv"):
        graph_of(spark)


def test_zstd_with_a_long_window(read):
    zstd = pytest.importorskip("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")
    packer = zstd.ZstdCompressor(options={zstd.CompressionParameter.window_log: 28})
    content = packer.compress(TEXT) + packer.flush()
    assert read(content).edges == EDGES
    with pytest.raises(InputError, match="cut off"):
        read(content[:-9])


def test_cyrillic_is_told_from_western_letters(read):
    graph = read("Москва Київ\n".encode("cp1251"))
    assert graph.edges == [("Москва", "Київ")] and graph.notes("Windows-1251")


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (b"SQLite format 3\0" + bytes(99), "SQLite.*query"),
        (bytes(8) + b"DUCK@" + bytes(99), "DuckDB.*query"),
        (bytes(4096) + b"\x89HDF\r\n\x1a\n", "HDF5"),
        ("<!DOCTYPE html>\n<html lang=en>", "web page"),
        ('{"ann": {"age": 1},\n"bob": 2}', "JSON"),
        ("nodedef>name VARCHAR,label VARCHAR\na,A\n", "GDF"),
    ],
    ids=lambda value: value if len(value) < 9 else "",
)
def test_other_kinds_of_file_are_named(read, content, kind):
    with pytest.raises(InputError, match=kind):
        read(content)
