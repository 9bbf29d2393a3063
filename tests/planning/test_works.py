"""Works by cause against hand calculations, people along links, and plans at other rates."""

import itertools
import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import geo_roadrel as gr
from tests.damage.test_scenario import NO_NEARBY, boxes, everywhere, scenario
from tests.towns import ORIGIN, kinds, lines, points, same

ROAD = lines([(0, 0), (5000, 0)], width=[6])
SLIDE = boxes((1000, -30, 1120, 30))  # 120 m buried, at 40 m a break
FLOOD = boxes((3000, -30, 3200, 30), depth=[1.0])


def plan_for(hazards, budget=1e6, roads=ROAD, rules=None, **options):
    settings = [*scenario(hazards, NO_NEARBY), {"retrofit": rules or {}}]
    return gr.retrofit(roads, budget, settings=settings, **options)


def east_ends(work):
    return list(np.array(work.geometry.bounds)[::2] - ORIGIN[0])


def test_a_slide_gets_slope_protection_where_it_lies():
    plan = plan_for({"landslide": SLIDE})
    (work,) = plan.works.itertuples()
    assert (work.kind, work.cause) == ("slope", "slope")
    assert (work.length_m, work.cost) == same((120, 240))
    assert east_ends(work) == pytest.approx([1000, 1120], abs=0.5)
    assert (plan.before, plan.after) == same((math.exp(-3), math.exp(-0.3)), 1e-3)
    assert plan.links["reliability_slope"][0] == pytest.approx(plan.after)
    assert "default_costs_by_cause" in kinds(plan)


def test_each_work_acts_on_its_own_cause_alone():
    hazards = {"landslide": SLIDE, "depth_m": FLOOD, "mmi": everywhere(mmi=9.0)}
    shaking = 0.04 * 5
    raised = plan_for(hazards, 610)
    assert list(raised.works["kind"]) == ["raise"]
    assert (raised.before, raised.after) == same((0, math.exp(-3 - shaking)), 1e-3)
    everything = plan_for(hazards)
    assert everything.works.groupby("kind")["cost"].sum().to_dict() == same(
        {"raise": 600, "slope": 240, "roadbed": 5000}
    )
    assert everything.works["length_m"].max() == same(500)
    link = everything.links.iloc[0]
    assert [link[f"reliability_{cause}"] for cause in ("water", "slope", "shaking")] == same(
        [1, math.exp(-0.3), math.exp(-0.2 * shaking)], 1e-3
    )


def test_costs_and_effects_are_the_users_to_set():
    hazards = {"landslide": SLIDE, "depth_m": FLOOD}
    rules = {"slope_cost_per_m": 7, "slope_effect": 0.5, "raise_effect": 0.9}
    with pytest.raises(gr.SettingsError, match=r"raise_cost_per_m is not.*raise_effect = 0"):
        plan_for(hazards, rules=rules)
    plan = plan_for(hazards, rules=rules | {"raise_cost_per_m": 1})
    assert plan.summary["spent"] == same(7 * 120 + 200)
    assert plan.summary["unit_costs"] == {"slope_cost_per_m": 7, "raise_cost_per_m": 1}
    assert plan.after == same(math.exp(-1.5 - 0.1 * 200 / 40), 1e-3)


def test_debris_is_met_by_widening_the_least_length_around_it():
    ruin = boxes((2000, 4, 2010, 14), damage_gra=["Destroyed"], height=[12])
    plan = plan_for({"buildings": ruin})
    (work,) = plan.works.itertuples()
    assert (work.kind, work.length_m) == ("widen", same(50))
    assert east_ends(work) == pytest.approx([1980, 2030], abs=0.5)
    wide = gr.reliability(ROAD.assign(width=13), settings=scenario({"buildings": ruin}))
    assert plan.before < plan.after == pytest.approx(wide.value)


def test_a_bridge_is_strengthened_and_nothing_else():
    roads = lines([(0, 0), (100, 0)], [(100, 0), (200, 0)], width=[6, 6], bridge=["yes", ""])
    plan = plan_for({"mmi": everywhere(mmi=9.0)}, 300, roads, {"roadbed_effect": 0})
    assert list(plan.works["kind"]) == ["bridge"]
    assert plan.before < plan.after == same(math.exp(-0.04 * 0.1))


def test_cutting_and_turning_the_road_changes_no_work():
    parts = [(1050, 0), (0, 0)], [(1050, 0), (3100, 0)], [(5000, 0), (3100, 0)]
    hazards = {"landslide": SLIDE, "depth_m": FLOOD}
    whole, cut = plan_for(hazards), plan_for(hazards, roads=lines(*parts, width=[6, 7, 6]))
    assert cut.after == pytest.approx(whole.after)
    assert sorted(map(east_ends, cut.works.itertuples())) == [
        pytest.approx(ends, abs=0.5) for ends in ([1000, 1120], [3000, 3200])
    ]


@pytest.mark.parametrize("budget", [170, 330, 500])
def test_works_for_people_along_a_ring_are_the_best_by_enumeration(budget):
    """A ring of 8 km through the base, with four slides, and homes between them."""
    ring = lines([(0, 0), (3000, 0)], [(3000, 0), (3000, 1000), (0, 1000), (0, 0)], width=[9, 10])
    slides = [(500, 0, 80), (1500, 0, 60), (2500, 0, 80), (1000, 1000, 100)]
    people = np.array([100, 700, 300])
    homes = points((1000, 10), (2000, 10), (2000, 990), population=people)
    buried_m = np.array([length for _, _, length in slides])

    def cut_off(done):
        chance = np.exp(-buried_m / 40 * np.where(done, 0.1, 1))
        return sum(
            count * (1 - chance[:behind].prod()) * (1 - chance[behind:].prod())
            for behind, count in enumerate(people, 1)
        )

    plans = [done for done in itertools.product([0, 1], repeat=4) if 2 * buried_m @ done <= budget]
    shapes = boxes(*((x, y - 20, x + length, y + 20) for x, y, length in slides))
    plan = plan_for(
        {"landslide": shapes},
        budget + 1,
        ring,
        bases=points((0, 0)),
        terminals=points((3000, 0)),
        population=homes,
    )
    best, summary = min(map(cut_off, plans)), plan.summary
    assert summary["before"]["people"]["cut_off"] == pytest.approx(cut_off([0] * 4), abs=6)
    assert summary["people"]["cut_off"] == pytest.approx(best, abs=8)
    last = plan.works.iloc[-1]
    assert last["figure"] == pytest.approx(best / 1100, abs=4 * last["std_error"])
    assert plan.works["figure"].is_monotonic_decreasing
    assert last["helps"]


def test_widening_counts_for_people_part_way_along_a_link():
    roads = lines([(0, 0), (1000, 0)], [(0, 0), (0, 1000)], width=[6, 6.5])
    homes = points((100, 5), (5, 800), population=[1000, 400])
    plan = gr.retrofit(
        roads, 1001, bases=points((0, 0)), terminals=points((1000, 0)), population=homes
    )
    expected = 1000 * -math.expm1(-0.25 * 0.1) + 400 * -math.expm1(-0.05 * 0.8)
    assert plan.summary["people"]["cut_off"] == pytest.approx(expected, abs=3)


@pytest.mark.parametrize("rules", [{}, {"upgraded": 0.99}])
def test_no_work_reopens_a_known_closure(rules):
    """People on the near side of it still gain."""
    plan = gr.retrofit(
        ROAD,
        5001,
        bases=points((0, 0)),
        terminals=points((5000, 0)),
        population=points((1000, 5), (4000, 5), population=[1000, 50]),
        closed=points((2000, 0)),
        settings={"retrofit": rules},
    )
    open_km = 0.99**0.2 if rules else math.exp(-0.05)
    assert list(plan.links["reliability"]) == [0]
    assert plan.summary["people"]["cut_off"] == pytest.approx(50 + 1000 * (1 - open_km), abs=3)
    assert "closures_stay" in kinds(plan)


def test_the_unconnected_count_only_if_the_plan_connects_them():
    graph = nx.Graph()
    for ends in ("AB", "XY", "PQ"):
        graph.add_edge(*ends, reliability=0.5, upgraded=0.9, cost=1, length_m=100, width_m=10)
    people = pd.DataFrame({"node_id": list("BXP"), "population": [100, 1000, 500]})
    asked = {"bases": ["A"], "terminals": ["B"], "population": people}
    plan = gr.retrofit(graph, 3, **asked)
    assert list(plan.links["v"]) == ["B"]
    assert plan.works["figure"][0] == pytest.approx(0.1, abs=0.02)

    proposed = pd.DataFrame({"from": "A", "to": ["X", "P"], "reliability": 1, "cost": [2, 50]})
    plan = gr.retrofit(graph, 3, candidates=proposed, **asked)
    assert list(plan.works["kind"]) == ["new", "strengthen"]
    assert plan.summary["before"]["figure"] == pytest.approx(1050 / 1100, abs=0.003)
    assert "1,050 are expected to be cut off today, and 10 after" in repr(plan)


@pytest.mark.parametrize("aim", ["people", "reach"])
def test_a_works_error_is_that_of_its_figure(aim):
    graph = nx.Graph([("A", "B", {"reliability": 0.1, "upgraded": 0.2, "cost": 1, "width_m": 9})])
    graph.add_edges_from((("B", leaf) for leaf in range(20)), reliability=1, width_m=9)
    people = pd.DataFrame({"node_id": ["B"], "population": [1000]})
    plan = gr.retrofit(graph, 1, bases=["A"], terminals=["B"], population=people, aim=aim)
    at_risk = 1 if aim == "people" else 21 / 22
    assert plan.works["std_error"][0] == same(at_risk * math.sqrt(0.2 * 0.8 / 16384), 0.25)


def test_spent_is_the_sum_of_the_costs_whatever_the_budget(monkeypatch):
    monkeypatch.setattr("geo_roadrel.planning.works._choose.Chooser._left", lambda *_: 1e9)
    graph = nx.path_graph(3)
    for _, _, link in graph.edges(data=True):
        link.update(reliability=0.5, upgraded=1, cost=4)
    assert gr.retrofit(graph, 5).summary["spent"] == 8


def test_short_stretches_join_their_neighbours_or_are_left_out():
    paths = [(0, 0), (16, 0)], [(16, 0), (216, 0)], [(216, 0), (400, 0)], [(216, 0), (216, 10)]
    roads = lines(*paths, width=[4, 6, 13, 4])
    plan = gr.retrofit(roads, 1000)
    assert list(plan.works["length_m"]) == same([216])
    assert "too_short" in kinds(plan)
    anything = gr.retrofit(roads, 1000, settings={"retrofit": {"least_length_m": 0}})
    assert sorted(anything.works["length_m"]) == same([10, 16, 200])
    listed = gr.retrofit(roads.assign(cost=[1, 2, 3, 4]), 1000)
    assert sorted(listed.works["cost"]) == same([1, 2, 4])
    table = pd.DataFrame({"from": [1], "to": [2], "length_m": [10], "width_m": [4]})
    assert list(gr.retrofit(table, 1000).works["cost"]) == [10]


def test_a_short_road_that_closes_as_a_whole_costs_the_least_length():
    plan = gr.retrofit(lines([(0, 0), (10, 0)], width=[3]), 100, settings="width-class")
    assert list(plan.works["cost"]) == same([50])


def test_a_work_gives_way_where_another_cause_is_worse_than_assumed():
    """Three works at the same price: a long slide, a short one, and a bridge nearly as bad."""
    roads = lines([(0, 0), (1000, 0)], [(1000, 0), (1100, 0)], width=[6, 6], bridge=["", "yes"])
    slides = boxes((100, -20, 140, 20), (600, -20, 604, 20))
    rules = {"slope_cost_per_m": 1, "bridge_cost": 50, "slope_effect": 1}
    settings = scenario({"landslide": slides}, NO_NEARBY | {"bridge_factor": math.exp(-0.08)})
    plan = gr.retrofit(roads, 101, settings=[*settings, {"retrofit": rules}])
    assert list(plan.works["kind"]) == ["slope", "slope"]
    # The bridge wins if slopes are three times better, or if bridges are three times worse.
    assert list(plan.works["stays_share"]) == pytest.approx([1, 4 / 6])
    assert list(plan.works["stays"]) == [True, False]
    varied = plan.summary["sensitivity"]
    assert (varied["low"], varied["high"]) == same((math.exp(-0.24), math.exp(-0.08 / 3)))
    assert varied["worth_surveying"] == "structure"


def test_the_range_is_that_of_the_same_works_at_other_rates():
    roads = lines([(0, 0), (100, 0)], [(100, 0), (1100, 0)], width=[4, 6])
    varied = gr.retrofit(roads, 101).summary["sensitivity"]
    breaks = 0.05 * 0.1 + 0.25
    assert (varied["low"], varied["high"]) == same((math.exp(-3 * breaks), math.exp(-breaks / 3)))


def test_a_listed_work_under_the_scenario_mends_every_cause_of_its_road():
    hazards = {"landslide": SLIDE, "depth_m": FLOOD}
    plan = plan_for(hazards, 9, ROAD.assign(cost=9), {"slope_effect": 0.5})
    assert (plan.before, plan.after) == same((0, math.exp(-1.5)), 1e-3)
    assert not any("slope_effect" in warning for warning in plan.summary["warnings"])


def test_money_is_left_unspent_where_a_work_would_help_next_to_nobody():
    graph = nx.Graph()
    for end in "BC":
        graph.add_edge("A", end, reliability=0.5, upgraded=0.6, cost=1, length_m=100, width_m=10)
    people = pd.DataFrame({"node_id": ["B", "C"], "population": [1000, 1]})
    plan = gr.retrofit(graph, 2, bases=["A"], terminals=["B"], population=people)
    assert list(plan.links["v"]) == ["B"]


def test_a_work_by_cause_carries_its_roads_name():
    plan = plan_for(
        {"landslide": SLIDE},
        roads=ROAD.assign(name="Cliff Lane"),
        bases=points((0, 0)),
        terminals=points((5000, 0)),
        population=points((1200, 10), population=[100], name=["Cove"]),
    )
    assert "Cliff Lane" in plan.works["place"][0]
