"""What every report does with the blocks of its page, in Chromium."""

from dataclasses import replace

import geopandas as gpd
import matplotlib.image
import numpy as np
import pandas as pd
import pytest
import shapely

import geo_roadrel as gr
from geo_roadrel.outputs.maps._themes import FAULT, fault_overlay
from geo_roadrel.outputs.report._blocks import cut_short, link_theme, map_section, table_of
from geo_roadrel.outputs.report._page import Page, Section, Text
from geo_roadrel.outputs.report._spots import Spot, links_shape, node_shape, numbered
from geo_roadrel.study._result import Contents, Result
from tests.towns import bases, lines, town

MARKUP = "</script><img src=x onerror=alert(1)>"
LONG_ROAD = [(800, 800), (800, 9000)]
FRAGMENT = [(2000, 4000), (2500, 4000)]


@pytest.fixture(scope="module")
def study():
    more = lines(LONG_ROAD, FRAGMENT, width=[6, 6], name=["Long Road", "Loose Lane"])
    study = gr.reach(pd.concat([town(), more]), bases(), samples=64)._study
    links = study.layers["links"]
    return replace(
        study, layers={**study.layers, "links": links.assign(loose=links["name"] == "Loose Lane")}
    )


def link_named(study, name):
    return np.flatnonzero(study.network.link.name == name)


def with_page(study, answer="The answer.", alert=""):
    """A page with a point, a road and a polygon in a table that lies far below the map."""
    network = study.network
    long_road = links_shape(network, link_named(study, "Long Road"))
    corner = int(network.xy.sum(axis=1).argmin())
    block = shapely.box(*network.xy[corner] + 400, *network.xy[corner] + 600)
    spots = [
        Spot(node_shape(network, corner), "Corner", ["12 people"]),
        Spot(long_road, MARKUP, [MARKUP]),
        Spot(block, "Block", ["It hangs on one road."], roads=long_road),
    ]
    spots = numbered(spots, 2)
    why = [spots[2] if name == "本町0" else None for name in network.link.name]

    def page(study, lang):
        table = table_of(
            {"Place": [spot.title for spot in spots] + ["Nowhere"]}, spots=[*spots, None]
        )
        view = map_section(
            study,
            lang,
            lambda: [link_theme(lang), replace(link_theme(lang), title="Other")],
            {},
            "bases",
            why={"links": why},
            marked=spots,
            overlays=[fault_overlay("Not connected", "links", "loose")],
        )
        return Page("Title", answer, [Section("", [*[Text("…")] * 60, table]), *view], alert=alert)

    return Result(Contents(replace, study, page=page)), spots


def in_degrees(study, shape):
    return gpd.GeoSeries([shape], crs=study.network.plane.crs).to_crs(4326)[0]


def view_of(page):
    return shapely.box(*map(float, page.evaluate("map_main.getBounds().toBBoxString()").split(",")))


def on_screen(page, point):
    box = page.locator("#map_main").bounding_box()
    at = page.evaluate("at => map_main.latLngToContainerPoint(at)", [point.y, point.x])
    return box["x"] + at["x"], box["y"] + at["y"]


@pytest.mark.parametrize(("lang", "words"), [("en", "A long answer. "), ("ja", "長い答えです。")])
def test_the_map_is_on_the_first_screen_whatever_the_answer(opened, study, lang, words):
    page = opened(with_page(study, words * 60, alert=words * 20)[0], lang)
    box = page.locator("#map_main").bounding_box()
    assert box["y"] <= 400
    assert box["y"] + box["height"] <= 768
    assert min(box["width"], box["height"]) >= 550
    assert page.locator(".lead").bounding_box()["y"] <= 400


@pytest.mark.parametrize("row", [0, 1, 2])
def test_a_row_leads_to_its_place(opened, study, row):
    result, spots = with_page(study)
    page = opened(result)
    page.locator("#map_main .leaflet-control-zoom-out").click()
    page.wait_for_function("!map_main._animatingZoom")
    before = view_of(page)
    page.locator("table").first.locator("tbody tr").nth(row).click()
    place = in_degrees(study, spots[row].shape)
    assert view_of(page).contains(place)
    assert view_of(page).area < before.area / (100 if row == 0 else 1)
    x, y = on_screen(page, place.centroid)
    assert 0 < y < 768
    assert x < page.locator("#popup").bounding_box()["x"]
    lit = page.locator(".chosen-place").bounding_box()
    assert (lit["x"] + lit["width"] / 2, lit["y"] + lit["height"] / 2) == pytest.approx(
        (x, y), abs=3
    )
    assert page.locator("#popup h3").inner_text() == spots[row].title
    assert spots[row].lines[0] in page.locator("#popup").inner_text()
    assert page.locator(".chosen-roads").count() == (row == 2)
    assert page.locator("img").count() == 0


def test_the_keyboard_goes_to_the_map_and_back(opened, study):
    page = opened(with_page(study)[0])
    buttons = page.locator("table .to-map")
    assert buttons.count() == 3
    buttons.last.focus()
    page.keyboard.press("Enter")
    assert page.evaluate("document.activeElement.id") == "popup"
    assert page.evaluate("scrollY") < 50
    page.keyboard.press("Escape")
    assert page.locator("#popup").is_hidden()
    assert page.evaluate("document.activeElement.innerText") == "Block"
    assert page.evaluate("scrollY") > 1000


def test_a_click_on_the_map_says_why(opened, study):
    page = opened(with_page(study)[0])

    def click(name):
        middle = study.network.lines[link_named(study, name)[0]].centroid
        point = in_degrees(study, middle)
        page.evaluate("at => { map_main.setView(at, 17, {animate: false}) }", [point.y, point.x])
        page.mouse.click(*on_screen(page, point))
        return page.locator("#popup").inner_text()

    assert "It hangs on one road." in click("本町0")
    assert page.locator(".chosen-roads").count() == 1
    assert "Stays passable" in click("本町3")
    assert page.locator(".chosen-roads").count() == 0


def test_marked_places_are_numbered_on_the_map_and_beside_it(opened, study):
    page = opened(with_page(study)[0])
    for where in (".mark span", ".shortlist .badge", "table .badge"):
        assert page.locator(where).all_inner_texts() == ["1", "2"]
    page.locator(".mark span").first.click()
    assert page.locator("#popup h3").inner_text() == "Corner"


def fault_pixels(path):
    colour = np.array(matplotlib.colors.to_rgb(FAULT))
    return int((np.abs(matplotlib.image.imread(path)[..., :3] - colour).max(axis=2) < 0.2).sum())


def test_an_overlay_stays_over_every_theme_until_it_is_switched_off(opened, study, tmp_path):
    page = opened(with_page(study)[0])

    def purple():
        page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
        page.locator("#map_main").screenshot(path=tmp_path / "view.png")
        return fault_pixels(tmp_path / "view.png")

    assert purple() > 5
    page.locator("#themes button").last.click()
    assert purple() > 5
    page.get_by_label("Not connected").uncheck()
    assert purple() == 0
    assert fault_pixels(tmp_path / "out" / "map.png") > 100


def test_the_first_view_and_the_paper_hold_every_connected_road(opened, study):
    page = opened(with_page(study)[0])
    roads = in_degrees(study, shapely.multilinestrings(study.network.lines))
    assert view_of(page).contains(roads)
    first = view_of(page)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert view_of(page).contains(roads)
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert view_of(page).bounds == pytest.approx(first.bounds, abs=1e-4)


def test_no_background_is_offered_whose_terms_forbid_a_local_file(study, tmp_path):
    report = (with_page(study)[0].write(tmp_path) / "report.html").read_text("utf-8")
    assert "tile.openstreetmap.org" not in report
    assert "https://maps.gsi.go.jp/development/ichiran.html" in report


@pytest.mark.parametrize(("rows", "count", "said"), [(5, 0, "3 of 5"), (2, 47, "2 of 47")])
def test_a_list_that_is_cut_short_says_so(rows, count, said):
    table = table_of({"Place": "abcde"[:rows]}, spots=[None] * rows)
    shown, rest = cut_short(table, "en", "links", 3, count)
    assert len(shown.rows) == len(shown.spots) == min(rows, 3)
    assert said in rest.text
    assert cut_short(table, "en", "links", 5) == [table]
