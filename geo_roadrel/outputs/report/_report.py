"""Render a page as one HTML file that works offline."""

import re
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.maps._webmap import leaflet_file, web_map
from geo_roadrel.outputs.report._assumptions import assumptions
from geo_roadrel.outputs.report._charts import lay_out
from geo_roadrel.outputs.report._page import Grid, Map, Page, Section
from geo_roadrel.support._notes import digest
from geo_roadrel.support._text import say

_TEMPLATES = Path(__file__).parent / "templates"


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
        Section(section.title, [block for block in section.blocks if not isinstance(block, Map)])
        for section in (*page.sections, page.closing or assumptions(study, page, lang))
    ]
    return _render(study, page, [section for section in sections if section.blocks], lang)


def render_preview(study: Study, page: Page, lang: str) -> str:
    """The answer, the map and the first table, for a notebook."""
    table = next((block for block in page.blocks if isinstance(block, Grid)), None)
    return _render(study, page, [Section("", [table] if table else [])], lang)


def render_sheets(study: Study, page: Page, lang: str) -> str:
    """The page's sheets as HTML, each on its own A4 page."""
    return _render(study, page, [], lang, "sheets.html")


def _render(
    study: Study, page: Page, sections: list[Section], lang: str, template: str = "report.html"
) -> str:
    view: dict[str, Any] | None = None
    part = study.network.part
    numbers = {spot: number for number, spot in enumerate(page.spots)}
    if page.map is not None:
        view = web_map(study, page.map, numbers, lang)
        # Leaflet's files point at pictures and a source map that the report does not carry.
        view["css"] = re.sub(r"url\([^)]*\)", "none", leaflet_file("leaflet.css"))
        view["js"] = re.sub(r"//# sourceMappingURL=.*", "", leaflet_file("leaflet.js"))
    return (
        _environment()
        .get_template(template)
        .render(
            page=page,
            sections=sections,
            lang=lang,
            view=view,
            numbers=numbers,
            source=f"{part.name} · {study.network.name}" if part else study.network.name,
            credit=study.network.attribution,
            version=study.summary["version"],
            warnings=len(digest(study.notes, warning=True)),
            say=lambda key, **values: say(key, lang, **values),
            kind=lambda block: type(block).__name__,
            lay_out=lay_out,
            asset=lambda name: (_TEMPLATES / name).read_text("utf-8"),
        )
    )
