import json
import subprocess
import sys

import pandas as pd
import pytest

from tests.towns import bases, points, save, town

ASSIGN = "assign-bases", "--bases", "bases.geojson"


@pytest.fixture
def study(tmp_path):
    save(town(), tmp_path / "roads.shp")
    save(bases().to_crs(4326), tmp_path / "bases.geojson")
    (tmp_path / "georel.toml").write_text('[roads]\npath = "roads.shp"\n')
    return tmp_path


def test_the_main_command_as_typed(georel, study):
    result = georel(*ASSIGN)
    assert all(text in result.stdout for text in ("西署", "Nearest base", "By any road"))
    assert "Assigning areas" in result.stderr
    written = {path.name for path in (study / "georel-out").iterdir()}
    maps = {"georel.gpkg", "georel.qgz", "map.png"}
    assert written == {
        "report.html",
        "summary.json",
        "pockets.csv",
        "results.xlsx",
        "sheets.html",
        "batches.json",
        ".georel-checksums.json",
        *maps,
    }


def test_json_quiet_and_japanese(georel, study):
    summary = json.loads(georel(*ASSIGN, "--json", "--seed", 7).stdout)
    assert summary == json.loads((study / "georel-out/summary.json").read_text("utf-8"))
    assert (summary["format"], summary["command"], summary["seed"]) == (1, "assign-bases", 7)
    assert summary["settings"]["areas"]["max_detour_m"] == 1000
    assert "roads.dbf" in {entry["name"] for entry in summary["inputs"]}
    assert georel(*ASSIGN, "--quiet").output == ""
    assert "地区信頼度" in georel(*ASSIGN, "--lang", "ja").stdout


def test_settings_come_from_beside_the_bases_and_later_ones_win(georel, study, monkeypatch):
    (study / "elsewhere").mkdir()
    monkeypatch.chdir(study / "elsewhere")
    (study / "more.toml").write_text("[damage]\nbreaks_per_km = 2\n")
    configs = "--config", "takayama-ohno", "--config", "../more.toml"
    summary = json.loads(
        georel("assign-bases", "--bases", "../bases.geojson", "--json", *configs).stdout
    )
    assert summary["settings"]["damage"]["breaks_per_km"] == 2


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda at: (at / "bases.geojson").unlink(), "bases.geojson does not exist"),
        (lambda at: (at / "bases.geojson").write_text("{oops"), "bases.geojson cannot be read"),
        (lambda at: (at / "roads.prj").unlink(), 'set crs = "EPSG:6670" under [roads]'),
        (lambda at: save(points((9000, 0)), at / "bases.geojson"), "8.2 km away"),
        (
            lambda at: (at / "georel.toml").write_text("[areas]\nmax_detor_m = 5"),
            "Did you mean max_detour_m?",
        ),
        (
            lambda at: (at / "georel.toml").write_text("[areas]\nmin_share = 5"),
            "min_share under [areas] cannot be 5",
        ),
        (
            lambda at: (at / "georel.toml").write_text("[areas]\nmin_share = half"),
            "georel.toml, line 2",
        ),
    ],
    ids=range(7),
)
def test_bad_input_gives_one_message_and_leaves_earlier_results(georel, study, spoil, message):
    georel("build")
    earlier = {path: path.read_bytes() for path in (study / "georel-out").iterdir()}
    spoil(study)
    result = georel(*ASSIGN, "--quiet", status=2)
    assert message in result.stderr
    assert result.stderr.startswith("Error: ")
    assert result.stdout == ""
    assert {path: path.read_bytes() for path in (study / "georel-out").iterdir()} == earlier


@pytest.mark.parametrize("lang", ["en", "ja"])
def test_init_writes_settings_that_load_and_replaces_nothing(georel, tmp_path, lang):
    georel("init", "--lang", lang)
    save(town(), tmp_path / "roads.shp")
    assert "width" in georel("build", "--roads", "roads.shp", "--lang", lang).stdout
    assert "exists already" in georel("init", status=2).stderr


def test_reliability_and_reach(georel, study):
    pair = json.loads(
        georel("reliability", "--from", 1, "--to", 9, "--method", "all", "--json").stdout
    )
    assert "By minimal cuts" in (study / "georel-out/report.html").read_text("utf-8")
    georel("reach", "--from", 1, "--format", "csv")
    row = (study / "georel-out/nodes.csv").read_text("utf-8-sig").splitlines()[9].split(",")
    assert float(row[3]) == pytest.approx(pair["reliability"])
    assert "just one of" in georel("reach", status=2).stderr


def test_help_imports_nothing_heavy():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "geo_roadrel", "--help"],
        capture_output=True,
        text=True,
    )
    assert "assign-bases" in run.stdout
    assert not any(name in run.stderr for name in ("numpy", "numba", "pandas"))


def test_a_later_run_compiles_nothing(study):
    command = [sys.executable, "-m", "geo_roadrel", *ASSIGN]
    runs = [subprocess.run(command, cwd=study, capture_output=True, check=True) for _ in range(2)]
    assert b"Compiling" not in runs[1].stderr


def test_compare_writes_the_change_in_people_cut_off(georel, tmp_path):
    georel("init", ".", "--sample", "bayside")
    reach = ("reach", "--bases=bases.geojson", "--population=people.csv", "--samples=512")
    georel(*reach, "--out=before")
    georel(*reach, "--closed=closed.csv", "--out=after")
    georel("compare", "before", "after", "--out=change", "--format=csv")
    before, after = (
        json.loads((tmp_path / run / "summary.json").read_bytes())["people"]["cut_off"]
        for run in ("before", "after")
    )
    change = pd.read_csv(tmp_path / "change" / "communities.csv")["cut_off_change"]
    assert change.sum() == pytest.approx(after - before)
    assert after > before + 1000
