"""An answer that leaves most people out says so first. The town and its island are invented."""

import pandas as pd
import pytest
import shapely

import geo_roadrel as gr
from tests.towns import bases, kinds, lines, points, save, town

QUICK = {"samples": 256}
PEOPLE = "Most people are left out: the figures cover only 50 of 38,050."


def roads():
    """The island's three roads meet at one junction."""
    spokes = [[(5000, 0), end] for end in ((5300, 0), (5000, 300), (4700, 0))]
    return pd.concat([town(), lines(*spokes, width=[9.0] * 3)], ignore_index=True)


def island():
    return points((5300, 0), name=["Isle"])


def people():
    return points((400, 400), (5000, 200), population=[38_000, 50])


def answer(result):
    return repr(result).split(": ", 1)[1]


@pytest.mark.parametrize(
    "run",
    [
        lambda **given: gr.reach(roads(), island(), **given),
        lambda **given: gr.assign_bases(roads(), island(), **given),
        lambda **given: gr.retrofit(roads(), bases=island(), budget=1, **given),
        lambda **given: gr.site_bases(roads(), island(), bases(), count=1, **given),
    ],
    ids=["reach", "assign_bases", "retrofit", "site_bases"],
)
def test_people_without_a_road_to_a_base_come_first(run):
    result = run(population=people(), **QUICK)
    assert answer(result).startswith(f"{PEOPLE} Even before the earthquake, 38,000 have no road")
    assert any(text.startswith(PEOPLE) for text in result.summary["warnings"])


def test_without_people_the_nodes_or_terminals_come_first():
    assert answer(gr.reach(roads(), island())).startswith(
        "Most of the network is left out: 23 of 27"
    )
    closed = points((5100, 0), repair_days=[1])
    for result in (
        gr.rank_links(roads(), bases=island(), **QUICK),
        gr.recovery(roads(), closed=closed, bases=island()),
    ):
        assert answer(result).startswith("Most terminals are left out: 5 of 6 ")


def test_people_far_from_every_road_come_first():
    far = points((400, 9000), (400, 400), population=[38_000, 50])
    result = gr.reach(town(), bases(), population=far, **QUICK)
    assert answer(result).startswith(f"{PEOPLE} The other 38,000 live far from every road")


def test_a_few_unconnected_people_leave_the_answer_as_it_is():
    result = gr.reach(roads(), bases(), population=people(), **QUICK)
    assert result.summary["people"]["unconnected"] == 50
    assert answer(result).startswith("About ")
    assert not any(kind.startswith("most_") for kind in kinds(result))


def test_checking_such_a_run_says_so_too():
    run = gr.reach(roads(), island(), population=people(), **QUICK)
    assert answer(gr.validate(run, isolated=people()[1:])).startswith(PEOPLE)


@pytest.mark.parametrize(("lang", "opening"), [("en", PEOPLE), ("ja", "住民の大半が集計から外れ")])
def test_the_terminal_and_the_report_open_with_it(georel, tmp_path, lang, opening):
    for name, layer in (("roads", roads()), ("bases", island()), ("population", people())):
        save(layer, tmp_path / f"{name}.gpkg")
    inputs = "--roads roads.gpkg --bases bases.gpkg --population population.gpkg --samples 256"
    assert georel("reach", *inputs.split(), "--out", "out", "--lang", lang).stdout.startswith(
        opening
    )
    assert f'class="lead">{opening}' in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_a_region_names_the_parts_whose_people_are_mostly_left_out():
    elsewhere = town().translate(0, 20_000)
    region = pd.concat([roads(), town().set_geometry(elsewhere)], ignore_index=True)
    parts = lines(
        [(-500, -500), (6000, 2000)], [(-500, 19_000), (6000, 22_000)], name=["Bay", "Hill"]
    )
    parts = parts.set_geometry(shapely.envelope(parts.geometry.array), crs=parts.crs)
    starts = pd.concat([island(), points((0, 20_400), name=["Hill"])], ignore_index=True)
    homes = pd.concat([people(), points((400, 20_400), population=[90_000])], ignore_index=True)
    result = gr.reach(region, starts, population=homes, each=parts, threads=1, **QUICK)
    assert answer(result).startswith("In these parts most people")
    assert "says little: Bay." in answer(result)
