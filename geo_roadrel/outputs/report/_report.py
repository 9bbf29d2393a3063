"""Render a page, and its sheets, as HTML files that work offline."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from rich.cells import cell_len

from geo_roadrel.damage._basis import basis
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.maps._names import study_title
from geo_roadrel.outputs.maps._webmap import leaflet_file, sheet_maps, web_map
from geo_roadrel.outputs.report._assumptions import assumptions
from geo_roadrel.outputs.report._charts import lay_out, lay_out_timeline
from geo_roadrel.outputs.report._page import Grid, Map, Page, Section
from geo_roadrel.outputs.report._spots import Spot
from geo_roadrel.support._notes import digest
from geo_roadrel.support._text import say

_TEMPLATES = Path(__file__).parent / "templates"
_LETTERS_ACROSS_A4 = 92  # in a table, where a Japanese character counts as two


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    # On a phone a figure may wrap, but not before its unit or after its sign.
    environment.filters["unbroken"] = lambda text: re.sub(r"(?<=[±<>→]) | (?=k?m$)", "\u00a0", text)
    return environment


def render_report(study: Study, page: Page, lang: str) -> str:
    """The report as HTML. The answer and the map come first, wherever the page lists its map."""
    sections = [
        replace(section, blocks=[block for block in section.blocks if not isinstance(block, Map)])
        for section in (*page.sections, page.closing or assumptions(study, page, lang))
    ]
    return _with_sections(study, page, [section for section in sections if section.blocks], lang)


def render_preview(study: Study, page: Page, lang: str) -> str:
    """The answer, the map and the first table, for a notebook."""
    table = next((block for block in page.blocks if isinstance(block, Grid)), None)
    return _with_sections(study, page, [Section("", [table] if table else [])], lang)


def render_sheets(study: Study, page: Page, lang: str) -> str:
    """The page's sheets as HTML, each on its own A4 page. The browser draws their maps."""
    view = sheet_maps(study, page.map, page.sheets, lang) if page.map else None
    return _render(
        "sheets.html", study, page, lang, view=view, numbers={}, basis=basis(study.network, lang)
    )


def _with_sections(study: Study, page: Page, sections: list[Section], lang: str) -> str:
    numbers = {spot: number for number, spot in enumerate(page.spots)}
    return _render(
        "report.html",
        study,
        page,
        lang,
        view=web_map(study, page.map, numbers, lang) if page.map else None,
        numbers=numbers,
        sections=sections,
        warnings=len(digest(study.notes, warning=True)),
    )


def _render(
    template: str,
    study: Study,
    page: Page,
    lang: str,
    view: dict[str, Any] | None,
    numbers: Mapping[Spot, int],
    **more: object,
) -> str:
    if view is not None:
        # Leaflet's files point at pictures and a source map that the report does not carry.
        view["css"] = re.sub(r"url\([^)]*\)", "none", leaflet_file("leaflet.css"))
        view["js"] = re.sub(r"//# sourceMappingURL=.*", "", leaflet_file("leaflet.js"))
    return (
        _environment()
        .get_template(template)
        .render(
            page=page,
            lang=lang,
            view=view,
            numbers=numbers,
            titles=[title for title in (study_title(study, lang), page.title) if title],
            credit=study.network.attribution,
            version=study.summary["version"],
            say=lambda key, **values: say(key, lang, **values),
            kind=lambda block: type(block).__name__,
            is_tight=_is_tight,
            lay_out=lay_out,
            lay_out_timeline=lay_out_timeline,
            asset=lambda name: (_TEMPLATES / name).read_text("utf-8"),
            **more,
        )
    )


def _is_tight(grid: Grid) -> bool:
    """Whether a table is too wide for A4 if its text breaks only at spaces and punctuation."""
    letters = 0
    for index, cells in enumerate(zip(*grid.rows, strict=False)):
        between = r"[\s、。]" if index < grid.text_columns else r"\n"
        words = re.split(between, "\n".join(map(str, cells)))
        letters += 2 + max(6, *map(cell_len, words))
    return letters > _LETTERS_ACROSS_A4
