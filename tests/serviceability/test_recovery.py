import datetime as dt
import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import geo_roadrel as gr
from tests.towns import kinds, lines, points, random_network, town

WORKED = {"N": 0.75, "L": 0.7, "LC": 0.29, "WLC": 0.462222222222}


def route(date, **more):
    columns = {
        "length_km": [2, 3, 1, 4],
        "traffic_before": [10, 10, 20, 20],
        "reopened": [None, date, None, None],
    }
    return pd.DataFrame({"route": "A", **columns, **more})


def test_the_worked_indices_from_a_table_and_from_lines():
    table = route("2024-01-05", **{"2024-01-03": [5, None, 10, 20]})
    drawn = lines(
        *([(1000 * a, 0), (1000 * b, 0)] for a, b in itertools.pairwise([0, 2, 5, 6, 10])),
        **table.drop(columns="length_km").to_dict("list"),
    )
    for source in (table, drawn):
        curve = gr.recovery(source).curve
        assert curve.loc[0, list(WORKED)].to_dict() == pytest.approx(WORKED, rel=1e-5)
        assert curve["V"][1] == pytest.approx(100 / 150, rel=1e-5)
        assert curve.loc[2, ["date", *WORKED]].tolist() == ["2024-01-05", 1, 1, 1, 1]


def test_stretches_end_where_the_route_changes():
    assert gr.recovery(route("未定", route=list("AAAB"))).curve["LC"][0] == pytest.approx(21 / 52)


@pytest.mark.parametrize(
    "date",
    [
        "2024/1/5",
        "令和6年1月5日",
        "R6.1.5",
        "２０２４年１月５日(金)",
        "20240105",
        "5 Jan 2024",
        "January 5, 2024",
        45296,
        dt.datetime(2024, 1, 5, 9),
        "2024-01-05T00:00:00Z",
    ],
)
def test_dates_in_their_usual_spellings(date):
    assert gr.recovery(route(date)).curve["date"][1] == "2024-01-05"


@pytest.mark.parametrize(
    ("date", "problem"),
    [
        ("1/5/2024", "could be 2024-05-01 or 2024-01-05"),
        ("24/1/5", "is no date"),
        ("2024/2/30", "is no date"),
    ],
)
def test_doubtful_dates_are_refused(date, problem):
    with pytest.raises(gr.InputError, match=f"row 2: reopened is .*{problem}"):
        gr.recovery(route(date))


def test_the_order_of_repair_against_all_orders():
    shares = []
    for seed in range(8):
        graph, random = random_network(seed, 9, 10), np.random.default_rng(seed)
        closed = {
            tuple(link): int(random.integers(1, 20))
            for link in random.permutation(list(graph.edges))[:6].tolist()
        }
        nx.set_edge_attributes(graph, closed, "repair_days")

        def waiting(order, graph=graph, closed=closed):
            left = [nx.restricted_view(graph, [], order[i:]) for i in range(len(order))]
            return sum(
                closed[link] * (9 - len(nx.node_connected_component(now, 0)))
                for link, now in zip(order, left, strict=True)
            )

        found = gr.recovery(graph, sources=0)
        links = found.links.query("order > 0").sort_values("order")
        ours = waiting(list(zip(links["u"], links["v"], strict=True)))
        assert found.summary["proposed"]["mean_days"] * found.summary["cut_off"] == pytest.approx(
            ours
        )
        assert (
            found.summary["proposed"]["mean_days"] <= found.summary["quickest_first"]["mean_days"]
        )
        shares.append(min(map(waiting, itertools.permutations(closed))) / ours)
    assert shares == pytest.approx([1] * 8)


def test_closures_as_points_with_two_on_one_road_and_two_crews():
    road = lines([(0, 0), (500, 0)], width=[6])
    closed = points((100, 3), (400, 0), repair_days=[3, 4])
    assert gr.recovery(road, closed).summary["proposed"]["last_day"] == 7
    assert (
        gr.recovery(road, closed, settings={"recovery": {"crews": 2}}).summary["proposed"][
            "last_day"
        ]
        == 4
    )
    with pytest.raises(gr.InputError, match="neither reopening dates nor repair times"):
        gr.recovery(town())


def test_hazards_draw_a_warning_and_no_notes_that_imply_their_use():
    roads = town(3).assign(repair_days=[2, 1, *[0] * 10])
    # This map covers only a corner, of which the commands that use it warn.
    corner = points((0, 0), jma=[6.2])
    corner = corner.set_geometry(corner.buffer(150))
    shaken = ["scenario", {"hazard": [{"path": corner, "unit": "jma"}]}]
    plain, given = gr.recovery(roads), gr.recovery(roads, settings=shaken)
    assert "hazard_outside_fades" in kinds(gr.build(roads, settings=shaken))
    assert kinds(given) - kinds(plain) == {"hazards_not_repaired"}
    assert given.summary["proposed"] == plain.summary["proposed"]


def test_a_road_opens_with_its_last_site_and_sites_keep_their_names(tmp_path):
    road = lines([(0, 0), (500, 0)], width=[6])
    closed = points((100, 3), (400, 0), (0, 900), hours=[12, 372, 1], name=["甲", "乙", "Far off"])
    result = gr.recovery(road, closed)
    assert result.repairs[["site", "day", "open_day"]].to_numpy().tolist() == [
        ["甲", 0.5, 16],
        ["乙", 16, 16],
    ]
    assert result.links[["order", "day"]].to_numpy().tolist() == [[2, 16]]
    result.write(tmp_path / "out")
    report = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "Start with “甲, on " in report
    assert "Far off" in report


def test_a_missing_column_is_reported_before_the_roads_are_read(tmp_path):
    with pytest.raises(gr.InputError, match="has no repair times"):
        gr.recovery(tmp_path / "absent.gpkg", points((0, 0), name=["A"]))


def test_a_hazard_needs_no_rates():
    roads = town(3).assign(repair_days=[2, 1, *[0] * 10])
    zone = points((0, 0), zone=["high"])
    hazard = {"path": zone.set_geometry(zone.buffer(150)), "unit": "class", "column": "zone"}
    with pytest.raises(gr.SettingsError, match="nothing says how many breaks"):
        gr.build(roads, settings=["scenario", {"hazard": [hazard]}])
    assert "hazards_not_repaired" in kinds(gr.recovery(roads, settings={"hazard": [hazard]}))
