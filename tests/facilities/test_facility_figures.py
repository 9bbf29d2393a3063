"""`reach --facilities` and `rank-links --facilities` against enumeration with networkx."""

import itertools
import math
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import geo_roadrel as gr
from geo_roadrel.connectivity._sharing import share_out

SHARE = 0.5
SETTINGS = {"facilities": {"share": {"shelter": SHARE}}}
NODES = list("ABCDEFG")


def town(seed, one_way):
    random = np.random.default_rng(seed)
    ends = ["AB", "BC", "CD", "AD", "DE", "EF", "CF", "FG"]
    roads = pd.DataFrame(map(list, ends), columns=["u", "v"]).assign(
        reliability=random.uniform(0.5, 0.9, 8).round(2),
        minutes=random.uniform(2, 5, 8).round(3),
        oneway=[name in ("BC", "CD", "EF") and one_way for name in ends],
    )
    people = pd.DataFrame({"node_id": NODES, "population": random.integers(10, 60, 7) * 2})
    facilities = pd.DataFrame(
        {
            "name": ["School", "Hall", "Annex", "Gym", "Hospital"],
            "kind": ["shelter"] * 4 + ["hospital"],
            "node_id": list("BEEGC"),
            "capacity": [*random.integers(25, 110, 4), None],
        }
    )
    return roads, people, facilities


def patterns(roads):
    """Every pattern of open links, as its chance and a directed graph."""
    links = list(roads.itertuples())
    for is_open in itertools.product([True, False], repeat=len(links)):
        graph, chance = nx.DiGraph(), 1.0
        graph.add_nodes_from(NODES)
        for link, opened in zip(links, is_open, strict=True):
            chance *= link.reliability if opened else 1 - link.reliability
            ways = [(link.u, link.v), (link.v, link.u)][: 1 if link.oneway else 2]
            graph.add_edges_from(ways if opened else [], weight=link.minutes)
        if chance:
            yield chance, graph


def housed(need, places, can_go):
    flow = nx.DiGraph()
    flow.add_nodes_from(["homes", "beds"])
    flow.add_edges_from(("homes", node, {"capacity": count}) for node, count in need.items())
    flow.add_edges_from((name, "beds", {"capacity": count}) for name, count in places.items())
    flow.add_edges_from(can_go)
    return nx.maximum_flow_value(flow, "homes", "beds")


def enumerated(roads, people, facilities, limit=None):
    """Expected values by key. A facility overflows if one more place houses somebody more."""
    total, rows, known = Counter(), list(facilities.itertuples()), {}
    living = dict(zip(people["node_id"], people["population"], strict=True))
    need = {node: int(SHARE * count) for node, count in living.items()}
    places = {row.name: row.capacity for row in rows if row.kind == "shelter"}
    for chance, graph in patterns(roads):
        minutes = dict(nx.all_pairs_dijkstra_path_length(graph))
        can_go = tuple(
            (node, row.name)
            for node in NODES
            for row in rows
            if minutes[node].get(row.node_id, math.inf) <= (limit or 1e9)
        )
        for row in rows:
            total["reach", row.name] += chance * (("A", row.name) in can_go)
            total["any_way", row.name] += chance * (row.node_id in minutes["A"])
            total["minutes", row.name] += chance * minutes["A"].get(row.node_id, 0)
        for node, name in can_go:
            total["gets", node, name] += chance
        for kind, node in itertools.product(("shelter", "hospital"), NODES):
            gets = any((node, row.name) in can_go for row in rows if row.kind == kind)
            total["without_access", kind] += chance * living[node] * (not gets)
            total["access", node, kind] += chance * gets
        if can_go not in known:
            most = housed(need, places, can_go)
            more = [n for n in places if housed(need, places | {n: places[n] + 1}, can_go) > most]
            known[can_go] = most, more
        most, overflowing = known[can_go]
        total["without_room"] += chance * (sum(need.values()) - most)
        for name in overflowing:
            total["overflow", name] += chance
    return total


def agrees(value, error, exact):
    return abs(value - exact) <= 4 * error + 1e-9


@pytest.mark.parametrize(("one_way", "limit"), [(False, None), (False, 7), (True, None), (True, 7)])
def test_every_figure_agrees_with_enumeration(one_way, limit):
    roads, people, facilities = town(3 * one_way + bool(limit), one_way)
    exact = enumerated(roads, people, facilities, limit)
    result = gr.reach(
        roads,
        "A",
        population=people,
        facilities=facilities,
        within_minutes=limit,
        samples=16_384,
        settings=[SETTINGS, {"roads": {"directed": one_way}}],
    )
    kinds = result.summary["facilities"]
    for kind, figures in kinds.items():
        error = figures["without_access_std_error"]
        assert 0 < error < 1.5
        assert agrees(figures["without_access"], error, exact["without_access", kind])
    shelter = kinds["shelter"]
    assert exact["without_room"] > SHARE * exact["without_access", "shelter"] + 5
    assert 0 < shelter["without_room_std_error"] < 0.6
    assert agrees(shelter["without_room"], shelter["without_room_std_error"], exact["without_room"])
    assert kinds["hospital"]["without_room"] is None

    assert result.facilities["reach"].is_monotonic_increasing
    for row in result.facilities.itertuples():
        assert agrees(row.reach, row.std_error, exact["reach", row.name])
        mean = exact["minutes", row.name] / exact["any_way", row.name]
        assert agrees(row.minutes_after, row.minutes_after_std_error, mean)
        if row.kind == "shelter":
            assert agrees(row.overflow, row.overflow_std_error, exact["overflow", row.name])

    _, intact = next(patterns(roads))
    node_of = dict(zip(facilities["name"], facilities["node_id"], strict=True))
    assert len(result.access) == 2 * len(NODES)
    for row in result.access.itertuples():
        minutes = nx.single_source_dijkstra_path_length(intact, row.name)
        own = facilities[facilities["kind"] == row.kind]
        assert row.minutes == pytest.approx(min(minutes[node] for node in own["node_id"]))
        assert row.minutes == pytest.approx(minutes[node_of[row.nearest]])
        assert agrees(row.access, row.std_error, exact["access", row.name, row.kind])
        to_nearest = exact["gets", row.name, row.nearest]
        assert agrees(row.access_nearest, row.access_nearest_std_error, to_nearest)


@pytest.mark.parametrize("seed", range(15))
def test_sharing_out_is_a_maximum_flow_and_marks_where_places_are_short(seed):
    random = np.random.default_rng(seed)
    tail, head = random.integers(0, 14, (2, 22))
    balance = random.integers(-9, 10, 14)

    def most(balance):
        need = {x: int(b) for x, b in enumerate(balance) if b > 0}
        places = {x: -int(b) for x, b in enumerate(balance) if b < 0}
        return sum(need.values()) - housed(need, places, zip(tail, head, strict=True))

    left = balance.astype(float)
    is_short = share_out(tail.copy(), head.copy(), left, 1e-9)
    assert left.clip(0).sum() == most(balance)
    helps = [most(balance - (np.arange(14) == x)) < most(balance) for x in range(14)]
    assert is_short.tolist() == helps


VALLEY = pd.DataFrame(
    {
        "u": ["Base", "Village", "Village", "Village"],
        "v": ["Village", "North", "South", "East"],
        "reliability": [1.0, 0.6, 0.1, 0.9],
        "minutes": [1, 2, 3, 4],
    }
)
VILLAGERS = pd.DataFrame({"node_id": ["Village"], "population": [200]})


def valley(capacity, settings=SETTINGS, roads=VALLEY, **options):
    places = ["North", "South", "East"]
    shelters = pd.DataFrame({"name": places, "node_id": places, "kind": "避難所"})
    shelters["capacity"] = capacity
    return gr.reach(
        roads, "Base", population=VILLAGERS, facilities=shelters, settings=settings, **options
    )


def test_the_fallback_is_where_people_most_often_go_and_not_the_second_nearest():
    result = valley(100, samples=4096)
    row = result.access.iloc[0]
    assert (row["nearest"], row["fallback"]) == ("North", "East")
    assert result.facilities.set_index("name")["need_nearest"].to_dict()["North"] == 100
    # Each shelter can take everyone, so only those without access lack room.
    figures = result.summary["facilities"]["shelter"]
    assert figures["without_room"] == pytest.approx(SHARE * figures["without_access"])
    assert not result.facilities["overflow"].any()


def test_an_unknown_capacity_gives_a_range_and_no_single_figure():
    result = valley(["30", "0", "不明"], samples=8192)
    figures = result.summary["facilities"]["shelter"]
    error = figures["without_room_std_error"]
    assert figures["without_room"] is None
    assert agrees(figures["without_room_low"], error, 0.1 * (100 - 0.6 * 30))
    assert agrees(figures["without_room_high"], error, 100 - 0.6 * 30)
    assert (figures["capacity"], figures["capacity_unknown"]) == (30, 1)
    assert np.isnan(result.facilities.set_index("name")["overflow"]["East"])
    assert any("no known capacity: 1 (East)" in line for line in result.summary["warnings"])


@pytest.mark.parametrize(
    ("capacity", "share", "warning"),
    [
        (None, {"避難所": 0.5}, "cannot be counted"),
        (50, {}, "were not used"),
        (50, {"shleter": 0.5}, "names shleter, but no facility"),
    ],
)
def test_room_is_not_guessed_without_a_capacity_or_a_share(capacity, share, warning):
    summary = valley(capacity, {"facilities": {"share": share}}, samples=512).summary
    assert summary["facilities"]["shelter"]["without_room"] is None
    assert any(warning in line for line in summary["warnings"])


def test_sure_roads_and_known_closures_give_exact_figures():
    roads = VALLEY.drop(columns="minutes").assign(reliability=1.0, link_id=[1, 2, 3, 4])
    result = valley([30, 20, 90], roads=roads, closed=pd.DataFrame({"link_id": [4]}), samples=512)
    figures = result.summary["facilities"]["shelter"]
    assert (figures["without_room"], figures["without_room_std_error"]) == (50, 0)
    assert figures["without_room_intact"] == 0
    facilities = result.facilities.set_index("name")
    assert facilities["reach"].to_dict() == {"East": 0, "North": 1, "South": 1}
    assert facilities["overflow"].to_dict() == {"East": 0, "North": 1, "South": 1}
    assert facilities["minutes"].isna().all()


def test_people_whom_no_base_reaches_can_still_use_their_own_shelter():
    roads = pd.DataFrame({"u": ["Base", "Isle"], "v": ["Town", "Cape"], "reliability": [0.9, 0.8]})
    people = pd.DataFrame({"node_id": ["Town", "Isle"], "population": [10, 100]})
    shelter = pd.DataFrame({"name": ["Hut", "Lost"], "node_id": ["Cape", None], "kind": "shelter"})
    result = gr.reach(roads, "Base", population=people, facilities=shelter, samples=8192)
    figures = result.summary["facilities"]["shelter"]
    assert agrees(figures["without_access"], figures["without_access_std_error"], 10 + 20)
    assert (figures["without_access_intact"], figures["unreached"]) == (10, 0)
    assert result.facilities["fault"].tolist() == ["unconnected", "no_position"]


def test_the_figures_do_not_depend_on_the_threads():
    one, two = (valley([30, 20, 60], samples=20_000, threads=count) for count in (1, 2))
    assert one.summary["facilities"] == two.summary["facilities"]
    pd.testing.assert_frame_equal(one.facilities, two.facilities)


@pytest.mark.parametrize("one_way", [False, True])
def test_links_are_ranked_by_the_facilities_that_they_regain(one_way):
    roads, _, facilities = town(7, one_way)

    chances, graphs = zip(*patterns(roads), strict=True)
    targets = list(facilities["node_id"])
    counts = np.array([sum(nx.has_path(graph, "A", node) for node in targets) for graph in graphs])

    def reached_if(link, is_open):
        ends = roads["u"][link], roads["v"][link]
        such = np.array([graph.has_edge(*ends) == is_open for graph in graphs])
        return np.average(counts, weights=chances * such)

    settings = {"roads": {"directed": one_way}}
    result = gr.rank_links(roads, "A", facilities=facilities, samples=16_384, settings=settings)
    today, summary = counts @ chances, result.summary
    assert summary["aim"] == "facilities"
    assert agrees(summary["unreached"], summary["std_error"], 5 - today)
    assert result.sections["gain"].is_monotonic_decreasing
    links = result.links.reset_index()
    for row in result.sections.itertuples():
        link = links.index[links["link_id"] == row.link_id][0]
        assert row.std_error < 0.02
        assert agrees(row.gain, row.std_error, reached_if(link, True) - today)
        assert agrees(row.loss, row.loss_std_error, today - reached_if(link, False))
    assert len(result.sections) == 8


def test_questions_that_cannot_be_answered_are_refused():
    roads, _, facilities = town(0, False)
    with pytest.raises(gr.InputError, match="where help starts"):
        gr.rank_links(roads, facilities=facilities)
    with pytest.raises(gr.InputError, match="name no others"):
        gr.rank_links(roads, "A", "G", facilities=facilities)
    with pytest.raises(gr.InputError, match="beyond their own part"):
        gr.reach(roads, from_arterials=True, facilities=facilities, each="parts.geojson")
