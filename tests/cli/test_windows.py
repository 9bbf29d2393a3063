"""What differs on Windows: the code page of redirected output, locked files, and its runtime."""

import errno
import io
import sys

import pytest

import geo_roadrel as gr
from geo_roadrel.cli._streams import spell_out_missing_characters
from geo_roadrel.support import _runtime
from geo_roadrel.support._causes import cause_of
from geo_roadrel.support._text import catalogue
from tests.towns import town


@pytest.mark.parametrize(("code_page", "langs"), [("cp932", ("en", "ja")), ("cp1252", ("en",))])
def test_redirected_output_loses_no_sign(code_page, langs, monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), code_page, newline="")
    monkeypatch.setattr(sys, "stdout", stream)
    spell_out_missing_characters()
    signs = {sign for texts in catalogue().values() for lang in langs for sign in texts[lang]}
    signs = {sign for sign in signs - {"?"} if ord(sign) < 0x3000}  # English quotes some Japanese
    print("≥ 99%", *signs, file=sys.stdout, flush=True)  # noqa: T201
    written = stream.buffer.getvalue().decode(code_page)
    assert written.startswith(">= 99%")
    assert "?" not in written


def test_a_missing_runtime_is_named(georel, monkeypatch):
    monkeypatch.setattr(_runtime, "_lacks_runtime", lambda: True)
    monkeypatch.setitem(sys.modules, "geo_roadrel.support._jit", None)  # importing it then fails
    assert "Visual C++ Redistributable" in georel("build", "--roads", "roads.shp", status=2).stderr


def test_a_cause_in_the_words_of_windows_has_no_full_stop():
    error = OSError(errno.EINVAL, "名前が違います。")
    error.winerror = 123
    assert cause_of(error) == "名前が違います"


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows locks an open file")
@pytest.mark.parametrize("name", ["georel.gpkg", "results.xlsx", "links.csv"])
def test_a_locked_file_keeps_the_earlier_results_and_leaves_no_draft(name, tmp_path):
    gr.build(town()).write(tmp_path, formats="csv")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with (tmp_path / name).open("rb"), pytest.raises(gr.OutputError, match=f"{name} .* is open in"):
        gr.build(town(6)).write(tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir() if path.is_file()} == before
    assert [path.name[:11] for path in tmp_path.iterdir() if path.is_dir()] == ["new-results"]
