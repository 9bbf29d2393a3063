"""Who is late under an assignment, against enumeration and SciPy, and how areas answer it."""

import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.sparse.csgraph import dijkstra

import geo_roadrel as gr
from geo_roadrel.commands.areas._summary import stated_error
from geo_roadrel.connectivity._options import Options
from geo_roadrel.connectivity.sampled._in_time import InTime
from geo_roadrel.connectivity.sampled._patterns import Patterns
from tests.oracles import random_graph
from tests.towns import bases, grid_graph, kinds, lines, points, town


def table(*rows):
    links = pd.DataFrame(rows, columns=["u", "v", "minutes", "reliability"])
    return links.assign(length_m=100 * links["minutes"])


def mixed_town(side=13):
    widths = np.random.default_rng(3).choice([6, 9, 14], len(town(side)))
    return town(side).assign(width=lambda t: np.where(t["width"] < 5, 4.5, widths))


def four_bases():
    return points((200, 400), (2000, 200), (600, 2200), (1800, 1600), name=list("ABCD"))


@pytest.mark.parametrize("seed", range(12))
def test_every_pattern_agrees_with_scipys_shortest_paths(seed):
    graph = random_graph(seed, directed=seed % 2 == 1, max_nodes=12, max_links=30)[0]
    # Whole minutes, so that many paths take exactly the limit.
    cost = np.random.default_rng(seed).integers(1, 4, len(graph.p)).astype(float)
    sources = np.array([0, graph.size - 1])
    intact = dijkstra(graph.matrix(cost), indices=sources)
    options = Options(samples=512, seed=seed)
    in_time = InTime.sample(graph, sources, cost=cost, limit=3.0, options=options)
    for nodes, minutes in zip(in_time.nodes, intact, strict=True):
        assert sorted(nodes) == list(np.flatnonzero(minutes <= 3))
    bits = [in_time.from_own(np.full(graph.size, source)) for source in range(2)]
    arrives = np.unpackbits(np.array(bits).view(np.uint8), axis=2, bitorder="little")
    for pattern, is_open in list(enumerate(Patterns.of(graph, seed).rows(0, 512)))[::13]:
        minutes = dijkstra(graph.with_links(is_open).matrix(cost[is_open]), indices=sources)
        assert (arrives[:, :, pattern] == (minutes <= 3)).all()


@pytest.mark.parametrize("strategy", ["incremental", "arrival", "nearest"])
def test_lateness_agrees_with_enumeration(strategy):
    random = np.random.default_rng(1)
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(2, 4))
    roads = table(
        *((u, v, random.uniform(1, 2), random.uniform(0.6, 0.95)) for u, v in graph.edges)
    )
    result = gr.assign_bases(
        roads, {"A": 0, "B": 7}, terminals=[2, 5], strategy=strategy, within_minutes=4
    )
    chance = pd.DataFrame(0.0, range(8), ["A", "B"])
    for state in map(np.array, itertools.product([False, True], repeat=len(roads))):
        weight = np.where(state, roads["reliability"], 1 - roads["reliability"]).prod()
        left = nx.from_pandas_edgelist(roads[state], "u", "v", "minutes")
        left.add_nodes_from(range(8))
        for base, node in (("A", 0), ("B", 7)):
            reached = nx.single_source_dijkstra_path_length(left, node, 4, "minutes")
            chance.loc[list(reached), base] += weight
    whole = nx.from_pandas_edgelist(roads, "u", "v", "minutes")
    minutes = pd.DataFrame(
        {b: nx.shortest_path_length(whole, n, weight="minutes") for b, n in (("A", 0), ("B", 7))}
    )
    nodes, summary = result.nodes.sort_index(), result.summary
    expected = np.array([chance.loc[node, base] for node, base in nodes["base"].items()])
    assert (abs(nodes["in_time"] - expected) <= 4 * nodes["in_time_std_error"] + 1e-9).all()
    assert list(nodes["minutes"]) == pytest.approx(
        [minutes.loc[node, base] for node, base in nodes["base"].items()]
    )
    assert summary["late"] == pytest.approx(1 - expected.mean(), abs=4 * summary["late_std_error"])
    assert 0 < summary["late_std_error"] < 0.01
    fastest = np.mean([chance.loc[node, base] for node, base in minutes.idxmin(axis=1).items()])
    error = summary["fastest"]["late_std_error"]
    assert summary["fastest"]["late"] == pytest.approx(1 - fastest, abs=4 * error)


def test_people_count_where_they_live_along_a_road_and_unconnected_ones_not_at_all():
    roads = lines([(0, 0), (4000, 0)], [(0, 9000), (500, 9000)], width=[9, 9], reliability=[0.8, 1])
    people = points((1000, 5), (3000, 5), (200, 9000), population=[300, 100, 5000])
    summary = gr.assign_bases(
        roads,
        points((0, 0), name=["A"]),
        terminals=points((4000, 0)),
        population=people,
        within_minutes=3,  # 2 km at 40 km/h
        settings={"damage": {"model": "column", "column": "reliability"}},
    ).summary
    assert (summary["shares_of"], summary["late_intact"]) == ("people", pytest.approx(0.25))
    expected = 1 - 0.75 * 0.8**0.25
    assert summary["late"] == pytest.approx(expected, abs=4 * summary["late_std_error"])
    assert "sensitivity" not in summary  # the file states the chances


def test_the_backup_is_the_base_that_does_not_share_the_weak_road():
    roads = table(
        ("A", "gate", 1, 1), ("B", "gate", 1.5, 1), ("gate", "X", 1, 0.5), ("C", "X", 4, 0.9)
    )
    nodes = gr.assign_bases(
        roads, list("ABC"), terminals=["gate", "X"], strategy="nearest", within_minutes=5
    ).nodes
    assert list(nodes.loc["X", ["base", "backup_base"]]) == ["A", "C"]
    assert list(nodes.loc["gate", ["base", "backup_base"]]) == ["A", "B"]


def test_arrival_prefers_a_surer_base_to_a_faster_one():
    roads = table(("A", "X", 2, 0.5), ("B", "X", 3, 0.95))
    for limit, base, late in ((4, "B", 0.05 / 3), (2.5, "A", 0.5 / 3)):
        result = gr.assign_bases(
            roads, ["A", "B"], terminals=["X"], strategy="arrival", within_minutes=limit
        )
        assert result.nodes["base"]["X"] == base
        assert result.summary["late"] == pytest.approx(late, abs=0.008)


def test_the_search_leaves_a_crowd_with_the_base_that_is_in_time():
    roads = table(("A", "X", 2, 0.9), ("B", "X", 5, 0.99), ("A", "Y", 1, 0.8), ("B", "Z", 1, 0.99))
    loose = {"areas": {"max_extra_distance_pct": 500}}
    for crowd, base in (("X", "A"), ("Z", "B")):
        result = gr.assign_bases(
            roads,
            ["A", "B"],
            terminals=list("XYZ"),
            population=pd.DataFrame({"node": [crowd], "population": [1000]}),
            within_minutes=3,
            settings=loose,
        )
        assert result.nodes["base"]["X"] == base


@pytest.mark.parametrize("strategy", ["incremental", "arrival"])
def test_areas_are_whole_and_keep_the_limit_on_lateness(strategy):
    result = gr.assign_bases(
        mixed_town(),
        four_bases(),
        strategy=strategy,
        settings={"areas": {"max_extra_late_pct": 1.5}},
        samples=2048,
    )
    streets, nodes = nx.from_pandas_edgelist(result.links, "u", "v"), result.nodes
    for _, own in nodes.groupby("base"):
        assert nx.is_connected(streets.subgraph(own.index))
    extra = result.summary["late"] - result.summary["fastest"]["late"]
    assert extra <= (0.016 if strategy == "incremental" else 0.001)
    assert (nodes["backup_base"].notna() & (nodes["backup_base"] != nodes["base"])).all()


def test_a_table_without_lengths_has_areas_but_no_lateness():
    roads = table(("A", "X", 2, 0.5), ("B", "X", 3, 0.95))[["u", "v", "reliability"]]
    result = gr.assign_bases(roads, ["A", "B"], terminals=["X"])
    assert (result.summary["within_minutes"], result.summary["late"]) == (None, None)
    assert "no_driving_times" in kinds(result)
    assert "minutes" not in result.links
    for asked in ({"strategy": "arrival"}, {"within_minutes": 5}):
        with pytest.raises(gr.InputError, match="length_m"):
            gr.assign_bases(roads, ["A", "B"], terminals=["X"], **asked)


def test_saved_links_keep_stated_speeds_and_take_assumed_ones_anew(tmp_path):
    roads = town().assign(speed_kmh=lambda t: np.where(t["width"] > 5, 60, np.nan))
    first = gr.assign_bases(roads, bases(), samples=512)
    assert not any("speed" in warning for warning in first.summary["warnings"])
    saved = first.write(tmp_path) / "georel.gpkg"
    slower = {"traffic": {"speed_kmh_by_width": [[0, 10]]}}
    links = gr.assign_bases(saved, bases(), settings=slower, samples=512).links
    speed_kmh = 0.06 * links["length_m"] / links["minutes"]
    assert list(speed_kmh) == pytest.approx(np.where(links["width_m"] > 5, 60, 10), rel=1e-3)


def test_tripled_rates_cube_the_chance_of_a_chain():
    roads = lines([(0, 0), (3000, 0)], width=[9])
    summary = gr.assign_bases(
        roads, points((0, 0), name=["A"]), terminals=points((3000, 0))
    ).summary
    varied, mean = summary["sensitivity"], summary["geometric_mean"]
    assert (varied["low"], varied["high"]) == pytest.approx((mean**3, mean ** (1 / 3)))
    assert summary["steady"] == 1


def test_a_boundary_that_hangs_on_one_rate_is_not_steady():
    # X is reached by a main road from A, and by a shorter side street from B.
    roads = lines([(0, 0), (2000, 0)], [(2000, 0), (3000, 0)], width=[9, 4])
    rates = {"damage": {"breaks_per_km_by_width": [[8, 0.1], [0, 0.25]]}}
    result = gr.assign_bases(
        roads,
        points((0, 0), (3000, 0), name=["A", "B"]),
        terminals=points((2000, 0)),
        strategy="arrival",
        within_minutes=10,
        settings=rates,
    )
    moved = {
        (case["assumption"], case["factor"] > 1)
        for case in result.summary["sensitivity"]["cases"]
        if case["changed"]
    }
    assert moved == {("main_roads", True), ("side_streets", False)}
    assert sorted(result.nodes["same_base"]) == pytest.approx([4 / 6, 1, 1])


def test_what_drags_an_area_down_and_what_the_rest_stands_at():
    roads = table(("A", "X", 1, 0.99), ("A", "Y", 1, 0.98), ("Y", "far", 9, 0.3))
    result = gr.assign_bases(roads, ["A"], terminals=["X", "Y", "far"])
    assert result.areas["rest_reliability"][0] == pytest.approx(0.99 * 0.98)
    assert list(result.critical.query("drags")["reliability"]) == pytest.approx([0.3])
    assert "29%, mainly because of one road" in repr(result)


def test_an_area_too_wide_for_exact_figures_still_gets_its_critical_roads():
    graph = grid_graph(19, 0.97)
    graph.add_edge(200, 999, reliability=0.7)
    result = gr.assign_bases(graph, [0], terminals=list(graph)[1:], samples=4096)
    (area,), worst = result.areas.itertuples(), result.critical.iloc[0]
    assert not area.exact
    assert (worst["reliability"], worst["single_point"]) == (pytest.approx(0.7), True)
    assert 0 < worst["std_error"] < 0.01
    assert worst["gain"] == pytest.approx(area.reliability * 0.3 / 0.7, abs=4 * worst["std_error"])


def test_a_terminal_behind_a_closed_road_does_not_make_its_area_a_dump():
    roads = table(("A", "lost", 1, 0), ("A", "X", 1.1, 0.3), ("B", "X", 1, 0.9), ("B", "Y", 1, 0.9))
    result = gr.assign_bases(roads, ["A", "B"], terminals=["lost", "X", "Y"], within_minutes=5)
    assert result.nodes["base"]["X"] == "B"
    assert list(result.areas["reliability"]) == pytest.approx([0, 0.81])
    assert result.areas["rest_reliability"][0] == 1


def test_an_error_that_is_not_known_is_never_zero_nor_absurd():
    assert stated_error(float("inf")) == stated_error(float("nan")) == 0.5
    roads = table(("A", "X", 1, 1e-30), ("B", "Y", 1, 0.9), ("A", "B", 9, 0.5))
    summary = gr.assign_bases(roads, ["A", "B"], terminals=["X", "Y"], samples=512).summary
    assert 0 < summary["any_road_std_error"] < 0.1


# Today's districts


def districts(*boxes, **columns):
    frame = lines(*([box[:2], box[2:]] for box in boxes), **columns)
    return frame.set_geometry(shapely.envelope(frame.geometry.array), crs=frame.crs)


WEST, EAST = (-50, -50, 100, 850), (100, -50, 850, 850)


def test_our_own_areas_as_districts_score_the_same_and_nothing_changes_hands():
    ours = gr.assign_bases(town(), bases())
    result = gr.assign_bases(town(), bases(), districts=ours.areas[["base", "geometry"]])
    today, summary = result.summary["today"], ours.summary
    for key in ("late", "geometric_mean", "weakest", "mean_distance_m"):
        assert today[key] == pytest.approx(summary[key])
    assert result.handovers.empty


def test_the_blocks_that_change_hands_are_the_nodes_whose_base_differs(tmp_path):
    result = gr.assign_bases(town(), bases(), districts=districts(WEST, EAST))
    nodes = result.nodes
    west = nodes.geometry.x < nodes.geometry.x.min() + 100
    assert list(nodes["today"]) == list(np.where(west, "西署", "髙田①出張所"))
    moved = (nodes["today"] != nodes["base"]).sum()
    assert result.handovers["nodes"].sum() == moved > 0
    assert result.summary["today"]["changes_hands"] == pytest.approx(moved / len(nodes))
    assert result.summary["today"]["late"] > result.summary["late"]
    assert set(result.tables["borders"]["border"]) == {"today", "recommended", "redrawn"}
    folder = result.write(tmp_path, lang="ja")
    assert "担当が変わる街区" in (folder / "report.html").read_text("utf-8")
    assert len(pd.read_csv(folder / "handovers.csv")) == len(result.handovers)


def test_a_name_counts_before_what_a_district_contains():
    swapped = districts(WEST, EAST, 担当=["髙田1出張所", " 西署"])
    result = gr.assign_bases(town(), bases(), districts=swapped, samples=512)
    nodes = result.nodes
    assert nodes["today"][nodes.geometry.x.idxmin()] == "髙田①出張所"
    assert result.summary["today"]["terminals_apart"] > 0
    assert 0 < result.summary["today"]["weakest"] < result.summary["weakest"]


def test_districts_with_no_base_or_that_overlap_are_listed():
    given = districts(
        (-50, -50, 500, 600),
        (300, -50, 850, 850),
        (-50, 600, 301, 850),  # a sliver lies over its neighbour
        name=["Harbour", "Hill", "Marsh"],
    )
    warnings = gr.assign_bases(town(), bases(), districts=given, samples=512).summary["warnings"]
    (overlap,) = (text for text in warnings if "overlap" in text)
    (neither,) = (text for text in warnings if "neither" in text)
    assert "Harbour / Hill" in overlap
    assert "Marsh" not in overlap
    assert ": Marsh." in neither
    with pytest.raises(gr.InputError, match=r"names a base or contains one: Marsh"):
        gr.assign_bases(town(), bases(), districts=given[2:])
    with pytest.raises(gr.InputError, match="no polygon"):
        gr.assign_bases(town(), bases(), districts=bases())
