import json
from collections import Counter
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import cbfs


@pytest.fixture
def graph():
    graph = nx.relabel_nodes(nx.gnm_random_graph(60, 110, seed=5, directed=True), "v{}".format)
    cbfs.build(graph, "graph.h5").close()
    return graph


def test_the_figures_agree_with_networkx(run, graph):
    counts = Counter(hops for _, row in nx.all_pairs_shortest_path_length(graph) for hops in row.values())
    mean = sum(hops * pairs for hops, pairs in counts.items()) / (counts.total() - len(graph))
    closeness = nx.closeness_centrality(graph.reverse())
    found = json.loads(run("stats graph.h5 --json --top 1").stdout)
    assert (found["diameter"], found["samples"]) == (max(counts), None)
    assert dict(enumerate(found["distance_counts"])) == counts
    assert found["most_central"] == [
        [best := max(closeness, key=closeness.get), pytest.approx(closeness[best])]
    ]
    text = run("stats graph.h5 --exact").stdout
    assert all(part in text for part in ("exactly", f"{mean:.4f}", f"{closeness[best]:.4f}"))
    assert "±" not in text


def test_a_sample_says_so_and_has_an_error_bar(run, graph):
    text = run("stats graph.h5 --samples 20").stdout
    assert "a sample of 20 sources" in text and "±" in text


@pytest.mark.parametrize(("name", "read"), [("v.csv", pd.read_csv), ("v.parquet", pd.read_parquet)])
def test_every_vertex_gets_its_measures(run, graph, name, read):
    run(f"stats graph.h5 --per-vertex {name}")
    table = read(name).set_index("vertex")
    assert table.degree.to_dict() == dict(graph.out_degree)
    assert table.eccentricity.to_dict() == {
        v: max(row.values()) for v, row in nx.all_pairs_shortest_path_length(graph)
    }
    assert table.closeness.to_dict() == pytest.approx(nx.closeness_centrality(graph.reverse()))
    assert table.harmonic.to_dict() == pytest.approx(nx.harmonic_centrality(graph.reverse()))


def test_the_plot_follows_its_name(run, refused, graph):
    run("stats graph.h5 --plot d.png")
    assert Path("d.png").read_bytes().startswith(b"\x89PNG")
    assert ".svg" in refused("stats graph.h5 --plot d.doc")
    assert "is an input" in refused("stats graph.h5 --plot e.png --per-vertex graph.h5")


def test_a_graph_without_edges(run):
    cbfs.build([(1, 1)], "graph.h5").close()
    assert "no two vertices are joined" in run("stats graph.h5 --plot d.svg").stdout
    assert json.loads(run("stats graph.h5 --json").stdout)["mean_distance"] is None


def test_a_dask_cluster_gives_the_same_figures(run, graph):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1, processes=False, protocol="tcp", dashboard_address=None, host="127.0.0.1"
    ) as cluster:
        spread = run(f"stats graph.h5 --json --scheduler {cluster.scheduler_address}").stdout
        assert cluster.scheduler.n_tasks > 0
    assert spread == run("stats graph.h5 --json").stdout


def test_betweenness_of_vertices_and_edges(run, graph):
    line = "stats graph.h5 --betweenness --top 2 --json --per-vertex v.csv --per-edge e.csv"
    found, scores = json.loads(run(line).stdout), nx.betweenness_centrality(graph, normalized=False)
    assert pd.read_csv("v.csv").set_index("vertex").betweenness.to_dict() == pytest.approx(scores)
    assert [vertex for vertex, _ in found["brokers"]] == sorted(scores, key=scores.get, reverse=True)[:2]
    of_edges = pd.read_csv("e.csv").set_index(["source", "target"]).betweenness.to_dict()
    assert of_edges == pytest.approx(nx.edge_betweenness_centrality(graph, normalized=False))
    Path("ends.txt").write_text("v7\nv8\nv9\n")
    run(f"{line} --sources v1,v2 --targets ends.txt")
    between = nx.betweenness_centrality_subset(graph, ["v1", "v2"], ["v7", "v8", "v9"])
    assert pd.read_csv("v.csv").set_index("vertex").betweenness.to_dict() == pytest.approx(between)
    assert "Betweenness is estimated from 9 sources" in run("stats graph.h5 --betweenness --samples 9").stdout
