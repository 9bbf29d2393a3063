"""Roads that were seen to be passable stay open, whatever the damage model says."""

import numpy as np
import pandas as pd
import pytest

import geo_roadrel as gr
from tests.towns import kinds, lines, points

TABLE = pd.DataFrame(
    {"u": list("ABA"), "v": list("BCC"), "reliability": [0.5, 0.8, 0.0006], "length": 500}
)
RATE_PER_KM = 2.0
POISSON = {"damage": {"model": "poisson", "breaks_per_km": RATE_PER_KM}}
# A road of 1 km, with a side road of 400 m at its middle.
ROADS = lines([(0, 0), (500, 0)], [(500, 0), (1000, 0)], [(500, 0), (500, 400)], width=[6] * 3)


def pairs(*ends, **columns):
    return pd.DataFrame({"u": [u for u, _ in ends], "v": [v for _, v in ends]} | columns)


def metres_at_risk(network):
    return -1000 * np.log(network.links["reliability"]).sum() / RATE_PER_KM


def test_a_road_that_was_seen_open_is_sure_and_the_others_keep_their_chances():
    reach = gr.reach(TABLE, "A", open=pairs("AC")).nodes["reach"]
    assert reach.to_dict() == pytest.approx({"A": 1, "C": 1, "B": 1 - 0.5 * 0.2})


@pytest.mark.parametrize(
    ("seen", "opened_m"),
    [
        (lines([(100, 3), (700, 3)]), 600),
        (points((200, 5)), 500),
        (lines([(150, 0), (250, 0)]).buffer(50, cap_style="flat").to_frame("geometry"), 100),
        (lines([(100, 3), (700, 3)], [(800, -150), (800, 150)]), 600),
    ],
    ids=["line", "point", "polygon", "a line across"],
)
def test_only_the_stretch_that_was_seen_is_opened(seen, opened_m):
    network = gr.load_network(ROADS, POISSON, open=seen)
    assert metres_at_risk(network) == pytest.approx(1400 - opened_m, abs=6)
    assert network.links.query("seen_open")["length_m"].sum() == pytest.approx(opened_m, abs=6)
    assert ("passable_unmatched" in kinds(gr.build(network))) == (len(seen) == 2)


def test_one_list_serves_for_both_the_closed_and_the_open_roads():
    patrol = pairs("AC", "AB", status=["通行可", "通行止"])
    reach = gr.reach(TABLE, "A", closed=patrol, open=patrol).nodes["reach"]
    assert reach.to_dict() == pytest.approx({"A": 1, "C": 1, "B": 0.8})


def test_a_closure_holds_on_a_road_that_was_also_seen_open():
    result = gr.reach(TABLE, "A", closed=pairs("AC"), open=pairs("AC"))
    assert result.nodes.loc["C", "reach"] == pytest.approx(0.5 * 0.8)
    assert "passable_and_closed" in kinds(result)


def test_it_holds_under_every_earthquake():
    earthquakes = [{"name": n, "hazard": {"value": v, "unit": "jma"}} for n, v in ("a6", "b7")]
    seen = lines([(0, 0), (500, 0)])
    links = gr.load_network(ROADS, {"earthquake": earthquakes}, open=seen).links
    chances = links[["reliability", "reliability_eq1", "reliability_eq2"]]
    assert (chances[links["seen_open"]] == 1).all(axis=None)
    assert (chances[~links["seen_open"]] < 1).all(axis=None)


def test_no_work_is_spent_on_a_road_that_was_seen_open():
    seen = lines([(0, 0), (1000, 0)])
    plan = gr.retrofit(ROADS, 10_000, bases=points((0, 0), name=["Base"]), aim="reach", open=seen)
    assert 0 < plan.works["cost"].sum() <= 401


def test_calibrate_takes_the_roads_seen_open_as_surveyed():
    star = pd.DataFrame({"u": "A", "v": list("BCDEFG"), "length": 500, "width": 6})
    result = gr.calibrate(star, pairs("AB"), open=pairs("AC", "AD", "AE"))
    assert result.classes.query("roads > 0")["passable"].tolist() == [0.75]
