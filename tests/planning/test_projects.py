"""Projects and their years, against enumeration on small networks."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest

import geo_roadrel as gr
from geo_roadrel.planning.works._schedule import Grants, schedule
from tests.damage.test_scenario import NO_NEARBY, boxes, scenario
from tests.headings import without_heading
from tests.towns import kinds, lines, points, same

COLUMNS = ["from", "to", "reliability", "upgraded", "cost"]
# From the base A: two weak roads in series to C, a spur to D, and two ways to E.
VALLEYS = [
    ("A", "B", 0.5, 0.95, 2), ("B", "C", 0.6, 1.0, 3), ("A", "D", 0.7, 1.0, 1),
    ("A", "E", 0.4, 0.7, 2), ("A", "F", 0.3, 0.8, 2),
    ("F", "E", 1.0, 1.0, 0), ("B", "G", 1.0, 1.0, 0),
]  # fmt: skip
PEOPLE = {"C": 1000, "D": 200, "E": 300}


def table(rows):
    return pd.DataFrame(rows, columns=COLUMNS).assign(width_m=10, length_m=100)


def for_people(rows, people, budget=100, **options):
    homes = pd.DataFrame({"node_id": list(people), "population": list(people.values())})
    return gr.retrofit(table(rows), budget, bases=["A"], population=homes, **options)


def expected(rows, done, value):
    """The mean of `value(nodes reached from A)` over all patterns, once some links are mended."""
    chances = [after if u + v in done else before for u, v, before, after, _ in rows]
    total = 0.0
    for pattern in itertools.product([0, 1], repeat=len(rows)):
        reached = {"A"}
        for _ in rows:
            for (u, v, *_), is_open in zip(rows, pattern, strict=True):
                reached |= {u, v} if is_open and reached & {u, v} else set()
        total += value(reached) * np.where(pattern, chances, 1 - np.array(chances)).prod()
    return total


def links_by_project(plan):
    works = plan.works.merge(plan.links[["link_id", "u", "v"]])
    return [set(own["u"] + own["v"]) for _, own in works.groupby("project")]


def enumerated_gains(rows, plan, value):
    stages = itertools.accumulate(links_by_project(plan), set.union, initial=set())
    return np.diff([expected(rows, done, value) for done in stages])


@pytest.fixture(scope="module")
def valleys():
    return for_people(VALLEYS, PEOPLE, 10, years=4)


def test_works_in_series_are_one_project_and_other_ways_are_not(valleys):
    assert sorted(map(sorted, links_by_project(valleys))) == [["AB", "BC"], ["AD"], ["AE"], ["AF"]]
    projects = valleys.projects.set_index("name")
    assert projects.loc["A–B, B–C", ["cost", "works", "protects"]].tolist() == [5, 2, "C"]
    assert list(projects["cost_per_person"]) == pytest.approx(projects["cost"] / projects["gain"])


def test_gains_in_people_agree_with_enumeration_and_add_up(valleys):
    projects, summary = valleys.projects, valleys.summary

    def people(reached):
        return sum(PEOPLE.get(node, 0) for node in reached)

    errors = (projects["gain"] - enumerated_gains(VALLEYS, valleys, people)).abs()
    assert (errors < 4 * projects["gain_std_error"]).all()
    assert (projects["gain_std_error"] < 0.05 * projects["gain"]).all()
    fewer = summary["before"]["people"]["cut_off"] - summary["people"]["cut_off"]
    assert projects["gain"].sum() == pytest.approx(fewer) == summary["gain"]
    today = expected(VALLEYS, set(), people)
    alone = [expected(VALLEYS, links, people) - today for links in links_by_project(valleys)]
    assert list(projects["gain_alone"]) == pytest.approx(alone, rel=0.05)
    assert list(valleys.works["cut_off"]) == pytest.approx(list(1500 * valleys.works["figure"]))


def test_a_project_larger_than_a_years_money_goes_on_in_the_next(valleys):
    projects = valleys.projects
    assert projects.loc[0, ["name", "start_year", "year"]].tolist() == ["A–B, B–C", 1, 2]
    for year in range(1, 5):
        assert projects["cost"][projects["year"] <= year].sum() <= 10 * year / 4
    assert without_heading("retrofit", valleys.tables) == []


def test_each_project_has_a_sheet_in_both_languages(valleys):
    for lang in ("en", "ja"):
        _, page = valleys._study.with_page(lang)
        assert len(page.sheets) == 4 and page.tables[0] == "projects"
        sites, places = page.sheets[0].blocks
        assert [row[0] for row in sites.rows] == ["B–C", "A–B"]
        assert places.rows == [("C", "1,000", "70%", places.rows[0][3])]
        assert float(places.rows[0][3].rstrip("%")) == pytest.approx(5, abs=0.6)


@pytest.mark.parametrize("terminals", [["C"], ["C", "D", "E"], None])
def test_gains_in_reliability_are_exact(terminals):
    plan = gr.retrofit(table(VALLEYS), 100, "A", terminals)
    wanted = set(terminals or "ABCDEFG")
    gains = enumerated_gains(VALLEYS, plan, wanted.issubset)
    assert list(plan.projects["gain"]) == pytest.approx(gains)
    assert plan.projects["gain"].sum() == pytest.approx(plan.after - plan.before)
    assert not plan.projects["gain_std_error"].any() and set(plan.projects["year"]) == {1}
    assert terminals is None or {"AB", "BC"} in links_by_project(plan)


def test_nearly_safe_roads_in_series_are_one_project_too():
    rows = [(u, v, 0.9999, 1.0, 1) for u, v in ("AB", "BC", "AD")] + [("B", "G", 1, 1, 0)]
    plan = gr.retrofit(table(rows), 3, "A", ["C", "D"])
    assert sorted(map(sorted, links_by_project(plan))) == [["AB", "BC"], ["AD"]]


def test_a_trunk_road_joins_its_branches_only_if_they_need_it():
    def projects(trunk):
        rows = [("A", "B", trunk, 1.0, 1), *(("B", end, trunk, 1.0, 1) for end in "CDE")]
        return links_by_project(for_people(rows, dict.fromkeys("CDE", 100)))

    assert len(projects(0.8)) == 4
    assert projects(0.05) == [{"AB", "BC", "BD", "BE"}]


def test_under_the_other_aims_gains_add_up_to_the_change_of_their_figure():
    for aim in ("reach", "areas"):
        plan = gr.retrofit(table(VALLEYS), 100, None, ["C", "D"], bases=["A"], aim=aim)
        change = plan.works["figure"].iloc[-1] - plan.summary["before"]["figure"]
        assert plan.projects["gain"].sum() == pytest.approx(abs(change))
        value = {"C", "D"}.issubset if aim == "areas" else lambda reached: len(reached) / 7
        gains = enumerated_gains(VALLEYS, plan, value)
        assert list(plan.projects["gain"]) == pytest.approx(gains, abs=0.005)


def test_aiming_at_facilities_counts_each_once():
    rows = [*VALLEYS, ("X", "Y", 0.5, 1.0, 1)]
    facilities = pd.DataFrame(
        {"name": ["Clinic", "School", "Hall", "Far"], "kind": "shelter", "node_id": list("DDEX")}
    )
    plan = gr.retrofit(table(rows), 3, bases=["A"], facilities=facilities)

    def count(reached):
        return 2 * ("D" in reached) + ("E" in reached)

    assert plan.summary["aim"] == "facilities" and links_by_project(plan) == [{"AD"}, {"AF"}]
    gains = enumerated_gains(rows, plan, count)
    assert list(plan.projects["gain"]) == pytest.approx(gains, abs=0.02)
    figures = plan.summary["facility_reach"]
    assert figures["counted"] == 3
    assert figures["cut_off"] == pytest.approx(3 - expected(rows, {"AD", "AF"}, count), abs=0.01)
    assert list(plan.projects["protects"]) == ["Clinic; School", "Hall"]
    assert list(plan.tables["facilities"]["reach"]) == pytest.approx([1, 1, 0.88, 0], abs=0.01)
    assert "facility_not_planned_for" in kinds(plan)
    assert without_heading("retrofit", plan.tables) == []


def test_the_years_are_the_best_of_all_orders():
    random = np.random.default_rng(0)
    for _ in range(12):
        costs, gains = random.uniform(1, 10, (2, 6))
        grants = Grants(costs.sum(), 3)

        def early_benefit(order, costs=costs, gains=gains):
            years = np.ceil(3 * costs[list(order)].cumsum() / costs.sum() - 1e-9)
            return gains[list(order)] @ (4 - years)

        best = max(map(early_benefit, itertools.permutations(range(6))))
        assert early_benefit(schedule(costs, gains.__matmul__, grants)) >= 0.999 * best


def test_money_that_just_fills_a_year_finishes_its_project_then():
    grants, costs = Grants(0.9, 3), np.array([0.1, 0.2, 0.0, 0.45, 0.15])
    assert list(grants.finished_in(costs)) == [1, 1, 1, 3, 3]
    assert list(grants.begun_in(costs)) == [1, 1, 1, 2, 3]


@pytest.mark.parametrize("years", [0, 2.5, "five", 2030])
def test_years_must_be_a_small_whole_number(years):
    with pytest.raises(gr.InputError, match="as a whole number from 1 to 50"):
        gr.retrofit(table(VALLEYS), 5, years=years)


@pytest.fixture(scope="module")
def two_slides():
    """40 m of one road lie under each of two slides, which is one break each."""
    slides = boxes((1000, -30, 1040, 30), (3000, -30, 3040, 30))
    road = lines([(0, 0), (5000, 0)], width=[6], name=["Cliff Lane"])
    settings = [*scenario({"landslide": slides}, NO_NEARBY), {"retrofit": {"cost_unit": "yen"}}]
    return gr.retrofit(road, 1000, settings=settings)


def test_the_range_is_that_of_the_benefit(two_slides):
    (project,) = two_slides.projects.itertuples()
    varied = two_slides.summary["gain_sensitivity"]["cases"]
    gains = [
        math.exp(-0.2 * factor) - math.exp(-2 * factor)
        for factor in (1, *(case["factor"] for case in varied))
    ]
    assert [case["value"] for case in varied] == same(gains[1:], 1e-3)
    assert (project.gain, project.gain_low, project.gain_high) == same(
        (gains[0], min(gains), max(gains)), 1e-3
    )


def test_works_on_one_link_read_as_one_and_assumed_costs_are_no_money(two_slides, tmp_path):
    _, page = two_slides._study.with_page("en")
    (site,) = page.sheets[0].blocks[0].rows
    assert len(two_slides.works) == 2 and site[1:] == ("Protect slope", "100 m", "200")
    assert "as much as widening 200 m of road" in page.answer and "yen" not in page.answer
    works = pd.read_csv(two_slides.write(tmp_path) / "works.csv").sort_values("lon")
    middles = points((1020, 0), (3020, 0)).to_crs(4326)
    assert list(works["lon"]) == pytest.approx(list(middles.geometry.x), abs=1e-5)
    assert list(works["project"]) == [1, 1] and "Cliff Lane" in works["project_name"][0]


def test_themes_say_when_they_hold_and_share_no_colour_with_the_works(two_slides):
    view = two_slides._study.with_page("en")[1].map
    (works,) = view.overlays[0].shades
    assert works.colour not in [shade.colour for theme in view.themes for shade in theme.shades]
    assert all(theme.title.endswith((", today", ", after the works")) for theme in view.themes[1:])
