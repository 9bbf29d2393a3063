import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import pytest

import geo_roadrel as gr
from geo_roadrel.outputs.files._folder import replacing
from tests.towns import bases, save, town


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture
def earlier(tmp_path):
    save(town(7), tmp_path / "roads.gpkg")
    folder = gr.assign_bases(town(), bases()).write(tmp_path / "georel-out")
    (folder / "notes.txt").write_text("mine")
    return folder


def build_after(preparation, folder):
    code = f"{preparation}\nfrom geo_roadrel.cli._app import main; main()"
    command = [sys.executable, "-B", "-c", code, "build", "--roads", "roads.gpkg"]
    return subprocess.run(command, cwd=folder.parent, capture_output=True, text=True)


def test_a_run_that_is_killed_while_writing_leaves_the_earlier_results(earlier):
    before = contents(earlier)
    kill = (
        "import os, geo_roadrel.outputs._write as write\n"
        "write.picture = lambda *_: os.kill(os.getpid(), 9)"
    )
    assert build_after(kill, earlier).returncode == (9 if sys.platform == "win32" else -9)
    assert contents(earlier) == before
    gr.build(town()).write(earlier)
    assert {path.name for path in earlier.iterdir()} == set(before) - {
        "pockets.csv",
        "batches.json",
        "sheets.html",
    }
    assert (earlier / "notes.txt").read_text() == "mine"


@pytest.mark.skipif(sys.platform == "win32", reason="needs Unix's limit on the size of files")
@pytest.mark.parametrize("room", [2_000, 100_000, 150_000])
def test_a_full_disk_leaves_the_earlier_results(earlier, room):
    before = contents(earlier)
    run = build_after(
        f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({room},) * 2)", earlier
    )
    assert run.returncode == 2, run.stderr
    assert "Earlier results are untouched" in run.stderr
    assert contents(earlier) == before
    assert len(list(earlier.iterdir())) == len(before)


def test_a_file_that_is_open_in_qgis_keeps_both_results(earlier, monkeypatch):
    before, replace = contents(earlier), Path.replace

    def locked(source, target):
        if target == earlier / "georel.qgz":
            raise PermissionError
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(gr.OutputError, match="open in QGIS"):
        gr.build(town()).write(earlier)
    assert contents(earlier) == before
    kept_apart = contents(next(earlier.glob("new-results-*")))
    assert set(kept_apart) == set(before) - {
        "notes.txt",
        "pockets.csv",
        "batches.json",
        "sheets.html",
    }


def test_results_never_replace_an_input_or_a_strangers_file(earlier):
    with pytest.raises(gr.OutputError, match="an input of this run"):
        gr.build(earlier / "georel.gpkg").write(earlier)
    (earlier / "links.csv").write_text("mine")
    with pytest.raises(gr.OutputError, match="no earlier run wrote it"):
        gr.build(town()).write(earlier, formats="csv")


def test_further_formats(tmp_path):
    result = gr.assign_bases(town().assign(fid=1, FID=2), bases())
    folder = result.write(tmp_path, formats="geojson,shp,csv")
    assert gpd.read_file(folder / "areas.geojson").crs == 4326
    shapes = gpd.read_file(folder / "areas.shp")
    assert list(shapes["base"]) == list(bases()["name"])
    assert list(shapes["reliab"]) == pytest.approx(list(result.areas["reliability"]))
    assert (folder / "areas.cpg").read_text() == "UTF-8"
    with closing(sqlite3.connect(folder / "georel.gpkg")) as package:
        assert package.execute("PRAGMA user_version").fetchone() == (10200,)
    result.write(folder)
    assert not (folder / "areas.shp").exists()


def test_the_draft_has_the_rights_of_an_ordinary_folder(tmp_path):
    """On Windows, the results keep those of the folder that they were made in."""
    (tmp_path / "ordinary").mkdir()
    with replacing(tmp_path / "out", []) as draft:
        modes = {folder.stat().st_mode for folder in (draft, draft.parent, tmp_path / "ordinary")}
    assert len(modes) == 1
