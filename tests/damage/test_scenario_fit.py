"""`calibrate` under the model `scenario`: it recovers known rates, and says what it cannot tell."""

import numpy as np
import pandas as pd
import pytest
import shapely

import geo_roadrel as gr
from tests.analyses.test_known_closures import shapes

COUNT = 900
ROW_Y = 100.0 * np.arange(COUNT)
ROADS = shapes(*(shapely.LineString([(0, y), (1000, y)]) for y in ROW_Y), width=[4] * COUNT)
SHAKING = shapes(shapely.box(-500, -500, 1500, 100 * COUNT), mmi=[9.0])


def across(rows, length_m):
    return shapes(*(shapely.box(500, y - 9, 500 + length_m, y + 9) for y in ROW_Y[rows]))


def network(damage=(), **hazards):
    listed = [{"path": table, "unit": unit} for unit, table in hazards.items()]
    return gr.load_network(
        ROADS, {"damage": {"model": "scenario", **dict(damage)}, "hazard": listed}
    )


def ids(rows):
    return pd.DataFrame({"link_id": np.arange(1, COUNT + 1)[rows]})


def test_known_rates_are_recovered_from_simulated_closures():
    ruins = shapely.points(np.tile([200, 800], 225), ROW_Y[2::4].repeat(2) + 4)
    hazards = {
        "mmi": SHAKING,
        "flooded": across(slice(0, None, 4), 60),
        "slope_zone": across(slice(1, None, 4), 200),
        "buildings": shapes(*ruins, damage=["destroyed"] * 450, height=[20] * 450),
    }
    truth = {"flooded_m_per_break": 100, "zone_failure": 0.5, "debris_chance": 0.4}
    true_rates = {**truth, "breaks_per_km_by_mmi": [[10, 0.3], [9, 0.12], [0, 0]]}
    links, given = network(true_rates, **hazards).links, network(**hazards)
    fits = []
    for seed in range(6):
        closed = np.random.default_rng(seed).random(COUNT) > links["reliability"]
        fits.append(gr.calibrate(given, links.loc[closed, ["link_id"]]).parameters)
    fits = pd.concat(fits).query("status != 'unexposed'")
    truth["breaks_per_km_by_mmi"] = 0.3
    assert fits.groupby("setting")["value"].mean().to_dict() == pytest.approx(truth, rel=0.12)
    true_value = fits["setting"].map(truth)
    assert ((fits["low"] < true_value) & (true_value < fits["high"])).mean() >= 0.87
    assert (fits["high"] / fits["low"]).max() < 3


def test_one_rate_by_hand_and_its_mark_in_a_later_report(tmp_path):
    ids(slice(90)).to_csv(tmp_path / "seen.csv", index=False)
    result = gr.calibrate(network(mmi=SHAKING), tmp_path / "seen.csv")
    # A tenth of the roads of 1 km closed at MMI 9, where the table has 0.4 of its highest rate.
    assert result.parameters["value"].tolist() == pytest.approx([-np.log(0.9) / 0.4], rel=0.005)
    settings = [{"hazard": [{"path": SHAKING, "unit": "mmi"}]}]
    for fitted in (result.write(tmp_path / "fit") / "calibrated.toml", result.settings):
        run = gr.reliability(ROADS[:3], settings=[*settings, fitted])
        assert run.links["reliability"].tolist() == pytest.approx([0.9] * 3, abs=0.001)
    assert "fitted to seen.csv" in (run.write(tmp_path / "run") / "report.html").read_text("utf-8")
    again = gr.validate(gr.build(ROADS, settings=[*settings, fitted]), tmp_path / "seen.csv")
    assert again.summary["closed"]["was_input"]


def test_only_the_surveyed_area_counts():
    area = shapes(shapely.box(-10, -10, 1010, ROW_Y[199] + 10))
    result = gr.calibrate(network(mmi=SHAKING), ids([*range(50), 700]), surveyed=area)
    assert (result.summary["roads"], result.summary["closed"]) == (200, 50)
    assert result.parameters["value"][0] == pytest.approx(-np.log(0.75) / 0.4, rel=0.005)
    by_width = gr.calibrate(ROADS, ids([*range(50), 700]), surveyed=area)
    assert by_width.summary["breaks_per_km"] == pytest.approx(-np.log(0.75), rel=0.005)


@pytest.mark.parametrize(
    ("wet_roads", "status", "value"), [(1, "kept", 40), (10, "bounded", 10 * 60 / 1.9207)]
)
def test_a_cause_that_closed_nothing_is_not_fitted_as_harmless(wet_roads, status, value):
    given = network(mmi=SHAKING, flooded=across(slice(wet_roads), 60))
    water = gr.calibrate(given, ids(slice(800, None))).parameters.iloc[1]
    assert (water["status"], water["high"]) == (status, np.inf)
    assert water["value"] == pytest.approx(value, rel=0.01)


def test_causes_that_cannot_be_told_apart_are_scaled_together():
    result = gr.calibrate(network(mmi=SHAKING, flooded=across(slice(None), 8)), ids(slice(90)))
    rates = result.parameters
    assert rates["status"].tolist() == ["together"] * 2
    factor = -np.log(0.9) / (0.04 + 8 / 40)
    assert rates["value"].tolist() == pytest.approx([0.1 * factor, 40 / factor], rel=0.01)


def test_closures_beyond_every_hazard_are_counted_and_left_out():
    result = gr.calibrate(network(flooded=across(slice(100), 60)), ids([*range(50), 500, 501]))
    assert result.summary["unexplained"] == 2
    assert result.parameters["value"][0] == pytest.approx(60 / np.log(2), rel=0.01)
