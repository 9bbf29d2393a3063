from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.escape import unescape

import geo_roadrel as gr
from geo_roadrel.outputs.files import _workbook
from geo_roadrel.outputs.report._page import Page


@pytest.fixture(scope="module")
def chain():
    roads = pd.DataFrame({"u": ["A", "B"], "v": ["B", "C"], "reliability": [0.9996, 0.8]})
    return gr.reach(roads, "A")


def book_of(study, tables, folder, lang="en"):
    study = replace(study, layers=tables)
    page = Page("Title", "=Answer", [], tables=list(tables))
    _workbook.write_workbook(study, page, lang, folder / "book.xlsx")
    return openpyxl.load_workbook(folder / "book.xlsx")


def cells_by_heading(sheet):
    return {column[0].value: column[1:] for column in sheet.columns}


def all_text(sheet):
    return "\n".join(text for row in sheet.values for text in row if text)


def test_chances_are_true_numbers_that_never_read_as_certain(chain, tmp_path):
    book = openpyxl.load_workbook(chain.write(tmp_path, lang="ja") / "results.xlsx")
    assert book.sheetnames[0] == "概要"
    reach = cells_by_heading(book["ノード"])["到達確率 (%)"]
    shown = {round(cell.value, 9): cell.number_format for cell in reach}
    assert shown == {1: "0.0%", 0.9996: "0.00%", 0.79968: "0.0%"}
    assert (book["ノード"].freeze_panes, book["ノード"].print_title_rows) == ("B2", "$1:$1")


def test_the_main_job_has_its_answer_assumptions_warnings_and_places(rivertown_areas, tmp_path):
    study, page = rivertown_areas._study.with_page("en")
    _workbook.write_workbook(study, replace(page, tables=["bases"]), "en", tmp_path / "a.xlsx")
    front, sheet = openpyxl.load_workbook(tmp_path / "a.xlsx")
    for text in (page.answer, *study.summary["warnings"], *(text for _, text in page.assumed)):
        assert text in all_text(front)
    cells, places = cells_by_heading(sheet), rivertown_areas.tables["bases"].to_crs(4326).geometry
    assert [cell.value for cell in cells["Latitude (°)"]] == pytest.approx(list(places.y), abs=1e-6)
    assert [c.value for c in cells["Longitude (°)"]] == pytest.approx(list(places.x), abs=1e-6)


def test_users_text_stays_text(chain, tmp_path):
    names = [
        "=1+1",
        "007",
        "#N/A",
        "@x",
        "3-4",
        " 髙田① ",
        "a\x0bb\x00",
        "_x0041_",
        "\udc80",
        "a\nb",
    ]
    table = pd.DataFrame({"name": pd.Series(names, dtype=object), "=own": 12345678901234567})
    book = book_of(chain._study, {"pockets": table}, tmp_path)
    cells = cells_by_heading(book.worksheets[1])
    assert [unescape(cell.value) for cell in cells["Place"]] == names
    assert cells["=own"][0].value == "12345678901234567"
    every = [cell for sheet in book for row in sheet.rows for cell in row if cell.value]
    assert {cell.data_type for cell in every} == {"s"}


def test_codes_gaps_and_small_costs_read_rightly(chain, tmp_path):
    table = pd.DataFrame(
        {
            "cause": ["slope", None, "the user's own"],
            "stays": pd.array([True, False, None], "boolean"),
            "cost": [0.25, np.nan, 0.5],
            "minutes": [np.inf, 1234.56, 0],
            "people": np.nan,
        }
    )
    headings, *rows = book_of(chain._study, {"works": table}, tmp_path, "ja").worksheets[1].rows
    assert [[cell.value for cell in row] for row in rows] == [
        ["斜面崩壊", "はい", 0.25, "∞"],
        [None, "いいえ", None, 1234.56],
        ["the user's own", None, 0.5, 0],
    ]
    assert headings[3].value == "平常時の所要時間 (分)"
    assert (rows[0][2].number_format, rows[1][3].number_format) == ("#,##0.00", "#,##0.0")


def test_what_excel_cannot_hold_is_said(chain, tmp_path, monkeypatch):
    monkeypatch.setattr(_workbook, "_MOST_ROWS", 2)
    table = pd.DataFrame({"name": ["長" * 40_000, "b", "c"]})
    links = pd.DataFrame({"link_id": range(5001)})
    front, sheet = book_of(chain._study, {"by_earthquake": table, "links": links}, tmp_path)
    assert "Rows: 5,001. They would slow" in all_text(front)
    assert (sheet.max_row, len(sheet["A2"].value), sheet["A2"].value[-1]) == (3, 32_767, "…")
    assert len(sheet.title) <= 31
    assert "only the first 2" in all_text(front)
    assert "at most 32,767 characters" in all_text(front)


def test_a_workbook_that_the_user_has_saved_is_not_replaced(chain, tmp_path):
    path = chain.write(tmp_path) / "results.xlsx"
    chain.write(tmp_path)
    book = openpyxl.load_workbook(path)
    book.active["C1"] = "my note"
    book.save(path)
    with pytest.raises(gr.OutputError, match=r"results\.xlsx may hold changes"):
        chain.write(tmp_path)
    assert openpyxl.load_workbook(path).active["C1"].value == "my note"


def test_long_text_gets_a_row_high_enough(chain, tmp_path):
    table = pd.DataFrame({"name": ["道" * 100, *["b"] * 40]})
    sheet = book_of(chain._study, {"pockets": table}, tmp_path).worksheets[1]
    lines = 200 / sheet.column_dimensions["A"].width
    assert sheet["A2"].alignment.wrap_text
    assert sheet.row_dimensions[2].height >= 15 * lines
    assert sheet.row_dimensions[3].height is None
