"""What the reports of `compare` and `site-bases` open with, in an invented valley."""

import re

import pytest

import geo_roadrel as gr
from tests.headings import without_heading
from tests.towns import lines, points

ENDS = [(0, 0), (1000, 0), (3000, 0)]
GIVEN = {
    "population": points(*ENDS[1:], population=[1000, 200]),
    "names": points((1000, 30), (3000, 30), name=["Mill", "Cape"]),
    "settings": {"damage": {"model": "column"}},
}
BASE = points(ENDS[0], name=["A"])


def roads(to_cape):
    return lines(ENDS[:2], ENDS[1:], reliability=[0.9, to_cape], width=[9, 8])


@pytest.fixture(scope="module")
def runs():
    return {chance: gr.reach(roads(chance), BASE, **GIVEN) for chance in (0.5, 0.0)}


def page_of(result, lang="en"):
    return result._study.with_page(lang)[1]


def test_a_closure_is_called_harm_and_is_on_the_first_map(runs):
    closed = gr.compare(runs[0.5], runs[0.0])
    page = page_of(closed)
    # 100 of Mill are cut off in both runs, and 110 and then all 200 of Cape.
    assert page.answer.startswith("The change does harm. ")
    counts = re.search(r"goes from (\d+) to (\d+)\. Cape loses most\.$", page.answer).groups()
    assert list(map(int, counts)) == pytest.approx([210, 300], abs=6)
    changes = closed.tables["settlements"]
    assert list(changes["name"]) == ["Cape", "Mill"]
    assert list(changes["cut_off_change"]) == pytest.approx([90, 0], abs=3)
    assert without_heading("compare", closed.tables) == []
    for lang, label, unit in (("en", "Closed", "point"), ("ja", "通行止め", "ポイント")):
        view = page_of(closed, lang).map
        assert [shade.label for shade in view.overlays[0].shades] == [label]
        assert all(unit in shade.label for shade in view.themes[0].shades)


def test_the_reverse_is_a_gain_and_no_change_is_none(runs):
    assert page_of(gr.compare(runs[0.0], runs[0.5])).answer.startswith("The change is a gain. ")
    same = page_of(gr.compare(runs[0.5], runs[0.5])).answer
    assert same.startswith("The change makes no clear difference. ")
    assert same.endswith("No road differs.")


def test_siting_opens_with_the_site_and_names_who_gains():
    candidates = points((500, 0), ENDS[2], name=["Field", "Pier"])
    plan = gr.site_bases(
        roads(0.5), BASE, candidates, count=1, aim="people", terminals=points(ENDS[1]), **GIVEN
    )
    page = page_of(plan)
    assert page.answer.startswith("Of 2 candidates, the new base should go to Pier. ")
    assert "Cape" in page.answer.rpartition(". ")[2]
    assert set(page.tables) <= set(plan.tables)
    assert "settlements" in page.tables
    assert page.sheets
    assert "sheets.html" in plan.summary["files"]
