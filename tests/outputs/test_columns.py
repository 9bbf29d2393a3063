import pandas as pd
import pytest

import geo_roadrel as gr
from geo_roadrel.outputs.files._columns import columns_of, find_column
from geo_roadrel.outputs.files._tables import short_names
from geo_roadrel.support._text import catalogue
from tests.headings import without_heading


@pytest.fixture(scope="module")
def study():
    roads = pd.DataFrame({"u": ["A", "B"], "v": ["B", "C"], "reliability": [0.9, 0.8]})
    return gr.reach(roads, "A")._study


def test_every_column_of_the_main_job_has_a_heading(rivertown_areas):
    assert without_heading("assign-bases", rivertown_areas.tables) == []


def test_a_column_without_an_entry_is_noticed():
    (fault,) = without_heading("reach", {"nodes": pd.DataFrame({"reach": [1], "novel": [1]})})
    assert "nodes.novel" in fault


def test_entries_name_only_units_and_codes_that_exist():
    sections = {key.partition(".")[0] for key in catalogue()}
    for key, entry in catalogue().items():
        if key.startswith("column."):
            assert f"unit.{entry.get('unit', 'm')}" in catalogue(), key
            assert entry.get("codes", "cause") in sections, key


@pytest.mark.parametrize(
    ("layer", "name", "lang", "title"),
    [
        ("links", "reliability", "en", "Chance of staying open (%)"),
        ("areas", "reliability", "ja", "地区信頼度 (%)"),
        ("links", "reliability_slope", "en", "Chance of staying open against slope failure (%)"),
        ("links", "hazard_pga", "en", "Peak ground acceleration (g)"),
        ("sites", "cut_off_change", "ja", "孤立人口の期待値の増減 (人)"),
        ("links", "birnbaum_20_std_error", "ja", "確率重要度・流量 20%の標準誤差"),
        ("correlations", "Main Street", "ja", "Main Street"),
    ],
)
def test_a_heading_goes_by_the_layer_and_by_the_ending(study, layer, name, lang, title):
    assert find_column(study, layer, name, lang).title == title


def test_a_run_may_choose_another_heading_or_the_users_own_unit(study):
    study = study.with_headings({"nodes.reach": "in_time"}, {"length_m": "間", "width_m": "km"})
    assert columns_of(study, "nodes", "en")["reach"].title == "Chance of arrival in time (%)"
    links = columns_of(study, "links", "ja")
    assert (links["length_m"].title, links["width_m"].title) == ("延長 (間)", "幅員 (km)")


def test_japanese_names_fit_a_shapefile_and_stay_distinct():
    names = short_names(
        ["世帯数", "世帯数_cut_off", "世帯数合計", "65歳以上", "65歳以上_cut_off"]
    ).values()
    assert len(set(names)) == 5
    assert max(len(name.encode()) for name in names) <= 10
