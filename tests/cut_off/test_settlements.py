"""The layer `settlements`, against enumeration, and what the report makes of it."""

import itertools
import pickle

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely

import geo_roadrel as gr
from geo_roadrel.outputs.report._page import Grid, Text
from geo_roadrel.study._sensitivity import anchored
from tests.headings import without_heading
from tests.towns import CRS, ORIGIN, kinds, lines, points

ROADS = pd.DataFrame(
    [
        ("S", "A", 0.9),
        ("S", "B", 0.8),
        ("A", "B", 0.7),
        ("B", "C", 0.5),
        ("C", "D", 0.95),
        ("A", "E", 0.6),
        ("S", "F", 0.9999),
        ("X", "Y", 0.9),
    ],
    columns=["u", "v", "reliability"],
)
HOMES = pd.DataFrame(
    {
        "node": list("ABCDEFX"),
        "people": [100, 50, 30, 10, 20, 200, 7],
        "高齢者": [40, 10, 25, 9, 5, 20, 7],
        "rank": [1] * 7,
    }
)
NAMES = pd.DataFrame(
    {
        "node": list("ABCDFX"),
        "集落名": ["上野", "上野", "深見", "深見", "港", "島"],
        "市町村": ["東町", "西村", "西村", "西村", "東町", "東町"],
    }
)
PLACES = {
    ("東町", "上野"): "A",
    ("西村", "上野"): "B",
    ("西村", "深見"): "CD",
    ("東町", "港"): "F",
    ("", "(Outside the named places)"): "E",
}


def enumerated(roads, source="S"):
    """Each node's chance of being cut off, over every pattern of open roads."""
    lost = dict.fromkeys({*roads["u"], *roads["v"]}, 0.0)
    for is_open in map(np.array, itertools.product([True, False], repeat=len(roads))):
        graph = nx.Graph(zip(roads["u"][is_open], roads["v"][is_open], strict=True))
        graph.add_nodes_from(lost)
        chance = np.where(is_open, roads["reliability"], 1 - roads["reliability"]).prod()
        for node in lost.keys() - nx.node_connected_component(graph, source):
            lost[node] += chance
    return pd.Series(lost)


@pytest.fixture(scope="module")
def listed():
    settings = {"population": {"sum_columns": ["高齢者", "rank"]}}
    return gr.reach(ROADS, "S", population=HOMES, names=NAMES, samples=40_000, settings=settings)


def by_place(result):
    return result.settlements.set_index(["municipality", "name"])


def test_figures_agree_with_enumeration(listed):
    lost, homes, rows = enumerated(ROADS), HOMES.set_index("node"), by_place(listed)
    for place, nodes in PLACES.items():
        row, own, chance = rows.loc[place], homes.loc[list(nodes)], lost[list(nodes)]
        assert row["people"] == own["people"].sum()
        assert row["高齢者"] == own["高齢者"].sum()
        error = 4 * row["std_error"]
        assert 0 < error < 0.011
        assert row["cut_off"] == pytest.approx(own["people"] @ chance, abs=error * row["people"])
        assert row["reach"] == pytest.approx(1 - row["cut_off"] / row["people"])
        assert row["高齢者_cut_off"] == pytest.approx(
            own["高齢者"] @ chance, abs=error * row["高齢者"]
        )


def test_everybody_is_counted_once_and_the_rows_add_up_to_the_headline(listed):
    rows, people = listed.settlements, listed.summary["people"]
    assert len(rows) == len(PLACES) + 1
    assert rows["people"].sum() == HOMES["people"].sum()
    assert rows["cut_off"].sum() == pytest.approx(people["cut_off"])
    assert rows["unconnected"].sum() == people["unconnected"] == 7
    assert list(rows["named"]) == [True] * 5 + [False]
    island = by_place(listed).loc["東町", "島"]
    assert island["cut_off"] == 0
    assert np.isnan(island["reach"])


def test_a_summed_column_does_not_replace_one_of_the_layers_own(listed):
    assert sorted(listed.settlements["rank"]) == [1, 2, 3, 4, 5, 6]
    assert by_place(listed).loc[("西村", "深見"), "sum_rank"] == 2


def test_ways_in_and_roads(listed):
    rows = by_place(listed)
    assert rows.loc[("西村", "上野"), "second_way"]
    assert not rows.loc[("西村", "深見"), "second_way"]
    roads = listed.tables["settlement_roads"]
    worst = roads[roads["settlement_rank"] == rows.loc[("西村", "深見"), "rank"]].iloc[0]
    assert worst["reliability"] == pytest.approx(0.5)
    assert rows.loc[("西村", "深見"), "roads"].startswith(("B–C", "C–B"))
    assert listed.pockets["name"][0] == "深見, 西村"
    assert without_heading("reach", listed.tables) == []


def test_the_report_counts_negligible_risks_and_gives_each_municipality_a_sheet(listed):
    _, page = pickle.loads(pickle.dumps(listed))._study.with_page("ja")
    section = next(one for one in page.sections if one.title == "孤立可能性集落")
    tables = {b.caption: [row[0] for row in b.rows] for b in section.blocks if isinstance(b, Grid)}
    assert tables["西村"] == ["深見", "上野"]
    assert tables["東町"] == ["上野"]
    assert "5 集落のうち、3 集落" in section.blocks[0].text
    assert "ごく小さい 1 集落" in section.blocks[0].text
    cells = [cell for b in page.blocks if isinstance(b, Grid) for row in b.rows for cell in row]
    assert not any("港" in cell for cell in cells)
    assert [sheet.title for sheet in page.sheets][:2] == [
        "西村の孤立可能性集落",
        "東町の孤立可能性集落",
    ]
    assert any("島" in block.text for block in page.sheets[1].blocks if isinstance(block, Text))


def test_without_any_names_there_is_no_list_and_sums_are_said_to_be_idle():
    settings = {"population": {"sum_columns": "高齢者"}}
    result = gr.reach(ROADS, "S", population=HOMES, samples=512, settings=settings)
    assert result.settlements is None
    assert "sums_without_names" in kinds(result)


def test_a_rate_cannot_be_summed():
    settings = {"population": {"column": "people", "sum_columns": "高齢化率"}}
    with pytest.raises(gr.InputError, match="高齢化率 looks like a density or a rate"):
        gr.reach(ROADS, "S", population=HOMES.assign(高齢化率=0.4), settings=settings)


def boxes(*bounds, **columns):
    shapes = [shapely.box(*(np.tile(ORIGIN, 2) + one)) for one in bounds]
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=CRS)


@pytest.fixture(scope="module")
def valley():
    """One road of 9 km, whose chance of staying open is 0.5 and is spread evenly along it."""
    return gr.load_network(
        lines([(0, 0), (9000, 0)], width=[6], reliability=[0.5]), {"damage": {"model": "column"}}
    )


def reach_of(valley, population, names, **options):
    station = points((0, 0), name=["Station"])
    return gr.reach(valley, station, population=population, names=names, samples=20_000, **options)


def test_people_belong_where_they_live_and_not_where_they_join_the_road(valley):
    areas = boxes((0, 100, 4000, 900), (0, -900, 4000, 100), settlement=["Hill", "Shore"])
    people = points((3000, 400), (3000, -50), (8000, 0), population=[10, 20, 40])
    rows = reach_of(valley, people, areas).settlements.set_index("name")
    assert rows["people"].to_dict() == {"Shore": 20, "Hill": 10, "(Outside the named places)": 40}
    assert rows.loc["Hill", "reach"] == pytest.approx(0.5 ** (3 / 9), abs=0.012)


def test_census_areas_keep_their_own_counts_where_a_street_is_their_border(valley):
    areas = boxes((1000, 0, 3000, 90), (1000, -90, 3000, 0), name=["北", "南"], population=[70, 30])
    for names in (areas, None):
        rows = reach_of(valley, areas, names).settlements
        assert dict(zip(rows["name"], rows["people"].round(6), strict=True)) == {"北": 70, "南": 30}


def test_a_home_is_never_given_to_a_nearer_village_across_a_border(valley):
    towns = boxes((-99, -3000, 5000, 3000), (5000, -3000, 9999, 3000), name=["West", "East"])
    villages = points((3500, 0), (5200, 0), name=["Upper", "Lower"])
    people = points((4800, 0), (5600, 0), (8900, 0), population=[10, 20, 5])
    result = reach_of(valley, people, [villages, towns])
    assert by_place(result)["people"].to_dict() == {
        ("West", "Upper"): 10,
        ("East", "Lower"): 20,
        ("East", "(Outside the named places)"): 5,
    }
    assert {"Lower, East", "Near Upper, West"} & set(result.pockets["name"])


def test_no_municipality_is_guessed_from_a_town_hall_or_a_towns_point(valley):
    places = points((100, 0), (3000, 0), (8000, 0), name=["能登町", "上野", "上野"])
    places["place"] = ["town", "quarter", "quarter"]
    hall = points((0, 0), name=["能登町役場"])
    people = points((3000, 0), (8000, 0), population=[10, 20])
    rows = gr.reach(valley, hall, population=people, names=places, samples=512).settlements
    assert rows[["municipality", "name", "people"]].to_numpy().tolist() == [
        ["", "上野", 20],
        ["", "上野", 10],
    ]


def test_each_earthquake_has_its_own_chance():
    roads = lines([(0, 0), (4000, 0)], width=[4])
    quakes = [
        {"name": name, "weight": weight, "hazard": [{"value": value, "unit": "jma"}]}
        for name, weight, value in (("Weak", 3, 5.6), ("Strong", 1, 6.6))
    ]
    people, village = points((4000, 0), population=[50]), points((3900, 0), name=["Oakham"])
    settings = {"damage": {"model": "scenario"}, "earthquake": quakes}
    result = gr.reach(
        roads, points((0, 0), name=["S"]), population=people, names=village, settings=settings
    )
    row, link = result.settlements.iloc[0], result.links.iloc[0]
    weak, strong = link["reliability_eq1"], link["reliability_eq2"]
    assert strong < weak - 0.05
    assert (row["worst_earthquake"], row["reach_worst"]) == (
        "Strong",
        pytest.approx(strong, abs=0.01),
    )
    assert row["reach"] == pytest.approx((3 * weak + strong) / 4, abs=0.01)
    assert row["cut_off"] == pytest.approx(result.summary["people"]["cut_off"])


@pytest.mark.parametrize("seed", range(4))
def test_the_varied_rates_lie_on_either_side_of_the_headline(seed):
    """The side street hardly matters, so the error of a few patterns would outweigh its effect."""
    roads = lines([(0, 0), (3000, 0)], [(3000, 0), (3000, 20)], width=[9, 3])
    people = points((3000, 0), (3000, 20), population=[1000, 1])
    summary = gr.reach(roads, points((0, 0), name=["S"]), population=people, seed=seed).summary
    cases = summary["sensitivity"]["cases"]
    assert len(cases) == 6
    for case in cases:
        assert (case["value"] - summary["people"]["cut_off"]) * (case["factor"] - 1) >= -1e-6


def test_an_anchored_figure_stays_within_its_bounds():
    assert anchored(0, 262, 270, 1000) == 0
    assert anchored(262, 262, 270, 1000) == 270
    assert anchored(1000, 262, 270, 1000) == 1000


def test_noto_is_told_by_its_settlements(real):
    places = real / "noto/places_osm.geojson"
    result = gr.reach(
        real / "noto/roads_a37.geojson",
        real / "noto/town_halls_p34.geojson",
        population=real / "noto/population_500m.geojson",
        names=places,
        samples=1024,
    )
    villages, worst = gpd.read_file(places).to_crs(6675), result.pockets.head(30).to_crs(6675)
    beside = gpd.sjoin(worst, villages, predicate="dwithin", distance=500)
    bears = [
        own in name for name, own in zip(beside["name_left"], beside["name_right"], strict=True)
    ]
    assert beside[bears]["rank"].nunique() >= 27
    assert result.settlements["cut_off"].sum() == pytest.approx(result.summary["people"]["cut_off"])


def test_municipalities_alone_give_each_ones_people():
    result = gr.reach(ROADS, "S", population=HOMES, names=NAMES[["node", "市町村"]], samples=512)
    _, page = result._study.with_page("en")
    section = next(one for one in page.sections if one.title == "People cut off, by municipality")
    people = {row[0]: row[1] for row in section.blocks[0].rows}
    assert people == {"西村": "90", "東町": "307", "Municipality not known": "20", "All": "417"}
