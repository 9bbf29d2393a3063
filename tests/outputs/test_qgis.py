import json
import shlex
import shutil
import subprocess
import zipfile
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import matplotlib.image
import numpy as np
import pandas as pd
import pyogrio
import pytest

import geo_roadrel as gr
from geo_roadrel.cli._describe import describe
from geo_roadrel.outputs.files import _qgis
from geo_roadrel.outputs.maps._themes import fault_overlay
from geo_roadrel.outputs.report._blocks import link_theme, map_section
from geo_roadrel.outputs.report._page import Page
from geo_roadrel.study._result import Contents, Result
from scripts._desktop import has_qgis, qgis_environment
from tests.release.surface import runs
from tests.towns import ROOT, bases, lines, needs, points, town

RELEASE = Path(__file__).parents[1] / "release" / "0.1.0-9b6c8ec"


@pytest.fixture(scope="module")
def qgis(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    needs(has_qgis(home), "QGIS")
    environment = qgis_environment(home) | {"QT_QPA_PLATFORM": "offscreen"}

    def probe(*folders, options=()):
        projects = [folder / "georel.qgz" for folder in folders]
        command = ["python3", Path(__file__).with_name("qgis_probe.py"), *options, *projects]
        ended = subprocess.run(command, env=environment, capture_output=True)
        assert ended.stdout, ended.stderr
        return json.loads(ended.stdout)

    return probe


def rows_by_class(study, view):
    """How many rows the report's map gives to each shade, and to the rest."""
    table = study.layers[view.layer]
    table = table.assign(**{"$id": np.arange(len(table)) + 1})
    if view.theme is None:
        return [len(table)]
    shades = view.theme.classify(table).tolist()
    counts = [shades.count(index) for index in range(len(view.theme.shades))]
    return counts + [shades.count(-1)] * (view.theme.rest is not None)


def without_last_zeros(counts):
    return np.trim_zeros(np.array(counts), "b").tolist()


def test_qgis_paints_what_the_report_does_for_every_command(qgis, georel, tmp_path, monkeypatch):
    shutil.copytree(RELEASE / "study", tmp_path, dirs_exist_ok=True)
    lines_by_command = {}
    for group in runs(RELEASE).values():
        for line in group.values():
            if "--each" not in line and "table.toml" not in line:
                lines_by_command.setdefault(line.split()[0], shlex.split(line))
    # That release had no clear-roads.
    shutil.copytree(ROOT / "data" / "samples" / "bayside", tmp_path / "day")
    lines_by_command["clear-roads"] = shlex.split(
        "clear-roads --config day/day_after.toml --closed day/damage.csv --crews day/crews.csv "
        "--bases day/bases.geojson --population day/settlements.csv"
    )
    assert set(lines_by_command) >= {command["name"] for command in describe()["commands"]}
    expected, save_project = {}, _qgis.save_project

    def watched(study, page, shown, *others):
        expected[command] = [without_last_zeros(rows_by_class(study, one)) for one in shown]
        save_project(study, page, shown, *others)

    monkeypatch.setattr(_qgis, "save_project", watched)
    for command, line in lines_by_command.items():
        georel(*line, "--out", tmp_path / "out" / command)
    found = qgis(*(tmp_path / "out" / command for command in expected))
    for command, project in zip(expected, found, strict=True):
        layers = project["layers"]
        assert [without_last_zeros(one["by_class"]) for one in layers] == expected[command], command
        shown = [(layer["source"], layer["name"]) for layer in layers if layer["visible"]]
        assert len(set(shown)) == len(shown), command
        ticked = [layer for layer in layers if layer["visible"] and layer["features"]]
        assert ticked and all(layer["drawn"] for layer in ticked), (command, ticked)


def test_projects_past_the_fifth_have_their_numbers(qgis, tmp_path):
    spurs = [lines([(x, 800), (x, 1400 + x)], width=[4]) for x in range(0, 801, 100)]
    homes = points(*[(x, 1400 + x) for x in range(0, 801, 100)], population=[100] * 9)
    result = gr.retrofit(pd.concat([town(), *spurs]), bases=bases(), population=homes, budget=9000)
    numbers = set(map(str, result.tables["projects"]["project"]))
    assert len(numbers) > 5
    assert numbers <= set(qgis(result.write(tmp_path), options=["--print"])[0]["layout"]["labels"])


def test_a_class_of_yes_or_no_says_its_type_as_later_qgis_needs(tmp_path):
    folder = gr.reach(town(), bases(), samples=256).write(tmp_path)
    with zipfile.ZipFile(folder / "georel.qgz") as project:
        documents = [project.read("georel.qgs")]
    documents += list(pyogrio.read_dataframe(folder / "georel.gpkg", "layer_styles")["styleQML"])
    classes = [one for text in documents for one in ElementTree.fromstring(text).iter("category")]
    flags = [one for one in classes if one.get("value").lower() in ("true", "false")]
    assert len(flags) >= 4
    assert {one.get("type") for one in flags} == {"bool"}


@pytest.mark.parametrize(
    ("crs", "lang", "title"), [(6670, "ja", "地区信頼度"), (4326, "en", "Area reliability")]
)
def test_the_moved_project_opens_styled_and_renders(qgis, tmp_path, crs, lang, title):
    result = gr.assign_bases(town().to_crs(crs), bases().assign(name=["<a> & '[%1+1%]'", "髙田"]))
    folder = result.write(tmp_path / "out", lang=lang).rename(tmp_path / "防災 計画 ①")
    (found,) = qgis(folder, options=["--print"])
    assert found["opened"]
    check_layout(found, result, lang)
    check_fields(found, result, lang)
    spatial = {name for name, table in result.tables.items() if hasattr(table, "geometry")}
    assert {layer["source"] for layer in found["layers"]} == spatial
    for layer in found["layers"]:
        assert layer["valid"], layer
        assert layer["styles"] >= 1, layer
        assert layer["drawn"] or layer["source"] == "findings" or not layer["features"], layer
    (themed,) = (layer for layer in found["layers"] if layer["name"] == title)
    assert (themed["renderer"], themed["renderer_alone"]) == (
        "graduatedSymbol",
        "categorizedSymbol",
    )
    assert (matplotlib.image.imread(folder / "qgis.png")[..., :3] < 0.95).any(axis=2).mean() > 0.5


def check_layout(found, result, lang):
    layout, page = found["layout"], result._study.with_page(lang)[1]
    assert page.title in layout["texts"]["title"]
    assert "".join(layout["texts"]["answer"].split()) == "".join(page.answer.split())
    assert "GeoRoadRel" in layout["texts"]["credits"]
    assert set(result.areas["base"]) <= set(layout["legend"]) & set(layout["labels"])
    assert not any("%" in text for text in set(layout["legend"]) - set(result.areas["base"]))
    assert layout["scale_bar_m"] in (100, 200)
    assert 800 < layout["width_m"] < 1600  # the town is 800 m square


def check_fields(found, result, lang):
    links = next(layer for layer in found["layers"] if layer["source"] == "links")
    first, at = result.links.iloc[0], ["en", "ja"].index(lang)
    for table in (links["table"], links["table_alone"]):
        heading = ("Chance of staying open (0–1)", "通行確率 (0–1)")[at]
        assert table["reliability"] == [heading, f"{first['reliability']:.4f}"]
        assert table["length_m"] == [("Length (m)", "延長 (m)")[at], f"{first['length_m']:.0f}"]
        assert table["width_source"][1] == ("the file", "ファイルの値")[at]
        assert table["oneway"][1] == ("no", "いいえ")[at]


def test_many_long_names_are_thinned_until_the_map_is_zoomed_in(qgis, tmp_path):
    places = [(x, y) for x in range(0, 801, 100) for y in range(0, 801, 100)]
    many = points(*places, name=[f"市立第{number}小学校の体育館" for number in range(len(places))])
    study = gr.reach(town(), bases(), samples=64)._study
    on_plane = many.to_crs(study.network.plane.crs).set_crs(None, allow_override=True)

    def page(study, lang):
        return Page(
            "[%1+1%]", "", map_section(study, lang, lambda: [link_theme(lang)], {}, "bases")
        )

    layers = {"links": study.layers["links"], "bases": on_plane}
    result = Result(
        Contents(replace, study, page=page, layers=layers, wordings={}, spreadsheets=())
    )
    layout = qgis(result.write(tmp_path), options=["--print"])[0]["layout"]
    assert 5 <= len(layout["labels"]) <= 40
    in_the_middle = set(many["name"][[31, 40, 49]])
    assert in_the_middle <= set(layout["labels_zoomed_in"])
    assert not in_the_middle <= set(layout["labels"])
    assert layout["texts"]["title"] == "[%1+1%]"


def test_faults_and_the_worst_pockets_lie_over_the_theme(qgis, tmp_path):
    spur = lines([(800, 800), (800, 2000)], width=[4])
    study = gr.reach(pd.concat([town(), spur]), bases(), samples=256)._study
    overlays = [
        fault_overlay("Loose roads", "links", "emergency", False),
        fault_overlay("No such roads", "links", "name", "Nowhere Street"),
        fault_overlay("Loose land", "cells"),
        fault_overlay("Loose people", "nodes"),
    ]

    def page(study, lang):
        view = map_section(study, lang, lambda: [link_theme(lang)], {}, overlays=overlays)
        return Page("Title", "Answer", view)

    folder = Result(Contents(replace, study, page=page)).write(tmp_path)
    shown = [layer for layer in qgis(folder)[0]["layers"] if layer["visible"]]
    names = [layer["name"] for layer in shown]
    assert [layer["source"] for layer in shown] == [
        "nodes",
        "links",
        "lifelines",
        "links",
        "pockets",
        "cells",
    ]
    assert names.index("Loose roads") < names.index("Link reliability")
    assert all(layer["drawn"] for layer in shown)
