"""Write everything that a run gives."""

import json
from collections.abc import Callable, Iterable
from pathlib import Path

from pyogrio.errors import DataLayerError, DataSourceError

from geo_roadrel.outputs._choices import check_choices
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.files import _folder, _qgis, _tables
from geo_roadrel.outputs.files._workbook import write_workbook
from geo_roadrel.outputs.maps._picture import picture
from geo_roadrel.outputs.report._page import Page
from geo_roadrel.outputs.report._report import render_report, render_sheets
from geo_roadrel.settings._files_read import files_behind
from geo_roadrel.support._notes import digest
from geo_roadrel.support._progress import step


def write_study(
    study: Study,
    folder: Path,
    formats: Iterable[str] | str,
    lang: str,
    write_layers: Callable[[Study, Page, list[str], str, Path], None] | None = None,
) -> None:
    """Write all output files. `write_layers` is for studies whose layers are not in memory."""
    forms = check_choices(formats, lang)
    study, page = study.with_page(lang)
    inputs = [*study.network.paths, *files_behind(study.network.settings)]
    with step("write") as advance, _folder.replacing(folder, inputs) as draft:
        try:
            (write_layers or _write_layers)(study, page, forms, lang, draft)
        except (DataSourceError, DataLayerError) as error:
            raise _folder.cannot_write(folder, error) from None
        for name, text in study.texts.items():
            (draft / name).write_text(text, "utf-8")
        advance(0.4)
        (draft / _folder.REPORT).write_text(render_report(study, page, lang), "utf-8", "replace")
        if page.sheets:
            sheets = render_sheets(study, page, lang)
            (draft / _folder.SHEETS).write_text(sheets, "utf-8", "replace")
        write_workbook(study, page, lang, draft / _folder.WORKBOOK)
        advance(0.7)
        if page.map:
            (draft / _folder.PICTURE).write_bytes(picture(study, page, lang))
        written = [path.name for path in draft.iterdir()]
        summary = study.summary | {
            "warnings": digest(study.notes, lang, warning=True),
            "files": sorted([_folder.SUMMARY, _folder.CHECKSUMS, *written]),
        }
        text = json.dumps(summary, ensure_ascii=False, indent=2, allow_nan=False)
        (draft / _folder.SUMMARY).write_text(text + "\n", "utf-8", "replace")


def _write_layers(study: Study, page: Page, forms: list[str], lang: str, draft: Path) -> None:
    # A layer is reprojected only when its turn comes, so that no two copies are held at once.
    for name in study.layers:
        table = study.table(name)
        is_spatial = hasattr(table, "geometry")
        for form in forms if is_spatial else ["csv"]:
            _tables.write_format({name: table}, form, draft)
        if name in study.spreadsheets:
            _tables.write_spreadsheet(name, table, draft, lang)
        if is_spatial and page.map:
            _tables.add_to_geopackage(table, name, draft / _folder.PACKAGE)
        del table
    if page.map:
        shown = _qgis.views(study, page.map, lang)
        _tables.add_styles(_qgis.layer_styles(shown), draft / _folder.PACKAGE)
        _qgis.save_project(study, page, shown, lang, draft / _folder.PROJECT)
