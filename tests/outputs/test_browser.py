import pytest
import shapely

import geo_roadrel as gr
from tests.towns import bases, town

NAMES = ["{{7*7}} ${x} {% raw %}", "</script><img src=x onerror=alert(1)> <!-- `"]


def hover(page, point):
    page.locator("#map_main").scroll_into_view_if_needed()
    box = page.locator("#map_main").bounding_box()
    at = page.evaluate("at => map_main.latLngToContainerPoint(at)", [point.y, point.x])
    page.mouse.move(box["x"] + at["x"] + 1, box["y"] + at["y"] + 1)
    return page.locator(".tip").inner_text()


@pytest.mark.parametrize(("lang", "label"), [("en", "Stays passable"), ("ja", "通行できる確率")])
def test_each_theme_draws_and_a_road_has_a_tooltip(opened, rivertown_areas, lang, label):
    page, pictures = opened(rivertown_areas, lang), set()
    for button in page.locator("#themes button").all():
        button.click()
        assert page.locator("#theme-title").inner_text() == button.inner_text()
        assert page.locator("#legend li").count() >= 3
        pictures.add(page.locator("#map_main").screenshot())
    assert len(pictures) == page.locator("#themes button").count() >= 4
    roads = rivertown_areas.links.query("name != ''").nlargest(1, "length_m")
    tip = hover(page, roads.interpolate(0.5, normalized=True).to_crs(4326).iloc[0])
    assert roads["name"].iloc[0] in tip
    assert f"{label}: {roads['reliability'].iloc[0]:.1%}" in tip


def test_names_with_markup_show_as_text(opened):
    roads = town().assign(name=NAMES[1])
    settings = {"roads": {"attribution": NAMES[1]}}
    page = opened(gr.assign_bases(roads, bases().assign(name=NAMES), settings=settings))
    assert page.locator(".pin span").all_text_contents() == NAMES
    assert all(name in page.locator("table").first.inner_text() for name in NAMES)
    assert NAMES[1] in hover(page, roads.centroid.to_crs(4326)[18])
    assert page.locator("img").count() == 0


def test_projects_carry_their_number_on_the_map(opened):
    plan = gr.retrofit(town(9), 3000, bases=bases())
    page = opened(plan)
    numbers = page.locator(".mark span, .tag span").all_text_contents()
    assert len(numbers) > 1
    assert numbers == [str(number + 1) for number in range(len(plan.projects))]
    tags = page.evaluate("""() => Object.values(map_main._layers)
        .filter(layer => ["mark", "tag"].includes(layer.options.icon?.options.className))
        .map(tag => [tag.getLatLng().lng, tag.getLatLng().lat])""")
    works = plan.works.to_crs(4326)
    for number, at in enumerate(tags, 1):
        assert works[works["project"] == number].union_all().distance(shapely.Point(at)) < 1e-5


def test_the_report_fits_a_phone(opened, rivertown_areas):
    page = opened(rivertown_areas)
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
