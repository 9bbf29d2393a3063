"""`clear-roads` as a user meets it. The simulator knows only the inputs and the saved jobs."""

import json
import math
import pickle

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geo_roadrel as gr
from tests.headings import without_heading
from tests.planning.clearing_simulator import World
from tests.towns import CRS, ROOT, kinds, lines, points

BAYSIDE = ROOT / "data" / "samples" / "bayside"
QUICK = {"clearing": {"effort": 0.1}, "engine": {"samples": 4096}}


def plan(roads, bases, settings=None, **inputs):
    return gr.clear_roads(roads, bases, settings=[QUICK, settings or {}], threads=1, **inputs)


def chain(count=4, **columns):
    """A - B - C - ..., with an hour's drive on each link, whose ids count from 1."""
    ends = {"u": list("ABCDEFG"[:count]), "v": list("BCDEFGH"[:count])}
    return pd.DataFrame({**ends, "length": 30_000, "minutes": 60, "reliability": 1.0} | columns)


def sites(*hours, **columns):
    count = len(hours)
    names = {"name": [f"s{i + 1}" for i in range(count)], "link_id": range(1, count + 1)}
    return pd.DataFrame(names | {"hours": hours} | columns)


def crews(*nodes, **columns):
    return pd.DataFrame({"name": ["Red", "Blue"][: len(nodes)], "node": nodes} | columns)


def jobs(result):
    return [tuple(row) for row in result.jobs[["site", "crew", "start_h", "end_h"]].to_numpy()]


def said(result):
    return " ".join(result.findings["message"])


@pytest.mark.parametrize("seed", range(3))
def test_the_simulator_replays_the_saved_jobs(seed, tmp_path):
    random, size = np.random.default_rng(seed), 30
    tail = [*(random.integers(max(i - 4, 0), i) for i in range(1, size)), 3, 9, 14]
    head = [*range(1, size), 20, 27, 25]
    minutes = random.uniform(5, 60, len(tail))
    roads = pd.DataFrame({"u": tail, "v": head, "minutes": minutes, "length": 900})
    blocked = random.choice(len(tail), 12, replace=False)
    hours = [math.inf, *random.uniform(1, 20, 11).round(1)]
    closed = sites(*hours, link_id=blocked + 1, max_crews=[1, 2] * 6)
    facts = {"node": [0, 0, 17], "start_h": [0, 2.5, 1], "shift_h": [24, 10, 24]}
    people = random.integers(0, 200, size)
    result = plan(
        roads,
        [0],
        closed=closed,
        crews=pd.DataFrame({"name": ["0", "1", "2"]} | facts),
        population=pd.DataFrame({"node": range(size), "population": people}),
    )
    result.write(tmp_path)

    world = World(
        list(zip(tail, head, minutes / 60, [False] * len(tail), strict=True)),
        [(site, link, 0.5) for site, link in enumerate(blocked)],
        hours,
        pd.DataFrame(facts).to_dict("records"),
        [0],
        dict(enumerate(people)),
    )
    saved = pd.read_csv(tmp_path / "jobs.csv")
    assert len(saved) >= 6
    open_h = world.replay(
        [(int(job.site[1:]) - 1, job.crew, job.start_h, job.end_h) for job in saved.itertuples()]
    )
    summary, reached = (
        json.loads((tmp_path / "summary.json").read_bytes()),
        world.reconnected(open_h),
    )
    assert summary["person_hours"] == pytest.approx(world.person_hours(open_h))
    for state in summary["states"]:
        waiting = [n for n in range(size) if reached.get(n, math.inf) > state["hour"]]
        assert state["cut_off"] == pytest.approx(people[waiting].sum())
    assert without_heading("clear-roads", result.tables) == []


def test_a_road_opens_when_its_last_site_is_done():
    result = plan(chain(1), ["A"], closed=sites(2, 3, link_id=1), crews=crews("A"))
    assert result.links["open_h"].tolist() == [5.5]
    assert result.summary["person_hours"] == 5.5  # B, the one junction that waits


def test_a_deadline_comes_first_and_one_more_crew_is_asked_for():
    roads = chain(2, u=["A", "A"])
    people = pd.DataFrame({"node": ["B", "C"], "population": [1000, 1]})
    given = {"closed": sites(20, 20), "crews": crews("A"), "population": people}
    assert jobs(plan(roads, ["A"], **given))[0][0] == "s1"
    clinic = pd.DataFrame({"name": ["Clinic"], "kind": "hospital", "node": "C", "tier": 1})
    assert jobs(plan(roads, ["A"], facilities=clinic, **given))[0][0] == "s2"

    both = plan(roads.assign(tier=["第1次", ""]), ["A"], facilities=clinic, **given)
    due = {"total": 2, "missed": 1, "hopeless": 0, "more_crews": 1, "more_crews_like": {"Red": 1}}
    assert both.summary["deadlines"] == due


def test_unseen_roads_keep_their_chances_until_they_are_seen_open():
    roads = chain(3, reliability=[1, 0.5, 0.8])
    people = pd.DataFrame({"node": ["B", "C", "D"], "population": [10, 100, 1000]})
    given = {"closed": sites(2), "crews": crews("A"), "population": people}
    result = plan(roads, ["A"], **given)
    state = result.summary["states"][1]
    assert state["reconnected"] == 1110
    error = state["expected_reconnected_std_error"]
    assert 0 < error < 20
    assert abs(state["expected_reconnected"] - (10 + 50 + 400)) < 4 * error
    assert result.tables["patrols"]["link_id"].iloc[0] in (1, 2)

    seen = plan(roads, ["A"], open=pd.DataFrame({"link_id": [2, 3]}), **given)
    assert seen.summary["states"][1]["expected_reconnected"] == pytest.approx(1110)
    assert seen.tables["patrols"].empty


@pytest.mark.parametrize(
    "progress",
    [
        {
            "status": ["done", "in progress", ""],
            "crew": ["Red", "Red", ""],
            "start_h": [1, 5, None],
        },
        {
            "状態": ["完了", "作業中", "未着手"],
            "担当班": ["", "ｒｅｄ", "Red"],
            "残り時間": ["", "4時間", ""],
        },
        {"crew": "Red", "start_h": [0.5, 5, 12], "end_h": [2.5, 11, 13]},
    ],
)
def test_work_under_way_goes_on(progress):
    result = plan(chain(), ["A"], closed=sites(2, 6, 1, **progress), crews=crews("A"), now=7)
    assert [(job[0], job[3]) for job in jobs(result)] == [("s2", 11), ("s3", 13)]
    changes = result.tables["plan_changes"].set_index("site")
    assert changes["change"].to_dict() == {"s2": "later", "s3": "later", "s1": "done"}
    assert changes["end_h_before"].to_dict() == {"s1": 2.5, "s2": 9.5, "s3": 11.5}


def test_the_plan_that_was_handed_out_shows_new_sites(tmp_path):
    plan(chain(), ["A"], closed=sites(2, 6), crews=crews("A")).write(tmp_path)
    later = sites(2, 6, 1, status=["done", "", ""], crew=["Red", "", ""])
    result = plan(chain(), ["A"], closed=later, crews=crews("A"), now=2.5, earlier=tmp_path)
    changes = result.tables["plan_changes"].set_index("site")["change"]
    assert changes.to_dict() == {"s3": "new", "s1": "done", "s2": "same"}


def test_hours_follow_from_kind_and_size_with_their_marks():
    closed = sites(
        *["1:30", "", "", "", "", "不可"],
        被災種別=["土砂崩れ", "がれき", "法面崩壊", "段差", "落橋", ""],
        土量=["", "972", "", "", "", ""],
        被災延長=["", "", "30m", "", "", ""],
        被災規模=["", "", "", "大", "", ""],
    )
    own = {"clearing": {"hours": {"step": 4}}}
    table = plan(chain(6), ["A"], own, closed=closed, crews=crews("A")).sites
    assert table["hours"].tolist() == [1.5, 972 / 486, 30 * 8 / 60, 3 * 4, math.inf, math.inf]
    marks = ["file", "published", "assumed", "settings", "assumed", "file"]
    assert table["hours_source"].tolist() == marks


def test_japanese_crews_with_a_count_a_base_and_a_speed():
    table = pd.DataFrame(
        {"班名": ["山田組"], "拠点": "役場", "班数": "２", "開始(h)": 3, "移動速度": 10}
    )
    result = plan(chain(2, u=["A", "A"]), {"役場": "A"}, closed=sites(1, 1), crews=table)
    assert {job[1:] for job in jobs(result)} == {("山田組-1", 4.5, 5.5), ("山田組-2", 4.5, 5.5)}


def test_a_crew_that_is_shut_in_is_named():
    result = plan(chain(), ["A"], closed=sites(1, math.inf), crews=crews("A", "D"))
    assert "crew_stranded" in kinds(result) and "Blue" in said(result)
    assert result.summary["never"] == 3


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"crews": pd.DataFrame({"name": ["Red"]})}, "does not say where the crews start"),
        ({"crews": crews("A", shift_h=30)}, "row 1: shift_h is 30"),
        ({"crews": crews("A", start_h="8:00")}, "hours since the earthquake"),
        ({"crews": crews("A", count=1.5)}, "whole number"),
        ({"closed": sites("soon")}, 'hours is "soon"'),
        ({"closed": sites(-1)}, "0 or more"),
        ({"closed": sites(1, crew="Green"), "now": 1}, 'no crew "Green"'),
        ({"closed": sites(1, 1, crew="Red"), "now": 1}, "at work at s1 too"),
        ({"closed": sites(1, status="作業中"), "now": 1}, "names no crew"),
        ({"closed": None, "now": 1}, "needs the sites"),
        ({"settings": {"clearing": {"hours": {"lava": 1}}}}, "Choose from rubble"),
    ],
)
def test_errors_come_before_the_roads_are_read(given, words):
    with pytest.raises(gr.InputError, match=words):
        plan("no such roads.gpkg", ["A"], **{"closed": sites(1), "crews": crews("A")} | given)


@pytest.fixture
def valley(tmp_path):
    """A road of 4 km at 20 km/h, with slides over 60 m of it at 1 km and over 30 m at 3 km."""
    roads = lines([(0, 0), (4000, 0)], speed_kmh=[20], width=[5])
    x, y = shapely.get_coordinates(roads.geometry)[0]
    slides = [shapely.box(x + a, y - 20, x + b, y + 20) for a, b in ((1000, 1060), (3000, 3030))]
    gpd.GeoDataFrame(geometry=slides, crs=CRS).to_file(tmp_path / "slides.gpkg")
    hazard = {"path": str(tmp_path / "slides.gpkg"), "unit": "landslide"}
    settings = {"damage": {"model": "scenario", "nearby_slide_factor": 0}, "hazard": hazard}
    depot = points((0, 0), name=["Red"])
    people = points((500, 0), (2000, 0), (3900, 0), population=[1, 10, 100])
    return lambda **more: plan(roads, depot, settings, crews=depot, population=people, **more)


def test_mapped_slides_are_sites_and_leave_no_chance_behind(valley):
    result = valley()
    assert result.sites["name"].tolist() == ["S1", "S2"]
    # 8 m³ for each metre at 60 m³ an hour, after drives of 1 km and 2 km
    assert result.sites["open_h"].tolist() == pytest.approx([8.05, 12.15], abs=0.02)
    assert result.summary["states"][1]["expected_reconnected"] == pytest.approx(110)


def test_a_listed_site_or_an_open_road_overrules_a_mapped_slide(valley):
    closed = points((1020, 5), (2000, 900), name=["Big one", "In the woods"], hours=[1, 1])
    result = valley(closed=closed, open=lines([(2500, 0), (3500, 0)]))
    assert result.sites[["name", "hours"]].to_numpy().tolist() == [["Big one", 1]]
    assert "In the woods" in said(result)


def test_the_day_after_in_bayside(tmp_path):
    given = {"closed": BAYSIDE / "damage.csv", "population": BAYSIDE / "settlements.csv"}
    network = gr.load_network(None, settings=BAYSIDE / "day_after.toml")
    bases = BAYSIDE / "bases.geojson"
    result = plan(
        network, bases, crews=BAYSIDE / "crews.csv", facilities=BAYSIDE / "facilities.csv", **given
    )
    certain = gr.reach(network, bases, samples=256, **given).summary["people"]["never_reached"]
    assert result.summary["cut_off"] == certain > 0
    last_day = result.tables["still_cut_off"].query("hour == 72")
    assert last_day[["name", "cut_off"]].to_numpy().tolist() == [["Glen", 130]]

    result = pickle.loads(pickle.dumps(result))
    result.write(tmp_path, lang="ja")
    orders = (tmp_path / "sheets.html").read_text("utf-8")
    assert all(f"作業指示書: {name}" in orders for name in result.crews["name"])
    assert "Cliff Lane 1" in orders and "37.0762, 136.1924" in orders
    assert without_heading("clear-roads", result.tables) == []


def test_before_the_earthquake_the_crews_needed_follow_the_binomial_law():
    # Each of four spokes closes half the time, and one crew opens only one of them in time.
    spokes = chain(4, u=["A"] * 4, reliability=0.5)
    settings = {"clearing": {"deadlines_h": [12]}, "engine": {"samples": 120}}
    result = plan(spokes, ["A"], settings, crews=crews("A", "A"))
    summary = result.summary
    assert result.jobs is None and summary["hopeless"] == 0
    assert summary["crews_needed_low"] <= 3 <= summary["crews_needed_high"]  # 15 times in 16
    for row in result.tables["crews_needed"].itertuples():
        exact = sum(math.comb(4, closed) for closed in range(row.crews + 1)) / 16
        assert abs(row.enough - exact) < 3.5 * row.enough_std_error
    assert without_heading("clear-roads", result.tables) == []
