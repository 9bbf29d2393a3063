"""The workbook: the answer with its assumptions, and a sheet for each table that planners read."""

import math
import re
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.files._columns import (
    Column,
    columns_of,
    find_column,
    layer_title,
    printed_width,
)
from geo_roadrel.outputs.maps._names import study_title
from geo_roadrel.outputs.report._assumptions import assumptions
from geo_roadrel.outputs.report._page import Bullets, Grid, Page, Terms, Text
from geo_roadrel.support._text import say

# Excel's limits
_MOST_ROWS = 1_048_575  # below the headings
_MOST_CHARACTERS = 32_767  # in a cell
_MOST_DIGITS = 15
_LONGEST_SHEET_NAME = 31
_HIGHEST_ROW_PT = 409

# A page that names no tables gets all but those that only draw a map.
_ONLY_FOR_MAPS = ("bases", "cells", "findings", "growth", "patterns", "places", "surveyed")
# These are added where there is no map or no other table.
_NETWORK = ("nodes", "links")
_MOST_ROWS_OF_NETWORK = 5_000

_NARROWEST, _WIDEST = 9, 48  # columns, in widths of a digit
_FRONT_WIDTHS = (30, 90)
_LINES_OF_HEADING = 3
_LINE_PT = 17
_SLACK = 1.15  # letters are wider than digits, and a line ends before a word that does not fit
_MOST_DIGITS_OF_SHARE = 5
# Characters that XML cannot hold, and an underscore that Excel would take for the escape of one.
_TO_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_BOLD = Font(name="Calibri", size=11, bold=True)


def write_workbook(study: Study, page: Page, lang: str, path: Path) -> None:
    book = Workbook()
    book.properties.creator = "GeoRoadRel"
    front = book.active
    front.title = say("workbook.summary", lang)
    listed = []
    for layer in _layers_to_write(study, page):
        name, count = _sheet_name(layer, lang), len(study.layers[layer])
        if layer in _NETWORK and count > _MOST_ROWS_OF_NETWORK:
            listed.append((name, say("workbook.too_large", lang, count=count, layer=layer)))
        else:
            listed.append((name, _fill_table(book.create_sheet(name), study, layer, lang)))
    _fill_front(front, study, page, listed, lang)
    book.save(path)


def _layers_to_write(study: Study, page: Page) -> list[str]:
    usual = [name for name in study.layers if name not in (*_ONLY_FOR_MAPS, *_NETWORK)]
    chosen = [name for name in page.tables or usual if name in study.layers]
    if not (study.network.plane and chosen):
        chosen += [name for name in _NETWORK if name in study.layers]
    return list(dict.fromkeys(chosen))


def _sheet_name(layer: str, lang: str) -> str:
    allowed = re.sub(r"[\[\]:*?/\\]", "", layer_title(layer, lang))
    return textwrap.wrap(allowed, _LONGEST_SHEET_NAME)[0]


def _set_text(cell: Cell, text: str) -> None:
    escaped = _TO_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
    if len(escaped) > _MOST_CHARACTERS:
        escaped = escaped[: _MOST_CHARACTERS - 1] + "…"
    cell.value = escaped
    cell.data_type = "s"  # even if it starts with "=", or reads like one of Excel's errors
    if text.startswith(tuple("=+-@0123456789")):
        cell.quotePrefix = True  # which keeps it text when it is edited


def _wrap(sheet: Worksheet, cell: Cell, width: float, vertical: str = "top") -> None:
    """Wrap a cell's text, and make its row high enough, which not every program does by itself."""
    cell.alignment = Alignment(wrap_text=True, vertical=vertical)
    lines = sum(
        math.ceil(_SLACK * printed_width(line) / width) for line in str(cell.value).split("\n")
    )
    row = sheet.row_dimensions[cell.row]
    row.height = min(max(row.height or 0, _LINE_PT * lines), _HIGHEST_ROW_PT)


def _fit_to_paper(sheet: Worksheet, *, landscape: bool) -> None:
    sheet.page_setup.paperSize = sheet.PAPERSIZE_A4
    sheet.page_setup.orientation = "landscape" if landscape else "portrait"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToHeight = 0
    sheet.page_margins.left = sheet.page_margins.right = 0.4
    sheet.oddHeader.left.text = "&A"
    sheet.oddFooter.center.text = "&P / &N"


def _fill_table(sheet: Worksheet, study: Study, layer: str, lang: str) -> str:
    """Write a layer into a sheet, and return what the front sheet says of it."""
    table, columns = _readable(study, layer, lang)
    shown = table.iloc[:_MOST_ROWS]
    total_width = 0
    for position, (name, column) in enumerate(columns.items(), 1):
        widths = _fill_column(sheet, position, shown[name], column, lang)
        of_heading = printed_width(column.title) // _LINES_OF_HEADING + 5
        # A few long texts wrap instead of widening their column. A number cannot wrap.
        usual = np.quantile(widths, 1 if shown[name].dtype.kind in "fi" else 0.95) if widths else 0
        width = min(max(math.ceil(_SLACK * usual) + 1, of_heading, _NARROWEST), _WIDEST)
        sheet.column_dimensions[get_column_letter(position)].width = width
        total_width += width
        heading = sheet.cell(1, position)
        _set_text(heading, column.title)
        _wrap(sheet, heading, width - 2)  # less the button of the filter
        heading.font, heading.fill = _BOLD, PatternFill("solid", fgColor="E3E9F0")
        for row in np.flatnonzero(_SLACK * np.array(widths) > width).tolist():
            _wrap(sheet, sheet.cell(row + 2, position), width, "bottom")  # as the other cells
    sheet.sheet_format.defaultRowHeight, sheet.sheet_format.customHeight = _LINE_PT, True
    sheet.freeze_panes = "B2"
    sheet.auto_filter.ref = sheet.dimensions
    sheet.print_title_rows = "1:1"
    sheet.print_options.gridLines = True
    _fit_to_paper(sheet, landscape=total_width > 90)

    remarks = [say("workbook.rows", lang, count=len(table))]
    if len(shown) < len(table):
        remarks.append(say("workbook.rows_cut", lang, shown=len(shown), layer=layer))
    texts = (text for name in shown.select_dtypes(exclude="number") for text in shown[name])
    if any(len(str(text)) > _MOST_CHARACTERS for text in texts):
        remarks.append(say("workbook.text_cut", lang, most=_MOST_CHARACTERS, layer=layer))
    return " ".join(remarks)


def _readable(study: Study, layer: str, lang: str) -> tuple[pd.DataFrame, dict[str, Column]]:
    """A layer with coordinates in place of shapes, and without columns that say nothing."""
    table, columns = study.layers[layer], columns_of(study, layer, lang)
    if study.network.plane and hasattr(table, "geometry") and "lat" not in table:
        places = table.geometry.representative_point()
        places = places.set_crs(study.network.plane.crs, allow_override=True).to_crs("EPSG:4326")
        table = table.assign(lat=places.y.round(6), lon=places.x.round(6))
        columns |= {n: find_column(study, layer, n, lang) or Column(n) for n in ("lat", "lon")}
    if "why" in columns:
        columns.pop("main_cause", None)  # the same, as a code
    if len(table):
        columns = {n: c for n, c in columns.items() if (table[n].notna() & (table[n] != "")).any()}
    return pd.DataFrame(table[list(columns)]), columns


def _fill_column(
    sheet: Worksheet, position: int, cells: pd.Series, column: Column, lang: str
) -> list[int]:
    """Write the cells below a heading, and return the width of each."""
    digits, values, widths = column.digits_for(cells), cells.tolist(), [0] * len(cells)
    for row in np.flatnonzero(cells.notna()).tolist():
        value, cell = values[row], sheet.cell(row + 2, position)
        value = value.item() if isinstance(value, np.generic) else value
        if _is_number(value):
            cell.value = value
            cell.number_format = _number_format(value, digits, is_share=column.is_share)
            widths[row] = len(f"{value:,.{digits or 0}f}") + 4 * column.is_share
        elif text := _in_words(value, column, lang):
            _set_text(cell, text)
            widths[row] = printed_width(text)
    return widths


def _in_words(value: object, column: Column, lang: str) -> str:
    if isinstance(value, bool):
        return say("column_word.yes" if value else "column_word.no", lang)
    if isinstance(value, float):
        return str(value).replace("inf", "∞")
    return column.words.get(str(value), str(value))


def _is_number(value: object) -> bool:
    """Whether Excel can hold a value as a number. It would change the last digits of a long id."""
    if isinstance(value, float):
        return math.isfinite(value)
    return isinstance(value, int) and not isinstance(value, bool) and abs(value) < 10**_MOST_DIGITS


def _number_format(value: float, digits: int | None, *, is_share: bool) -> str:
    """A share gets the digits that tell it from 0% and 100%."""
    if digits is None:
        return "0" if isinstance(value, int) else "General"
    if is_share and 0 < value < 1:
        needed = -math.floor(math.log10(200 * min(value, 1 - value)))
        digits = min(max(digits, needed), _MOST_DIGITS_OF_SHARE)
    decimals = "." + "0" * digits if digits else ""
    return f"0{decimals}%" if is_share else f"#,##0{decimals}"


def _fill_front(
    sheet: Worksheet, study: Study, page: Page, listed: Sequence[tuple[str, str]], lang: str
) -> None:
    for row, (label, text) in enumerate(_front_rows(study, page, listed, lang), 1):
        for position, (words, width) in enumerate(
            zip((label, text), _FRONT_WIDTHS, strict=True), 1
        ):
            if words:
                _set_text(sheet.cell(row, position), words)
                _wrap(sheet, sheet.cell(row, position), width)
        if label and not text:
            sheet.cell(row, 1).font = _BOLD
    sheet.row_dimensions[1].height *= 1.5  # for the larger letters of the title
    sheet["A1"].font = sheet["B1"].font = Font(name="Calibri", size=14, bold=True)
    sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = _FRONT_WIDTHS
    sheet.sheet_view.showGridLines = False
    _fit_to_paper(sheet, landscape=False)


def _front_rows(
    study: Study, page: Page, listed: Sequence[tuple[str, str]], lang: str
) -> Iterator[tuple[str, str]]:
    """The two columns of the front sheet. A label without a text is a heading."""
    yield study_title(study, lang) or study.network.name, page.title
    yield say("workbook.answer", lang), page.answer
    if page.alert:
        yield say("workbook.alert", lang), page.alert
    if listed:
        yield from [("", ""), (say("workbook.sheets", lang), ""), *listed]
    closing = page.closing or assumptions(study, page, lang)
    yield from [("", ""), (closing.title, "")]
    for block in closing.blocks:
        match block:
            case Terms(items):
                yield from items
            case Text(text, "heading"):
                yield from [("", ""), (text, "")]
            case Text(text):
                yield "", text
            case Bullets(items):
                yield from (("", item) for item in items)
            case Grid(head, rows):
                for first, *others in rows:
                    yield first, ", ".join(map(" ".join, zip(head[1:], others, strict=False)))
    yield from [("", ""), (say("workbook.made_by", lang), f"GeoRoadRel {study.summary['version']}")]
    if study.network.attribution:
        yield "", say("report.credit", lang, credit=study.network.attribution)
