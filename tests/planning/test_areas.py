import itertools
import math

import networkx as nx
import numpy as np
import pytest

import geo_roadrel as gr
from tests.towns import RIVERTOWN, bases, points, town


def area_graph(result, base):
    links = result.links[result.links["base"] == base]
    return nx.from_pandas_edgelist(links, "u", "v", ["reliability", "length_m"], nx.MultiGraph)


def terminals_of(result, base):
    return result.nodes.query("terminal and base == @base").index.tolist()


def test_each_areas_figure_follows_from_its_own_links(rivertown_areas):
    result = rivertown_areas
    for area, node in zip(result.areas.itertuples(), result.bases["node_id"], strict=True):
        graph, terminals = area_graph(result, area.base), terminals_of(result, area.base)
        sampled = gr.reliability(graph, node, terminals, "sampling", samples=400_000)
        assert area.exact
        assert area.terminals == len(terminals)
        assert area.reliability == pytest.approx(sampled.value, abs=4 * sampled.std_error)
        assert area.reliability < area.any_road < 1
        metres = nx.single_source_dijkstra_path_length(graph, node, weight="length_m")
        assert result.nodes.loc[terminals, "distance_m"].tolist() == pytest.approx(
            [metres[t] for t in terminals]
        )


def test_rivertown_hands_intersections_across_the_river_to_the_other_base(rivertown_areas):
    summary = rivertown_areas.summary
    assert summary["weakest"] > summary["nearest"]["weakest"] + 0.2
    assert summary["any_road"] == pytest.approx(summary["nearest"]["any_road"], abs=0.002)
    final = rivertown_areas.areas.set_index("base")["reliability"]
    for row in rivertown_areas.contested.itertuples():
        assert (row.base_with, row.rival_without) == pytest.approx(
            (final[row.base], final[row.rival])
        )
    assert len(rivertown_areas.contested) >= 3


def test_growth_ends_at_the_area_and_a_closed_loop_can_raise_it(rivertown_areas):
    last = rivertown_areas.growth.groupby("base", sort=False).last()
    for column in ("reliability", "terminals"):
        assert list(last[column]) == pytest.approx(list(rivertown_areas.areas[column]))
    assert (rivertown_areas.growth.groupby("base")["reliability"].diff() > 0).any()


@pytest.mark.parametrize("seed", range(3))
def test_the_search_finds_the_best_of_all_assignments(seed):
    random, graph = (
        np.random.default_rng(seed),
        nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, 4)),
    )
    for _, _, link in graph.edges(data=True):
        link.update(reliability=random.uniform(0.6, 0.99), length_m=random.uniform(99, 101))
    # With so long a limit nobody is late, and reliability alone decides.
    given = {"terminals": list(range(1, 11)), "within_minutes": 1000}
    result, nearest = (
        gr.assign_bases(graph, [0, 11], strategy=strategy, **given)
        for strategy in ("incremental", "nearest")
    )
    best = math.inf
    for sides in itertools.product([0, 11], repeat=10):
        parts = {
            b: graph.subgraph([b, *(n + 1 for n in range(10) if sides[n] == b)]) for b in (0, 11)
        }
        if not all(map(nx.is_connected, parts.values())):
            continue
        values = [gr.reliability(part).value for part in parts.values()]
        metres = [nx.shortest_path_length(part, b, weight="length_m") for b, part in parts.items()]
        if (
            min(values) >= nearest.summary["weakest"] - 1e-12
            and sum(sum(m.values()) for m in metres) <= 11 * nearest.summary["mean_distance_m"]
            and ([len(m) - 1 for m in metres] >= nearest.areas["terminals"] / 2).all()
        ):
            best = min(best, (np.log(values) ** 2).sum())
    # The search also puts a small price on distance.
    assert best - 1e-9 <= (np.log(result.areas["reliability"]) ** 2).sum() <= 1.1 * best


def test_the_rules_bound_the_search(rivertown):
    def run(**rules):
        return gr.assign_bases(rivertown, RIVERTOWN / "bases.geojson", settings={"areas": rules})

    nearest = gr.assign_bases(rivertown, RIVERTOWN / "bases.geojson", strategy="nearest")
    assert run(max_detour_m=0).nodes["base"].equals(nearest.nodes["base"])
    assert list(run(min_share=1).areas["terminals"]) == list(nearest.areas["terminals"])
    limited = run(max_distance_m=700)
    assert (
        limited.summary["unassigned_terminals"]
        == nearest.nodes.query("terminal and distance_m > 700").shape[0]
        > 0
    )


def test_access_paths_share_little_and_add_no_terminals():
    inside = points((200, 200), name=["A"])
    one, three = (
        gr.assign_bases(town(), inside, settings={"emergency": {"access_paths": n}}) for n in (1, 3)
    )
    assert [len(r.links.query("emergency and width_m < 5")) for r in (one, three)] == [1, 3]
    assert three.areas["terminals"][0] == 5
    assert three.summary["weakest"] > one.summary["weakest"] + 0.1


def test_the_users_own_terminals():
    result = gr.assign_bases(town(), bases(), terminals=points((200, 200), (600, 600), (600, 100)))
    assert result.areas["terminals"].sum() == result.nodes["terminal"].sum() == 3


def test_an_area_too_wide_for_an_exact_answer_gets_an_estimate():
    result = gr.assign_bases(
        town(19).assign(width=4.0), bases()[:1], settings={"emergency": {"min_width_m": 3}}
    )
    (area,) = result.areas.itertuples()
    assert not area.exact
    assert 0 < area.std_error < 0.01
    assert area.reliability == pytest.approx(area.any_road, abs=0.02)


def test_threads_change_no_number():
    one, two = (gr.assign_bases(town(7), bases(), threads=n) for n in (1, 2))
    assert one.summary == two.summary
    assert one.nodes.equals(two.nodes)


def test_many_areas_are_searched_in_groups_and_keep_the_rules():
    random = np.random.default_rng(0)
    roads = town(41).assign(
        width=lambda t: np.where(t["width"] < 5, 4.5, random.choice([6, 9, 14], len(t)))
    )
    places = points(*random.uniform(0, 8000, (40, 2)))
    result, nearest = (
        gr.assign_bases(roads, places, strategy=s, samples=512) for s in ("incremental", "nearest")
    )
    ours, theirs = result.summary, nearest.summary
    assert 1 - ours["geometric_mean"] < 0.7 * (1 - theirs["geometric_mean"])
    assert ours["weakest"] >= theirs["weakest"]
    assert ours["mean_distance_m"] <= 1.1 * theirs["mean_distance_m"] + 1e-6
    assert (result.areas["terminals"] >= nearest.areas["terminals"] / 2).all()
    assert (result.nodes["distance_m"] - nearest.nodes["distance_m"])[
        result.nodes["terminal"]
    ].max() <= 1000.001
