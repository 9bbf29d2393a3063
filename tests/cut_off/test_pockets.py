"""Neighbours that are cut off together are one place, with the roads that it hangs on."""

import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import geo_roadrel as gr
from geo_roadrel.connectivity._graph import Graph
from geo_roadrel.connectivity.sampled._blame import Outcomes, blame_roads
from geo_roadrel.planning.pockets._ways_in import WaysIn
from tests.towns import lines, points


@pytest.fixture(scope="module")
def valley():
    """Hill lies behind one bridge, Cape between two coast roads, and Town around the station."""
    roads = lines(
        [(0, 0), (300, 0)],
        [(300, 0), (2000, 0)],
        [(2000, 0), (2300, 0)],
        [(2000, 0), (2000, 300)],
        [(0, 0), (-1500, 1500), (-3000, 0)],
        [(0, 0), (-1500, -1500), (-3000, 0)],
        reliability=[1, 0.6, 0.99, 0.99, 0.7, 0.5],
        name=["Main Street", "Hill Bridge", "Mill Lane", "Well Lane", "North Coast", "South Coast"],
    )
    people = points(
        (100, 0),
        (2300, 0),
        (2000, 300),
        (-3000, 0),
        name=["Town", "=Hill", "Upper Hill", "Cape"],
        population=[5000, 150, 50, 400],
    )
    return gr.reach(roads, points((0, 0), name=["Station"]), population=people, settings="column")


def test_pockets_are_ranked_by_the_people_expected_to_be_cut_off(valley):
    pockets = valley.pockets
    assert list(pockets["name"]) == ["=Hill and 1 more", "Cape"]
    assert list(pockets["people"]) == [200, 400]
    assert list(pockets["reach"]) == pytest.approx([0.6 * 0.99, 1 - 0.3 * 0.5], abs=0.01)
    assert pockets["cut_off"].sum() == pytest.approx(valley.summary["people"]["cut_off"])
    assert list(pockets["second_way"]) == [False, True]


def test_each_pocket_lists_the_roads_that_it_hangs_on(valley):
    roads = valley.tables["lifelines"]
    hill, cape = (roads[roads["pocket"] == rank] for rank in (1, 2))
    assert hill["name"].item().startswith("Hill Bridge")
    assert hill["reliability"].item() == pytest.approx(0.6)
    assert sorted(cape["reliability"]) == pytest.approx([0.5, 0.7])
    assert "North Coast" in valley.pockets["roads"][1]
    assert "South Coast" in valley.pockets["roads"][1]


def test_the_list_opens_in_excel_in_the_language_of_the_report(valley, tmp_path):
    valley.write(tmp_path, lang="ja")
    assert (tmp_path / "pockets.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    assert list(pd.read_csv(tmp_path / "pockets.csv")["name"]) == ["'=Hill ほか 1 地区", "Cape"]
    assert "pockets.csv" in valley.summary["files"]


def test_a_place_without_a_name_is_named_by_where_it_lies():
    result = gr.reach(
        lines([(0, 0), (0, 3000)], width=[6]),
        points((0, 0), name=["Station"]),
        population=points((10, 2000), population=[40]),
    )
    assert list(result.pockets["name"]) == ["2.0 km north of Station [32.8193, 130.7116]"]
    assert result.pockets["reach"][0] == pytest.approx(math.exp(-0.5), abs=0.01)


def test_a_pocket_of_two_nodes_hangs_on_the_same_roads_however_its_coordinates_are_rounded():
    def lifeline_m(shift_m):
        start, end = (500 + shift_m, 0), (600, 30 * shift_m)
        roads = lines([(0, 0), start], [start, end], reliability=[0.6, 0.9])
        result = gr.reach(roads, points((0, 0)), settings={"damage": {"model": "column"}})
        assert result.tables["pockets"]["nodes"].tolist() == [2]
        return result.tables["lifelines"]["length_m"].sum() - shift_m

    shifts_m = np.random.default_rng(0).random(12)
    assert list(map(lifeline_m, shifts_m)) == pytest.approx([500] * 12, abs=0.1)


def test_a_coast_that_is_nearly_always_cut_off_is_still_several_places():
    homes = points(*((x, 10) for x in range(20_000, 32_000, 300)), population=[10] * 40)
    result = gr.reach(lines([(0, 0), (32_000, 0)], width=[6]), 1, population=homes)
    assert result.pockets["people"].sum() == 400
    assert result.pockets["people"].max() <= 10 * (4000 // 300 + 1)


def random_graph(seed):
    random = np.random.default_rng(seed)
    peer = nx.MultiGraph(nx.random_labeled_tree(14, seed=seed))
    peer.add_edges_from(random.integers(14, size=(4, 2)).tolist())
    tail, head = np.array(list(peer.edges())).T
    return Graph.of(14, tail, head, random.uniform(0.5, 0.95, len(tail)))


def reached_with(graph, is_open, starts):
    peer = nx.empty_graph(graph.size)
    peer.add_edges_from(zip(graph.tail[is_open], graph.head[is_open], strict=True))
    return set().union(*(nx.node_connected_component(peer, start) for start in starts))


@pytest.mark.parametrize("seed", range(6))
def test_a_second_way_in_is_one_that_no_single_closure_takes_away(seed):
    graph, starts = random_graph(seed), np.array([0, 5])
    links = np.arange(len(graph.p))
    without_one = [reached_with(graph, links != closed, starts) for closed in links]
    ways_in = WaysIn(graph, starts, np.ones(len(links)))
    for node in range(graph.size):
        truth = all(node in reached for reached in without_one)
        assert ways_in.has_second(np.array([node]), np.ones(1)) == truth


@pytest.mark.parametrize("seed", range(4))
def test_a_road_is_blamed_where_reopening_it_alone_lets_help_in(seed, monkeypatch):
    if seed % 2:  # as on a large network: a few groups and a few patterns at a time
        monkeypatch.setattr("geo_roadrel.connectivity.sampled._blame._MOST_COUNTS", 40)
        monkeypatch.setattr("geo_roadrel.connectivity.sampled._blame._MOST_VISITS", 100)
    graph, groups = random_graph(seed), [np.array(g) for g in ([12, 13], [4], [7, 2, 9])]
    links = np.arange(len(graph.p))
    outcomes = Outcomes.of(graph, np.array([0]), None, seed, 1)
    words = np.unpackbits(outcomes.is_open[0].view(np.uint8)).reshape(len(links), 512)
    blamed = list(blame_roads(graph, links, outcomes, groups))
    assert any(blame.roads.size for blame in blamed)
    for group, blame in zip(groups, blamed, strict=True):
        cut_off = []
        for word in words.T.astype(bool).reshape(8, 64, -1):
            if len(cut_off) < 400:  # enough are taken, a word of patterns at a time
                cut_off += [p for p in word if not reached_with(graph, p, [0]) & set(group)]
        mended = [
            sum(bool(reached_with(graph, p | (links == link), [0]) & set(group)) for p in cut_off)
            for link in links
        ]
        shares = np.bincount(blame.roads, blame.shares, len(links))
        assert shares == pytest.approx(np.array(mended) / max(len(cut_off), 1))
