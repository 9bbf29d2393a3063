"""--intensity, and a [[hazard]] with a value, against a map that has that value everywhere."""

import json

import geopandas as gpd
import pytest

import geo_roadrel as gr
from tests.pairs.inputs import write_hillside
from tests.towns import bases, save, town


def everywhere(**columns):
    outline = town().union_all().envelope.buffer(100)
    return gpd.GeoDataFrame(
        {k: [v] for k, v in columns.items()}, geometry=[outline], crs=town().crs
    )


def chances(*hazards, **damage):
    settings = {"hazard": list(hazards), "damage": damage}
    return list(gr.load_network(town(), settings).links["reliability"])


@pytest.fixture
def build(georel, tmp_path):
    save(town(), tmp_path / "roads.gpkg")
    save(everywhere(jma=5.2), tmp_path / "weak.gpkg")
    save(everywhere(), tmp_path / "zones.gpkg")

    def run(*arguments, status=0):
        done = georel("build", "--roads", "roads.gpkg", "--json", *arguments, status=status)
        return done.stderr if status else json.loads(done.stdout)

    return run


def hazards_in(summary):
    return [(one["path"] or one["value"], one["unit"]) for one in summary["settings"]["hazard"]]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [(6.2, 6.2), ("６．２", 6.2), ("6+", 6.25), ("震度６強", 6.25), ("6＋", 6.25), ("6ー", 5.75)],
)
def test_a_value_rates_the_roads_as_a_map_of_it_does(typed, meant):
    mapped = chances({"path": everywhere(jma=meant), "unit": "jma"}, model="scenario")
    assert max(mapped) < 1
    assert chances({"value": typed}) == pytest.approx(mapped)


def test_a_value_may_have_another_unit_of_shaking():
    mapped = chances({"path": everywhere(pga=0.6), "unit": "g"}, model="scenario")
    assert chances({"value": 60, "unit": "%g"}) == pytest.approx(mapped)


@pytest.mark.parametrize(
    ("hazard", "cause"),
    [
        *(({"value": bad}, "no JMA intensity") for bad in ("strong", "", 7.6, "M7", -1, "nan")),
        ({"value": 40, "unit": "g"}, "in the unit g"),
        ({"value": 1, "unit": "depth_m"}, "is for shaking"),
        ({"value": 6, "path": "map.tif"}, "both path and value"),
    ],
)
def test_a_bad_value_is_refused(hazard, cause):
    with pytest.raises(gr.SettingsError, match=cause):
        chances(hazard)


def test_a_named_model_stays(build):
    assert build("--intensity", "6+")["settings"]["damage"]["model"] == "scenario"
    named = build("--intensity", "6+", "--config", "poisson", "--config", "jma")
    assert named["settings"]["damage"]["model"] == "poisson"


def test_the_flags_leave_the_positions_of_hazards_alone(build, tmp_path):
    write_hillside(tmp_path / "dem.tif")
    zones = "--hazard", "zones.gpkg", "--hazard-unit", "slope_zone"
    first = build("--terrain", "dem.tif", "--intensity", "6強", *zones)
    expected = [("zones.gpkg", "slope_zone"), ("6強", "jma"), ("dem.tif", "elevation_m")]
    assert hazards_in(first) == expected
    (tmp_path / "georel.toml").write_text(
        '[[hazard]]\nvalue = "6強"\nunit = "jma"\n'
        '[[hazard]]\npath = "dem.tif"\nunit = "elevation_m"',
        "utf-8",
    )
    assert hazards_in(build(*zones)) == expected


def test_the_flag_replaces_the_shaking_of_the_settings_but_not_of_a_flag(build, tmp_path):
    error = build("--hazard", "weak.gpkg", "--hazard-unit", "jma", "--intensity", "7", status=2)
    assert "given twice, as 7 and as weak.gpkg" in error
    (tmp_path / "georel.toml").write_text('[[hazard]]\npath = "weak.gpkg"\nunit = "jma"')
    assert hazards_in(build("--intensity", "7")) == [("7", "jma")]


def test_stored_settings_give_the_same_ratings(build):
    stored = build("--intensity", "6+")["settings"]
    again = gr.build(None, settings=stored)
    assert list(again.links["reliability"]) == pytest.approx(chances({"value": 6.25}))
    assert "no_effect" not in set(again.findings["kind"])


def test_reports_name_the_intensity_and_compare_warns_of_another(tmp_path):
    strong, weak = (
        gr.reach(town(), bases(), samples=64, settings={"hazard": {"value": value}})
        for value in ("6+", 5.4)
    )
    for result, lang, words in ((strong, "ja", "全域で震度6強"), (weak, "en", "5.4 everywhere")):
        report = result.write(tmp_path / lang, lang=lang) / "report.html"
        assert words in report.read_text("utf-8")
    assert "jma 5.4, jma 6.25" in " ".join(gr.compare(strong, weak).summary["warnings"])
