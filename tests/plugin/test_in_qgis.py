"""The zip in the real QGIS, from an empty profile onwards.

GEOREL_TEST_PLUGIN names a folder with georel-qgis.zip and, in `wheels`, what the engine needs;
.ci/run shows how to make it. Run this file in one process, since its tests share one engine.
"""

import json
import os
import shlex
import shutil
import subprocess
import sys
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import geopandas as gpd
import pandas as pd
import psutil
import pytest

import geo_roadrel as gr
from geo_roadrel.cli._describe import describe
from scripts._desktop import Desktop, has_qgis
from tests.pairs.inputs import write_hillside
from tests.regions import saved_region
from tests.towns import RIVERTOWN, ROOT, needs, points, save, town

BAYSIDE = ROOT / "data/samples/bayside"
CRITICAL = 2  # the level of a message
CAPE, RIVER = "136.1008746,37.0884163 [EPSG:4326]", "136.1881921,37.0771913 [EPSG:4326]"
ROADS = {"ROADS": BAYSIDE / "roads.geojson"}
BASES = ROADS | {"BASES": BAYSIDE / "bases.geojson"}
PEOPLE = {"POPULATION": BAYSIDE / "people.csv"}
NAMES = {"NAMES": BAYSIDE / "settlements.csv", "NAMES_2": BAYSIDE / "municipalities.geojson"}
# What each algorithm is run with. `today` stands for the folder of an earlier run.
SAMPLE_RUNS = {
    "build": ROADS,
    "assign_bases": BASES | PEOPLE | {"FORMAT": [0]},
    "reach": BASES | PEOPLE | NAMES | {"WITHIN_MINUTES": 6},
    "reliability": ROADS | {"FROM": CAPE, "TO_LAYER": BAYSIDE / "bases.geojson", "METHOD": 1},
    "try_change": BASES | {"SELECTED": BAYSIDE / "roads.geojson", "ACTION": 1},
    "rank_links": BASES,
    "retrofit": BASES | {"BUDGET": "4000", "YEARS": 2},
    "design_network": ROADS | {"BUDGET_M": "26000, 32000"},
    "site_bases": BASES | {"CANDIDATES": BAYSIDE / "zones.csv", "WITHIN_MINUTES": 5},
    "compare": {"BEFORE": "today", "AFTER": "today"},
    "max_flow": ROADS | {"FROM": CAPE, "TO": RIVER, "LEVEL": "0.5", "SAMPLES": 200},
    "traffic": ROADS | {"DEMAND": BAYSIDE / "demand.csv", "ZONES": BAYSIDE / "zones.csv"},
    "recovery": BASES | {"CLOSED": BAYSIDE / "closed.csv"},
    "clear_roads": BASES
    | PEOPLE
    | {"CLOSED": BAYSIDE / "damage.csv", "CREWS": BAYSIDE / "crews.csv"},
    "calibrate": ROADS | {"OBSERVED": BAYSIDE / "closed.csv"},
    "validate": {"FOLDER": "today", "CLOSED": BAYSIDE / "closed.csv"},
}
ALGORITHMS = [command["name"].replace("-", "_") for command in describe()["commands"]]


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    needs(has_qgis(tmp_path_factory.mktemp("home")) and shutil.which("Xvfb"), "QGIS and Xvfb")
    return Path(needs(os.environ.get("GEOREL_TEST_PLUGIN"), "GEOREL_TEST_PLUGIN")).resolve()


@contextmanager
def start(home, prepared, locale):
    # QGIS on Windows and macOS sets such variables, and they would break the engine.
    decoy = home / "packages of QGIS"
    (decoy / "numba").mkdir(parents=True)
    (decoy / "numba/__init__.py").write_text("raise ImportError('this is not the engine\\'s')")
    inside = Path(__file__).with_name("inside.py")
    with Desktop(home, locale, inside, packages=decoy) as desktop:
        installed = desktop.install_plugin(prepared / "georel-qgis.zip")
        assert installed == sorted(f"georel:{name}" for name in ALGORITHMS)
        yield desktop


@pytest.fixture(scope="module")
def no_engine(prepared, tmp_path_factory):
    """A QGIS in English, in which no engine is ever set up."""
    with start(tmp_path_factory.mktemp("english"), prepared, "en_US") as desktop:
        yield desktop


@pytest.fixture(scope="module")
def with_engine(prepared, tmp_path_factory):
    with start(tmp_path_factory.mktemp("防災 課"), prepared, "ja") as desktop:
        desktop.choose("setup")
        desktop.start_setup("wheels", prepared / "wheels")
        assert desktop.finish_setup() is None
        yield desktop


@pytest.fixture
def bare(no_engine):
    no_engine.new_project()
    no_engine.set_setting("georel/command", "")
    return no_engine


@pytest.fixture
def qgis(with_engine):
    with_engine.new_project()
    return with_engine


@pytest.fixture(scope="module")
def sample_run(with_engine, tmp_path_factory):
    """Runs an algorithm on the sample, once. Gives its results, its groups and its layouts."""

    @cache
    def run(name):
        values = SAMPLE_RUNS[name]
        values = values | {
            key: run("reach")[0]["OUTPUT"] for key in values if values[key] == "today"
        }
        with_engine.new_project()
        results = with_engine.run(name, values | {"OUTPUT": tmp_path_factory.mktemp(name)})
        return results, with_engine.groups(), with_engine.layouts()

    return run


def engines(desktop):
    return list(desktop.home.glob("profiles/default/georel/engine-*"))


def running(desktop):
    """The processes of that QGIS's engine."""
    folder = str(desktop.home / "profiles/default/georel")
    commands = (process.info["cmdline"] for process in psutil.process_iter(["cmdline"]))
    return [command for command in commands if command and command[0].startswith(folder)]


def summary(results):
    assert "error" not in results, results["error"]
    return json.loads(Path(results["SUMMARY"]).read_bytes())


def links(results):
    assert "error" not in results, results["error"]
    return gpd.read_file(Path(results["OUTPUT"], "georel.gpkg"), layer="links")


def pdf_text(path):
    return subprocess.check_output(
        [needs(shutil.which("pdftotext"), "pdftotext"), path, "-"], text=True
    )


def test_the_first_run_asks_and_a_refusal_installs_nothing(bare):
    bare.choose("sample")
    bare.choose("assign_bases")
    bare.press_run()
    bare.decline_setup()
    bare.close_dialog()
    assert bare.message_bar()["buttons"] == ["Set up the engine…"]
    assert engines(bare) == []


def test_a_folder_that_lacks_a_wheel_leaves_nothing(bare, prepared, tmp_path):
    shutil.copy(next(prepared.glob("wheels/contourpy*")), tmp_path)
    bare.choose("setup")
    bare.start_setup("wheels", tmp_path)
    assert "lacks a package" in bare.finish_setup()
    assert "Save the packages again" in bare.message_bar()["text"]
    assert engines(bare) == []


def test_a_cancelled_setup_leaves_nothing(bare, prepared):
    bare.choose("setup")
    bare.start_setup("wheels", prepared / "wheels")
    bare.cancel_setup_once_made("georel/engine-*/env/bin/python")
    assert "Start it again" in bare.message_bar()["text"]
    assert (engines(bare), running(bare)) == ([], [])


def test_an_existing_georel_is_checked_and_used(bare, tmp_path):
    program = tmp_path / "my tools" / "georel"
    program.parent.mkdir()
    python = f"PYTHONPATH={shlex.quote(str(ROOT))} {shlex.quote(sys.executable)}"
    program.write_text(f'#!/bin/sh\n{python} -m geo_roadrel "$@"')
    program.chmod(0o755)
    bare.choose("setup")
    bare.start_setup("existing", sys.executable)
    assert "does not answer as georel does" in bare.finish_setup()
    bare.choose("setup")
    bare.start_setup("existing", program)
    assert bare.finish_setup() is None
    assert bare.setting("georel/command") == str(program)
    assert summary(bare.run("build", ROADS | {"OUTPUT": tmp_path / "out"}))["command"] == "build"
    assert engines(bare) == []


def test_a_dialog_starts_with_layers_that_fit_and_refuses_roads_as_bases(bare, tmp_path):
    bases = bare.add_layer(BAYSIDE / "bases.geojson", "bases")
    roads = bare.add_layer(BAYSIDE / "roads.geojson", "roads")
    offered = bare.parameters("georel:assign_bases")
    assert (offered["ROADS"]["starts_as"], offered["BASES"]["starts_as"]) == (roads, bases)
    refused = bare.run("assign_bases", {"ROADS": roads, "BASES": roads, "OUTPUT": tmp_path})
    assert '"roads" has lines' in refused["error"]


def test_damage_sites_are_not_offered_as_crews(bare):
    crews = bare.add_layer(BAYSIDE / "bases.geojson", "Crews of the town")
    bare.add_layer(BAYSIDE / "damage.csv", "damage")
    assert bare.parameters("georel:clear_roads")["CREWS"]["starts_as"] == crews


def test_a_message_names_the_field_in_place_of_a_setting_or_a_flag(bare):
    fields = {one: about["label"] for one, about in bare.parameters("georel:reach").items()}
    width, bases, seed = (fields[one] for one in ("ROADS_WIDTH_COLUMN", "BASES", "SEED"))
    for message, expected in {
        "Set width_column under [roads].": f'Set the field "{width}".',
        "Give --bases or --quiet.": f'Give the field "{bases}" or --quiet.',
        "Set snap_m under [roads] for a--bases.csv.": "Set snap_m under [roads] for a--bases.csv.",
        "Try --seed 8.": f'Try --seed 8. (--seed is the field "{seed}".)',
    }.items():
        assert bare.in_dialog_words(message, "reach") == expected
    assert fields["PRESETS"] in bare.in_dialog_words("Add --config scenario.", "reach")


@pytest.mark.parametrize("in_store", [False, True])
def test_the_proxy_of_qgis_is_passed_on_wherever_its_password_is_kept(bare, in_store):
    address = "http://bousai:p%40ss%20word@127.0.0.1:9"
    found = bare.proxies_after_setting("127.0.0.1", 9, "bousai", "p@ss word", in_store)
    assert found == {"HTTP_PROXY": address, "HTTPS_PROXY": address}


def test_the_plugin_can_be_turned_off_and_on(bare):
    assert bare.reload_plugin()
    assert bare.parameters("georel:assign_bases")["ROADS"]["label"] == "Road centerlines"


def test_the_engine_keeps_to_its_own_folder(qgis):
    assert len(engines(qgis)) == 1
    assert qgis.engine_modules() == []
    assert not (qgis.home / ".local/lib").exists()


@pytest.mark.parametrize("name", ALGORITHMS)
def test_every_algorithm_runs_on_a_sample(sample_run, name):
    results, groups, layouts = sample_run(name)
    assert summary(results)["command"] == {"try_change": "compare"}.get(
        name, name.replace("_", "-")
    )
    assert 'lang="ja"' in Path(results["REPORT"]).read_text("utf-8")
    [group], package = groups, Path(results["OUTPUT"], "georel.gpkg")
    ticked = [layer for layer in group if layer["visible"] and layer["features"]]
    assert ticked
    assert [layer["name"] for layer in ticked if not layer["paints"]] == []
    assert list(layouts.values()) == [[str(package)]]
    written = set(gpd.list_layers(package)["name"])
    assert {key.lower() for key in results} - {"output", "report", "summary"} <= written


def test_several_layers_of_names_and_the_years_reach_the_engine(sample_run):
    def layer(name, of):
        return gpd.read_file(Path(sample_run(of)[0]["OUTPUT"], "georel.gpkg"), layer=name)

    settlements = layer("settlements", "reach")
    assert set(settlements["name"]) & set(gpd.read_file(NAMES["NAMES"])["name"])
    assert set(settlements["municipality"]) == set(gpd.read_file(NAMES["NAMES_2"])["municipality"])
    assert set(layer("projects", "retrofit")["year"]) == {1, 2}


def test_layers_in_memory_give_the_areas_of_the_files_twice_over(qgis, rivertown_areas, tmp_path):
    out = tmp_path / "防災 計画①"
    values = {
        "ROADS": qgis.add_layer(
            RIVERTOWN / "roads.shp", "道路/1", memory=True, encoding="Shift_JIS"
        ),
        "BASES": qgis.add_layer(RIVERTOWN / "bases.geojson", "署", memory=True, crs="EPSG:3857"),
        "CONFIG": RIVERTOWN / "georel.toml",
        "OUTPUT": out,
    }
    qgis.choose("assign_bases")
    look = qgis.look_of_dialog()
    assert look["shows_output"]
    assert "その他の設定" in look["controls"]
    assert sum("詳細パラメータ" in text for text in look["controls"]) <= 1
    first = qgis.run_dialog(values)
    assert first["results"]["OUTPUT"] == str(out)
    areas = gpd.read_file(out / "georel.gpkg", layer="areas")
    assert list(areas["base"]) == list(rivertown_areas.areas["base"])
    expected = list(rivertown_areas.areas["reliability"])
    assert list(areas["reliability"]) == pytest.approx(expected, abs=1e-4)
    assert qgis.opened_files()[-1] == str(out / "report.html")
    [group] = qgis.groups()
    shown = [layer for layer in group if layer["visible"]]
    assert any(layer["labelled"] for layer in shown)
    assert {layer["renderer"] for layer in shown} & {"graduatedSymbol", "categorizedSymbol"}

    qgis.press("ファイル", "表（Excel）")
    assert qgis.opened_files()[-1] == str(out / "results.xlsx")

    # One press opens the map as a PDF file, and the second is the viewer's Print.
    qgis.press("地図を印刷")
    printed = pdf_text(qgis.opened_files()[-1])
    for text in ("担当地区", "緊急路", "GeoRoadRel", "東消防署"):
        assert text in printed
    assert "リンク信頼度" not in printed  # a layer that is not ticked
    assert "道路/1" not in printed
    assert qgis.ticked_inputs() == []

    # The next dialog starts with these layers, and leaves the open results alone.
    before = (out / "summary.json").read_bytes()
    qgis.choose("assign_bases")
    second = qgis.run_dialog({"STRATEGY": 1, "OUTPUT": out})
    assert second["results"]["OUTPUT"] == f"{out}_2"
    assert summary(second["results"])["network"] == summary(first["results"])["network"]
    assert f"{out.name}_2" in qgis.message_bar()["text"]
    assert (out / "summary.json").read_bytes() == before
    assert qgis.groups()[1] == [layer | {"visible": False} for layer in group]
    assert list((qgis.home / "tmp").glob("georel-*")) == []
    earlier, later = qgis.layouts().values()
    assert earlier == [str(out / "georel.gpkg")]
    assert f"{out}_2/georel.gpkg" in later

    # To select roads, they are shown again.
    qgis.choose("try_change")
    assert qgis.ticked_inputs() == ["道路/1"]

    qgis.close_project()
    assert qgis.our_messages() == []


def test_the_sample_earthquake_fills_the_dialog_in(qgis, tmp_path):
    qgis.choose("earthquake")
    qgis.choose("reach")
    found = summary(qgis.run_dialog({"OUTPUT": tmp_path})["results"])
    expected = gr.reach(
        None,
        BAYSIDE / "bases.geojson",
        population=BAYSIDE / "settlements.csv",
        settings=BAYSIDE / "earthquake.toml",
    ).summary
    assert found["network"]["links"] == expected["network"]["links"]
    assert found["people"]["cut_off"] == pytest.approx(expected["people"]["cut_off"])


def test_facilities_and_open_roads_come_from_layers_in_memory(qgis, tmp_path):
    every = pd.read_csv(BAYSIDE / "facilities.csv")
    every = gpd.GeoDataFrame(every, geometry=gpd.points_from_xy(every.lon, every.lat), crs=4326)
    is_hospital, roads = every["kind"] == "hospital", gpd.read_file(ROADS["ROADS"])
    layers = {
        "FACILITIES": every[is_hospital],
        "FACILITIES_2": every[~is_hospital],
        "OPEN": roads[roads["name"] == "Bay Expressway"],
    }
    values = {
        name: qgis.add_layer(save(layer, tmp_path / f"{name}.gpkg"), name, memory=True)
        for name, layer in layers.items()
    }
    results = qgis.run("reach", BASES | PEOPLE | values | {"OUTPUT": tmp_path / "out"})
    seen = links(results).query("seen_open")
    assert (set(seen["name"]), set(seen["reliability"])) == ({"Bay Expressway"}, {1})
    found = gpd.read_file(tmp_path / "out/georel.gpkg", layer="facilities")
    assert sorted(found["name"]) == sorted(every["name"])


def test_a_region_is_studied_part_by_part(qgis, tmp_path):
    saved_region(tmp_path)
    layers = {
        name.upper(): qgis.add_layer(tmp_path / f"{name}.gpkg", name, memory=True)
        for name in ("roads", "bases", "each")
    }
    qgis.choose("reach")
    results = qgis.run_dialog(layers | {"OUTPUT": tmp_path / "県"})["results"]
    parts = summary(results)["parts"]
    assert [part["name"] for part in parts] == ["西町", "Middle", "East"]
    assert all((tmp_path / "県" / part["folder"] / "report.html").exists() for part in parts)
    [group] = qgis.groups()
    assert "graduatedSymbol" in {layer["renderer"] for layer in group if layer["visible"]}


def test_a_filter_a_selection_unsaved_edits_and_a_chosen_column_all_count(qgis, tmp_path):
    path = shutil.copy(BAYSIDE / "roads.geojson", tmp_path)
    roads = qgis.add_layer(path, "roads", subset="width >= 8")
    qgis.edit_without_saving("roads", "speed_kmh", 17)
    qgis.select("roads", "width < 20")
    values = {"ROADS": roads, "ROADS_WIDTH_COLUMN": "speed_kmh", "OUTPUT": tmp_path / "out"}
    built = links(qgis.run("build", values, selected=["ROADS"]))
    qgis.discard_edits("roads")
    kept = gpd.read_file(path).query("8 <= width < 20")
    assert set(built["width_m"]) == {17}
    assert built["length_m"].sum() == pytest.approx(kept.to_crs(6675).length.sum(), rel=1e-3)


def test_each_hazard_keeps_its_own_unit(qgis, tmp_path):
    settings = gr.load_settings(BAYSIDE / "earthquake.toml")
    [unit] = [one for one in describe()["commands"][0]["fields"] if one["name"] == "HAZARD_UNIT"]
    units = [choice["value"] for choice in unit["choices"]]
    values = ROADS | {"PRESETS": [0], "CONFIG": tmp_path / "rate.toml", "OUTPUT": tmp_path / "out"}
    values["CONFIG"].write_text(f"[damage]\ncollapse_share = {settings.damage.collapse_share}\n")
    for name, hazard in zip(("", "_2", "_3", "_4"), settings.hazard, strict=True):
        values[f"HAZARD{name}"] = qgis.add_layer(hazard.path, name, memory=True)
        values[f"HAZARD{name}_UNIT"] = units.index(hazard.unit)
    expected = gr.load_network(ROADS["ROADS"], settings=settings).links["reliability"]
    assert list(links(qgis.run("build", values))["reliability"]) == pytest.approx(list(expected))
    # What the next dialog starts with is not hidden.
    later = qgis.parameters("georel:traffic")["HAZARD_4"]
    assert (later["starts_as"], later["advanced"]) == (values["HAZARD_4"], False)


def test_a_forecast_takes_the_intensity_the_terrain_and_the_register(qgis, tmp_path):
    roads, terrain = save(town(), tmp_path / "roads.gpkg"), write_hillside(tmp_path / "dem.tif")
    # The roads are the second of two layers in their file.
    both = save(town().head(2), tmp_path / "all.gpkg", layer="others")
    save(town(), both, layer="town")
    register = points((0, 100), name=["西橋"], 架設年次=[1960], 橋長=[30])
    register = save(register, tmp_path / "register.gpkg", layer="bridges")
    values = {"INTENSITY": "6強", "TERRAIN": terrain, "OUTPUT": tmp_path / "out"}
    values["ROADS"] = f"{both}|layername=town"
    values["STRUCTURES"] = f"{register}|layername=bridges"
    hazards = [{"value": 6.25}, {"path": terrain, "unit": "elevation_m"}]
    settings = {"roads": {"structures": str(register)}, "hazard": hazards}
    expected = gr.load_network(roads, settings=settings).links["reliability"]
    assert list(links(qgis.run("build", values))["reliability"]) == pytest.approx(list(expected))


def test_the_toolbar_closes_the_selected_roads(qgis, tmp_path):
    qgis.add_layer(BAYSIDE / "roads.geojson", "roads")
    bases = qgis.add_layer(BAYSIDE / "bases.geojson", "bases")
    qgis.select("roads", "name = 'Bay Expressway'")
    qgis.choose("try_change")
    changed = links(qgis.run_dialog({"BASES": bases, "OUTPUT": tmp_path})["results"])
    is_selected = changed["name"] == "Bay Expressway"
    assert set(changed.loc[is_selected, "reliability"]) == {0}
    assert set(changed.loc[~is_selected, "change"]) == {"same"}
    shown = [layer["legend"] for layer in qgis.groups()[0] if layer["visible"]]
    assert any("通行止め" in label for labels in shown for label in labels)
    assert any("ポイント" in label for labels in shown for label in labels)


def test_a_model_passes_the_links_on(qgis, tmp_path):
    count = qgis.run_model(ROADS | {"OUTPUT": tmp_path, "LOAD_LAYERS": False})
    assert count == len(gr.load_network(BAYSIDE / "roads.geojson").links)
    assert qgis.groups() == []


def test_cancel_ends_the_process_and_leaves_nothing(qgis, tmp_path):
    qgis.choose("reach")
    # The town is large enough that the run would take minutes.
    values = {"ROADS": RIVERTOWN / "roads.shp", "BASES": RIVERTOWN / "bases.geojson"}
    values |= {"SAMPLES": 100_000_000, "THREADS": 1, "OUTPUT": tmp_path / "out"}
    qgis.start_and_wait_for_progress(values | {"METHOD": 2})
    assert running(qgis)
    assert qgis.cancel_run() is False
    assert running(qgis) == []
    assert "中止しました" in qgis.message_bar()["text"]
    assert (list(tmp_path.iterdir()), qgis.groups()) == ([], [])


def test_the_engines_refusal_is_shown_with_the_fields_that_it_means(qgis, tmp_path):
    error = qgis.run("reach", ROADS | {"OUTPUT": tmp_path / "out"})["error"]
    assert "「拠点（消防署など）」欄" in error
    assert "--bases" not in error
    assert "Traceback" not in error
    assert qgis.message_bar()["level"] == CRITICAL
    assert "「拠点（消防署など）」欄" in qgis.message_bar()["text"]
    assert list(tmp_path.iterdir()) == []


def test_garbled_column_names_are_refused_rather_than_lost(qgis, tmp_path):
    roads = qgis.add_layer(RIVERTOWN / "roads.shp", "道路", memory=True, encoding="UTF-8")
    assert "Shift_JIS" in qgis.run("build", {"ROADS": roads, "OUTPUT": tmp_path})["error"]
