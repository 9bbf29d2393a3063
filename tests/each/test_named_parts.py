"""A region's names, settlements and verdicts on districts, in an invented valley."""

import openpyxl
import pytest

import geo_roadrel as gr
from tests.headings import without_heading
from tests.regions import boxes
from tests.towns import lines, points

ENDS = [(0, 0), (1800, 0), (3000, 0), (5000, 0), (6000, 0)]
ROADS = lines(ENDS[:2], ENDS[1:3], ENDS[3:], reliability=[0.5, 0.9, 0.7], width=[9] * 3)


def study(names):
    return gr.assign_bases(
        ROADS,
        points(ENDS[0], ENDS[2], ENDS[3], name=list("ABC")),
        terminals=points(ENDS[1], ENDS[4]),
        population=points(ENDS[1], ENDS[4], population=[100, 200], households=[40, 50]),
        districts=boxes(
            (-50, -50, 2400, 50), (2400, -50, 3050, 50), (4950, -50, 6050, 50), base=list("ABC")
        ),
        names=[points((1800, 30), (6000, 30), name=names)],
        each=boxes((-100, -100, 4000, 100), (4000, -100, 6100, 100), name=["West", "East"]),
        within_minutes=10,
        settings={"damage": {"model": "column"}, "population": {"sum_columns": ["households"]}},
        threads=1,
    )


def test_the_parts_get_the_names_and_the_region_gathers_their_settlements(tmp_path):
    result = study(["Mill", "Cape"])
    report = (result.write(tmp_path) / "report.html").read_text("utf-8")
    places = result.settlements.set_index("name")
    assert dict(places["part"]) == {"Mill": "West", "Cape": "East"}
    assert dict(places["cut_off"]) == pytest.approx({"Mill": 5, "Cape": 60}, rel=0.1)
    assert dict(places["households"]) == pytest.approx({"Mill": 40, "Cape": 50})
    assert report.index(">Cape<") < report.index(">Mill<")
    assert len(openpyxl.load_workbook(tmp_path / "results.xlsx").sheetnames) >= 3
    assert [part["verdict"] for part in result.summary["parts"]] == ["redraw", "keep"]
    assert "Some blocks should go to another base in West. " in repr(result)
    assert without_heading("assign-bases", result.tables) == []


def test_other_names_make_the_parts_stale():
    first, again, renamed = (
        [job.digest for job in study(names)._contents._split.jobs]
        for names in (["Mill", "Cape"], ["Mill", "Cape"], ["Mill", "Point"])
    )
    assert first == again
    assert first[1] != renamed[1]
