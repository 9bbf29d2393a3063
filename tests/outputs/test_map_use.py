"""The report's map and the sheets as a reader uses them: by mouse, finger, keyboard and printer."""

import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import shapely

import geo_roadrel as gr
from geo_roadrel.outputs._figures import percent
from geo_roadrel.outputs.maps._names import study_title
from geo_roadrel.outputs.maps._themes import Shade, Theme, base_theme, with_own_colours
from geo_roadrel.outputs.report._blocks import link_theme, map_section, table_of
from geo_roadrel.outputs.report._charts import lay_out_timeline
from geo_roadrel.outputs.report._page import (
    Clock,
    Page,
    Section,
    Sheet,
    Span,
    Stages,
    Text,
    Timeline,
)
from geo_roadrel.outputs.report._report import render_report, render_sheets
from geo_roadrel.outputs.report._spots import Spot, links_shape, node_shape, numbered
from tests.outputs.conftest import LAPTOP
from tests.outputs.test_frame import MARKUP, in_degrees, on_screen, view_of
from tests.towns import bases, points, town

VILLAGES = {f"里{x}の{y}": (50 + 100 * x, 50 + 100 * y) for x in range(8) for y in range(8)}
CLOSED, OPEN = "#d55e00", "#0072b2"
LONG_NAMES = ["Engine Company Headquarters", "水前寺江津湖公園", "Massachusetts"]


@pytest.fixture(scope="module")
def study():
    names = points(*VILLAGES.values(), name=list(VILLAGES), municipality=["髙田町"] * 64)
    study = gr.assign_bases(town(), bases(), names=names, samples=64)._study
    links = study.layers["links"]
    hours = np.select([links["name"] == "本町1", links["name"] == "本町3"], [10, np.inf], np.nan)
    return replace(study, layers={**study.layers, "links": links.assign(open_h=hours)})


@pytest.fixture(scope="module")
def spots(study):
    network = study.network
    places = [
        Spot(node_shape(network, node), f"Place {node}", [f"Reason {node}"]) for node in range(6)
    ]
    return numbered(places, 6)


def page_of(study, spots):
    areas, cells = study.layers["areas"], study.layers["cells"]
    table = table_of({"Place": [spot.title for spot in spots]}, spots=spots)
    names = table_of(
        {"Name": LONG_NAMES, "Why": ["Many words of explanation. " * 12] * 3},
        text_columns=2,
        spots=spots[:3],
    )
    tags = tuple((spot.middle.x, spot.middle.y, int(spot.label)) for spot in spots[2:])
    shades = [Shade("Closed", CLOSED, size=6), Shade("Open", OPEN, size=6)]
    clock = Clock(
        "By the hour",
        [Stages("links", ["open_h"], shades)],
        last_h=48,
        marks_h=(24, 48, 72),
        captions=[(0, "Two roads closed"), (10, MARKUP)],
    )
    view = map_section(
        study,
        "ja",
        lambda: [replace(base_theme("ja", areas), tags=tags), link_theme("ja")],
        {"areas": [("", "base", str)], "cells": [("Reach", "reach", percent), ("Of", "base", str)]},
        "bases",
        why={
            "areas": [Spot(a.geometry, f"Area of {a.base}", ["Why"]) for a in areas.itertuples()],
            "cells": [None] * len(cells),
        },
        marked=spots[:2],
        clock=clock,
    )
    work = [Span(0, 6, 1), Span(6, 18, 0, MARKUP, spots[3])]
    timeline = Timeline("Hours", [("Crew", work), ("Idle", [])], ["Work", "Drive"], (12, 72))
    rows = [f"Stop {row}" for row in range(70)]
    sheets = [
        Sheet(MARKUP, MARKUP, [table], areas.geometry.iloc[0], "This area", points=spots),
        Sheet(
            "A road",
            "Text.",
            roads=links_shape(study.network, [0]),
            roads_label="The way",
            theme="roads",
        ),
        Sheet("A long order", "Text.", [table_of({"Stop": rows})], theme="link_reliability"),
    ]
    sections = [
        Section("Places", [*[Text("…")] * 40, table, names, timeline]),
        Section("More", [Text("Folded away")], folded=True),
    ]
    return Page("The job", "The answer.", [*view, *sections], sheets=sheets)


@pytest.fixture(scope="module")
def files(study, spots, tmp_path_factory):
    folder, page = tmp_path_factory.mktemp("pages"), page_of(study, spots)
    for name, render in (("report", render_report), ("sheets", render_sheets)):
        (folder / f"{name}.html").write_text(render(study, page, "ja"), "utf-8")
    return folder


@pytest.fixture
def show(browser, files):
    """Open a file with the network off. It may raise no error, and ask only for GSI's tiles."""
    contexts, faults = [], []

    def open_file(name="report", **options):
        contexts.append(browser.new_context(offline=True, **{"viewport": LAPTOP} | options))
        page = contexts[-1].new_page()
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.route(re.compile("^http"), lambda route: route.abort())
        page.asked = []
        page.on("request", lambda r: r.url.startswith("http") and page.asked.append(r.url))
        page.goto((files / f"{name}.html").as_uri())
        assert page.asked == []
        return page

    yield open_file
    for context in contexts:
        context.close()
    assert faults == []


def boxes(page, selector):
    rectangles = page.locator(selector).evaluate_all(
        """all => all.filter(one => getComputedStyle(one).visibility == "visible")
        .map(one => one.getBoundingClientRect()).map(r => [r.left, r.top, r.right, r.bottom])"""
    )
    return [shapely.box(*rectangle) for rectangle in rectangles]


def none_overlap(rectangles):
    return all(a.intersection(b).area < 1 for a, b in combinations(rectangles, 2))


def pages_in(pdf):
    return len(re.findall(rb"/Type\s*/Page\b", pdf))


def test_a_click_says_what_the_tooltip_says_and_then_why(show, study):
    page = show()
    assert page.locator("h1").inner_text() == "髙田町"
    assert page.title() == "髙田町 – The job"
    assert page.locator(".leaflet-control-zoom-in").get_attribute("title") == "拡大"
    cells = study.layers["cells"]
    inside = shapely.Point(study.network.xy.min(axis=0) + np.array([430, 370]))
    cell, at = cells[cells.contains(inside)].iloc[0], in_degrees(study, inside)
    for theme in ("link_reliability", "by_base"):
        page.locator(f"[data-theme={theme}]").click()
        page.mouse.move(*on_screen(page, at))
        pointed = page.locator(".tip p").all_inner_texts()
        assert {f"Reach: {percent(cell['reach'])}", f"Of: {cell['base']}"} <= set(pointed)
        page.mouse.click(*on_screen(page, at))
        assert page.locator("#popup .part:not(.why) p").all_inner_texts() == pointed
    assert page.locator("#popup .why").inner_text().split() == ["Area", "of", cell["base"], "Why"]
    assert page.locator("#popup h3").inner_text() == "里4の3付近の地点"
    assert page.locator(".cross").is_hidden()
    position = page.locator("#popup .position b").inner_text()
    assert [float(part) for part in position.split(",")] == pytest.approx([at.y, at.x], abs=5e-5)

    page.keyboard.press("Escape")
    page.evaluate("at => { map_main.panTo(at, {animate: false}) }", [at.y, at.x])
    assert page.locator(".cross").is_visible()
    assert page.locator(".tip p").all_inner_texts() == pointed
    page.keyboard.press("Enter")
    assert page.locator("#popup .part:not(.why) p").all_inner_texts() == pointed
    assert page.evaluate("document.activeElement.id") == "popup"

    page.keyboard.press("Escape")
    page.locator("#whole-map").click()
    page.locator(".tag span", has_text="6").click()
    assert page.locator("#popup h3").inner_text() == "Place 5"
    page.locator("[data-theme=link_reliability]").click()
    assert page.locator(".tag").count() == 0

    page.locator("#background").check()
    page.locator("#no-background").wait_for()
    assert all("cyberjapandata.gsi.go.jp" in url for url in page.asked)
    page.locator("#background").uncheck()
    assert page.locator("#no-background").is_hidden()


def test_a_chosen_place_is_named_located_printed_and_left_by_back(show, study, spots):
    page = show()
    first, at_first = view_of(page), set(page.locator(".name").all_inner_texts())
    assert 5 < len(at_first) < len(VILLAGES)
    assert none_overlap(boxes(page, ".name span, .pin span, .mark span"))
    assert page.locator(".inset").is_hidden()

    row = page.locator("tr[data-spot]").nth(4)
    row.scroll_into_view_if_needed()
    at_table = page.evaluate("scrollY")
    row.click()
    place = in_degrees(study, spots[4].shape)
    assert page.locator("#popup .position b").inner_text() == f"{place.y:.5f}, {place.x:.5f}"
    page.evaluate("at => { map_main.setView(at, 18, {animate: false}) }", [place.y, place.x])
    assert {name.strip() for name in page.locator(".name").all_text_contents()} - at_first
    assert page.locator(".inset").is_visible()

    chosen = view_of(page)
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 1000})
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert view_of(page).contains(place) and view_of(page).area < first.area / 2
    assert "Reason 4" in page.locator("#popup").inner_text()
    assert page.locator("#popup").is_visible() and page.locator(".chosen-place").is_visible()
    assert page.get_by_text("More", exact=True).is_hidden()
    lines_of_words = (
        page.locator("table")
        .nth(1)
        .locator(".to-map span")
        .evaluate_all(
            """names => names.flatMap(name => [...name.textContent.matchAll(/\\S+/g)].map(word => {
            const range = document.createRange();
            range.setStart(name.firstChild, word.index);
            range.setEnd(name.firstChild, word.index + word[0].length);
            return range.getClientRects().length;
        }))"""
        )
    )
    assert lines_of_words == [1] * 5
    page.emulate_media(media="screen")
    page.set_viewport_size(LAPTOP)
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert view_of(page).bounds == pytest.approx(chosen.bounds, abs=1e-4)

    page.go_back()
    page.locator("#popup").wait_for(state="hidden")
    assert page.url.endswith("report.html")
    page.wait_for_function("y => Math.abs(scrollY - y) < 5", arg=at_table)
    assert view_of(page).bounds == pytest.approx(first.bounds, abs=1e-4)
    page.go_forward()
    page.locator("#popup h3", has_text="Place 4").wait_for()


def test_on_a_phone_the_popup_and_its_place_are_both_on_screen(show, study, spots):
    page = show(viewport={"width": 390, "height": 700}, has_touch=True, is_mobile=True)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.locator("tr[data-spot]").nth(2).tap()
    (popup,), screen = boxes(page, "#popup"), shapely.box(0, 0, 390, 700.5)
    assert screen.contains(popup)
    place = shapely.Point(on_screen(page, in_degrees(study, spots[2].shape)))
    assert screen.contains(place) and not popup.contains(place)
    page.locator("#popup .close").tap()
    assert page.locator("#popup").is_hidden()
    page.locator("#map_main").tap()
    assert "Reach: " in page.locator("#popup").inner_text()
    assert screen.contains(boxes(page, "#popup .close")[0])


def test_the_clock_opens_each_road_at_its_hour_and_the_chart_shows_the_work(show, study):
    page = show()

    def roads_by_colour():
        page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
        drawn = page.evaluate(
            """Object.values(map_main._layers).filter(layer => layer.getLatLngs)
            .map(layer => [layer.options.color, layer.getLatLngs().length])"""
        )
        return [dict(drawn).get(colour, 0) for colour in (CLOSED, OPEN)]

    slider, caption = page.locator("#clock input"), page.locator("#clock .state")
    assert page.locator("#legend li").all_inner_texts()[:2] == ["Closed", "Open"]
    slider.fill("9.5")
    assert (roads_by_colour(), caption.inner_text()) == ([8, 0], "Two roads closed")
    slider.press("ArrowRight")
    assert (roads_by_colour(), caption.inner_text()) == ([4, 4], MARKUP)
    assert page.locator("#clock button").all_inner_texts() == ["24 時間後", "48 時間後"]
    page.locator("#clock button").last.click()
    assert roads_by_colour() == [4, 4]
    assert page.locator("#clock .hour").inner_text() == "48 時間後"
    page.locator("[data-theme=by_base]").click()
    assert slider.is_hidden() and roads_by_colour() == [0, 0]

    (drive, work), deadline = boxes(page, ".timeline .bar"), boxes(page, ".deadline")[0]
    start, hour = drive.bounds[0], (drive.bounds[2] - drive.bounds[0]) / 6
    edges = [work.bounds[0], deadline.bounds[0], work.bounds[2]]
    assert edges == pytest.approx([start + hour * at for at in (6, 12, 18)], abs=1)
    page.locator(".timeline .bar").last.click()
    assert page.locator("#popup h3").inner_text() == "Place 3"
    assert page.locator("img").count() == 0


def test_each_sheet_has_its_own_map_and_page_and_a_long_table_runs_on(show, study):
    page = show("sheets")
    area, road, order = page.locator(".sheet").all()
    assert area.locator("h1").inner_text() == MARKUP and page.locator("img").count() == 0
    views = [
        shapely.box(*map(float, box.split(",")))
        for box in page.evaluate("maps.map(map => map.getBounds().toBBoxString())")
    ]
    network = study.network
    assert views[0].contains(in_degrees(study, study.layers["areas"].geometry.iloc[0]))
    assert views[1].contains(in_degrees(study, network.lines[0]))
    assert views[2].contains(in_degrees(study, shapely.multilinestrings(network.lines)))
    numbers = [str(number) for number in range(1, 7)]
    assert area.locator(".mark span").all_inner_texts() == numbers
    assert area.locator("table .badge").all_inner_texts() == numbers
    assert area.locator(".name").count() > 3
    assert none_overlap(boxes(area, ".name span, .pin span, .mark span, .leaflet-control"))
    assert area.locator(".key li").first.inner_text() == "This area"
    assert road.locator(".key li").first.inner_text() == "The way"
    assert road.locator(".chosen-roads").count() == 1
    assert page.locator(".leaflet-control-scale").count() == 3
    assert order.locator(".inset").is_hidden()
    assert order.locator("tbody tr").count() == 70
    assert page.locator("thead .running:visible").all_inner_texts() == ["A long order"]
    assert pages_in(page.pdf(prefer_css_page_size=True)) == 1 + 1 + 3


def test_sheets_of_a_link_table_have_no_map_and_no_script(study):
    page = Page("The job", "", [], sheets=[Sheet("North", "Text.", [table_of({"Stop": ["A"]})])])
    html = render_sheets(study, page, "en")
    assert "<h1>North</h1>" in html and "<script" not in html


def test_the_heading_is_the_title_or_the_town_and_never_a_file(tmp_path):
    town().to_file(path := tmp_path / "roads_v2.gpkg")

    def heading(**options):
        return study_title(gr.build(path, **options)._study, "en")

    two = points((0, 400), (800, 400), name=["A", "B"], municipality=["Westby", "Easton"])
    assert heading() == ""
    assert sorted(heading(names=two).split(", ")) == ["Easton", "Westby"]
    assert heading(names=two, settings={"report": {"title": "Plan 2027"}}) == "Plan 2027"


def test_no_overlay_has_the_colour_of_another_entry_of_the_legend():
    def theme(key, *colours):
        return Theme(key, key, "links", "", tuple(Shade(key + c, c) for c in colours))

    themes = [theme("a", "#e69f00", "#0072b2"), theme("b", "#117733")]
    overlays = with_own_colours([theme("c", "#e8a005", "#ff00ff"), theme("d", "#ff00ff")], themes)
    colours = [shade.colour for one in (*themes, *overlays) for shade in one.shades]
    assert len(set(colours)) == 6 and "#e8a005" not in colours
    assert overlays[0].shades[1].colour == "#ff00ff"


@pytest.mark.parametrize(
    ("end_h", "ticks"), [(0, "0 1"), (60, "0 12 24 36 48 60"), (300, "0 48 96 144 192 240 288 336")]
)
def test_a_timeline_counts_in_parts_of_a_day(end_h, ticks):
    spans = [Span(0, end_h), Span(end_h, np.inf)]
    drawn = lay_out_timeline(Timeline("", [("", spans)], ["Work"]))
    assert [label for _, label in drawn.ticks] == ticks.split()
