"""Facilities on roads with geometry: earthquakes, correlation, and what is written."""

import pickle

import pandas as pd
import pytest

import geo_roadrel as gr
from tests.headings import without_heading
from tests.test_earthquakes import BASE, PEOPLE, ROADS, WEIGHTS, alone, points, together
from tests.towns import RIVERTOWN

BAYSIDE = RIVERTOWN.parent / "bayside"

SHARE = {"facilities": {"share": {"shelter": 0.5}}}
SHELTERS = points("ai", kind="shelter", capacity=[40, 30])


def valley(settings, facilities=SHELTERS):
    return gr.reach(
        ROADS, BASE, population=PEOPLE, facilities=facilities, samples=2048, settings=settings
    )


def test_several_earthquakes_give_the_weighted_mean_of_each_alone():
    both = valley(together(**SHARE))
    each = {name: valley(alone(name, **SHARE)).summary["facilities"]["shelter"] for name in WEIGHTS}
    figures = both.summary["facilities"]["shelter"]
    for key in ("without_access", "without_room"):
        mean = sum(weight * each[name][key] for name, weight in WEIGHTS.items())
        assert figures[key] == pytest.approx(mean)
    by_earthquake = [each[name]["without_access"] for name in WEIGHTS]
    assert figures["without_access_by_earthquake"] == pytest.approx(by_earthquake)
    assert both.facilities.set_index("name")["worst_earthquake"]["i"] == "West"


def test_access_to_a_shelter_at_the_base_is_measured_on_the_correlated_patterns_of_reach():
    settings = alone("West", **SHARE)
    settings["damage"] = settings["damage"] | {"correlation_share": 0.8}
    summary = valley(settings, points("a", kind="shelter", capacity=[1000])).summary
    figures, cut_off = summary["facilities"]["shelter"], summary["people"]["cut_off"]
    assert figures["without_access"] == pytest.approx(cut_off)
    assert figures["without_room"] == pytest.approx(cut_off / 2)
    assert abs(summary["independent"]["people"]["cut_off"] - cut_off) > 1


def test_the_sample_is_written_with_a_row_for_each_facility_and_settlement(tmp_path):
    own = pd.DataFrame({"name": ["<b>Camp</b>", "Isle"], "lon": [None, 137], "lat": [None, 37]})
    facilities = [BAYSIDE / "facilities.csv", own]
    settings = [BAYSIDE / "earthquake.toml", SHARE]
    result = gr.reach(
        None,
        BAYSIDE / "bases.geojson",
        population=BAYSIDE / "settlements.csv",
        facilities=facilities,
        samples=1024,
        settings=settings,
    )
    result = pickle.loads(pickle.dumps(result))
    assert result.facilities["fault"].tolist() == [""] * 7 + ["no_position", "far"]
    for kind, rows in result.access.groupby("kind"):
        assert set(rows["name"]) == set(result.settlements["name"])
        total = result.summary["facilities"][kind]["without_access"]
        assert rows["without_access"].sum() == pytest.approx(total)
    ranking = gr.rank_links(
        None,
        bases=BAYSIDE / "bases.geojson",
        facilities=facilities,
        samples=1024,
        settings=settings,
    )
    assert (ranking.summary["facilities"], ranking.summary["left_out"]) == (7, 2)
    for command, run, lang in (("reach", result, "ja"), ("rank-links", ranking, "en")):
        assert without_heading(command, run.tables) == []
        folder = run.write(tmp_path / command, lang=lang)
        page = (folder / "report.html").read_text("utf-8")
        assert "Cove Clinic" in page
        assert "<b>Camp" not in page
        assert sorted(path.name for path in folder.iterdir()) == run.summary["files"]


def test_roads_that_cannot_close_leave_nothing_at_risk():
    roads, settings = ROADS.assign(reliability=1.0), {"damage": {"model": "column"}}
    result = gr.reach(roads, BASE, facilities=SHELTERS, samples=512, settings=settings)
    assert "All of the 2 facilities are likely to be reached" in repr(result)
    assert result.access.empty
    assert result.summary["facilities"]["shelter"]["without_access_rate"] == 0
    ranking = gr.rank_links(roads, bases=BASE, facilities=SHELTERS, samples=512, settings=settings)
    assert "nothing to rank" in repr(ranking)
