"""`validate`: its figures against pairwise counts, hand calculations and simulation."""

import itertools
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import special, stats

import geo_roadrel as gr
from geo_roadrel.commands.validate._statistics import Blocks, auc, ranking, score_chances
from tests.analyses.test_known_closures import DIAMOND, RATE, kinds, pairs, shapes

RELEASED = Path(__file__).parents[1] / "release" / "0.1.0" / "study"


def pairwise(score, struck):
    high, low = np.asarray(score)[struck][:, None], np.asarray(score)[~struck]
    return ((high > low) + (high == low) / 2).mean()


@pytest.mark.parametrize("seed", range(5))
def test_auc_is_the_share_of_pairs_in_order(seed):
    random = np.random.default_rng(seed)
    score = random.integers(0, 6, 80) / 5
    struck = random.random(80) < 0.1 + score / 2
    peer = stats.mannwhitneyu(score[struck], score[~struck]).statistic
    assert auc(score, struck) == pytest.approx(pairwise(score, struck))
    assert auc(score, struck) == pytest.approx(peer / struck.sum() / (~struck).sum())


def villages(random):
    """60 villages of 10 houses, each struck as a whole. Their scores have an AUC of Φ(1/√2)."""
    struck = random.random(60) < 0.3
    xy = random.uniform(0, 30_000, (60, 2))
    scores = struck + random.normal(size=(2, 60))
    return (*scores.repeat(10, axis=1), struck.repeat(10), xy.repeat(10, axis=0))


def test_the_interval_holds_the_truth_although_damage_is_clustered():
    random, truth = np.random.default_rng(0), special.ndtr(0.5**0.5)
    held, false_verdicts, widths = [], [], []
    for _ in range(200):
        score, as_good, struck, xy = villages(random)
        result = score_chances(
            "nodes", special.expit(score), struck, xy=xy, baselines={"x": as_good}, was_input=False
        )
        held.append(result.ranking.auc_low < truth < result.ranking.auc_high)
        widths.append(result.ranking.auc_high - result.ranking.auc_low)
        false_verdicts.append(result.baselines[0].run_is != "unclear")
    assert 0.92 <= np.mean(held) < 1
    assert np.mean(false_verdicts) <= 0.08
    assert np.mean(widths) < 0.36  # 0.27 by Hanley and McNeil's formula, were the villages known


def test_a_perfect_ranking_of_a_few_is_no_certainty():
    struck = np.arange(10) < 4
    result = ranking(struck * 1.0, struck, Blocks.in_order(10))
    assert (result.auc_low, result.auc, result.auc_high) == pytest.approx((0.025**0.25, 1, 1))


def ladder():
    """Ten roads side by side, which close with chances of 5%, 15% and so on up to 95%."""
    roads = [shapely.LineString([(0, 200 * i), (100 + i, 200 * i)]) for i in range(10)]
    table = shapes(*roads, reliability=0.95 - np.arange(10) / 10)
    return gr.load_network(table, {"damage": {"model": "column"}})


def on_roads(*roads, **columns):
    return shapes(*shapely.points(50, 200 * np.array(roads)), **columns)


def test_closures_by_hand():
    result = gr.validate(gr.build(ladder()), closed=on_roads(2, 8, 9))
    figures = result.summary["closed"]
    assert figures["auc"] == pytest.approx((2 + 7 + 7) / 21)
    assert (figures["count"], figures["observed"], figures["hits"]) == (10, 3, 2)
    assert figures["expected"] == pytest.approx(5)
    assert figures["found_in_top_tenth"] == pytest.approx(1 / 3)
    outcomes = result.links.sort_values("chance")["outcome"].tolist()
    assert outcomes == ["quiet"] * 2 + ["miss"] + ["quiet"] * 4 + ["false_alarm", "hit", "hit"]
    by_class = result.calibration.set_index("from_chance").loc[0.1]
    assert by_class[["count", "expected", "observed"]].tolist() == pytest.approx([2, 0.4, 1])
    assert "unlisted_passable" in kinds(result)


@pytest.mark.parametrize(
    "surveyed",
    [
        [shapely.box(-10, -10, 200, 900)],
        [shapely.LineString([(0, 200 * i + 3), (100, 200 * i + 3)]) for i in range(5)],
    ],
)
def test_only_what_was_surveyed_is_scored(surveyed):
    result = gr.validate(gr.build(ladder()), on_roads(3, 9), surveyed=shapes(*surveyed))
    figures = result.summary["closed"]
    assert (figures["count"], figures["observed"], figures["auc"]) == (5, 1, 0.75)
    assert "closed_unsurveyed" in kinds(result)
    assert "unlisted_passable" not in kinds(result)


def test_a_reopened_road_was_closed_and_an_open_one_was_surveyed():
    listed = on_roads(1, 4, 6, status=["open", "reopened", "open"])
    figures = gr.validate(gr.build(ladder()), listed).summary["closed"]
    assert (figures["count"], figures["observed"], figures["auc"]) == (3, 1, 0.5)


def test_observations_that_the_run_was_given_are_no_fair_test():
    run = gr.build(ladder(), closed=on_roads(0))
    result = gr.validate(run, on_roads(0, 5))
    assert result.summary["closed"]["was_input"]
    assert result.summary["closed"]["auc_without_known"] == pytest.approx(4 / 8)
    assert "observed_was_input" in kinds(result)
    assert not gr.validate(run, on_roads(5)).summary["closed"]["was_input"]


def valley_run(people=True):
    """Hamlets every km along a road, one on a far fragment, and one far from all roads."""
    ends = [(1000 * i, 0) for i in range(7)]
    roads = [*map(shapely.LineString, itertools.pairwise(ends))]
    roads.append(shapely.LineString([(0, 20_000), (500, 20_000)]))
    homes = shapely.points([*ends[1:], (200, 20_000), (6000, 20_000)])
    return gr.reach(
        shapes(*roads, width=[6, 7, 6, 7, 6, 7, 6]),
        shapes(shapely.Point(0, 0), name=["Hall"]),
        population=shapes(*homes, population=[10] * 8) if people else None,
        settings=RATE,
    )


def test_isolation_by_hand(tmp_path):
    districts = shapes(
        shapely.box(2900, -50, 3100, 50),
        shapely.Point(6000, 90),
        shapely.box(0, 19_000, 7000, 21_000),
        name=["Middle", "End", "Beyond"],
    )
    run = valley_run()
    result = gr.validate(run.write(tmp_path / "run"), isolated=districts)
    figures = result.summary["isolated"]
    assert (figures["unit"], figures["count"], figures["observed"]) == ("communities", 6, 2)
    assert figures["auc"] == pytest.approx((2 + 4) / 8)
    expected = (1 - np.exp(-0.1 * np.arange(1, 7))).sum()
    assert figures["expected"] == pytest.approx(expected, abs=0.03)
    assert figures["people"] == pytest.approx({"expected": 10 * expected, "in_isolated": 20}, 0.02)
    assert figures["unconnected"] == figures["unplaced"] == {"count": 1, "observed": 1}
    assert figures["auc_with_left_out"] == pytest.approx(6 / 16)
    # On one road, distance and a uniform rate rank the hamlets as the run does.
    assert result.scores["auc"].tolist() == pytest.approx([0.75] * 3)
    assert result.districts["hits"].tolist() == [0, 1, 0]
    assert "unlisted_not_isolated" in kinds(result)
    assert gr.validate(run, isolated=districts).summary["isolated"]["auc"] == figures["auc"]
    for lang in ("en", "ja"):
        assert "Middle" in (result.write(tmp_path / lang, lang=lang) / "report.html").read_text(
            "utf-8"
        )


def test_without_a_population_the_cells_are_scored():
    run = valley_run(people=False)
    result = gr.validate(run, isolated=shapes(shapely.box(3500, -900, 7000, 900)))
    assert result.summary["isolated"]["unit"] == "cells"
    assert result.summary["isolated"]["auc"] == pytest.approx(
        pairwise(-run.cells["reach"], (run.cells.centroid.x > 3500).to_numpy())
    )


def test_a_link_table_is_scored_by_its_ids(tmp_path):
    run = gr.reach(DIAMOND, "A").write(tmp_path / "run")
    result = gr.validate(run, pairs("AC"), pd.DataFrame({"node_id": ["D"]}))
    assert result.summary["closed"]["auc"] == pytest.approx(2 / 3)
    assert result.summary["isolated"]["auc"] == pytest.approx(2 / 3)  # only C is worse off
    assert (result.write(tmp_path / "check") / "scores.csv").exists()


@pytest.mark.parametrize("folder", ["cut-off", "wide", "today", "plan"])
def test_folders_of_the_first_release_are_scored(folder, tmp_path):
    links = gpd.read_file(RELEASED / folder / "georel.gpkg", layer="links")
    closed = (links["link_id"] % 7 == 0).to_numpy()
    west, south, east, north = links.total_bounds
    half = gpd.GeoSeries(
        [shapely.box(west - 1, south - 1, (west + east) / 2, north + 1)], crs=links.crs
    )
    result = gr.validate(RELEASED / folder, links.loc[closed, ["link_id"]], half)
    assert result.summary["closed"]["auc"] == pytest.approx(pairwise(-links["reliability"], closed))
    assert 0 < result.summary["isolated"]["observed"] < result.summary["isolated"]["count"]
    assert ("run_is_plan" in kinds(result)) == (folder == "plan")
    assert (result.write(tmp_path) / "map.png").exists()


def test_what_cannot_be_scored_is_refused():
    run, far = gr.build(ladder()), shapes(shapely.box(9000, 0, 9100, 100))
    with pytest.raises(gr.InputError, match="closed=, isolated= or both"):
        gr.validate(run)
    with pytest.raises(gr.InputError, match="give one of reach or assign-bases"):
        gr.validate(run, isolated=far)
    with pytest.raises(gr.InputError, match="covers none of the roads"):
        gr.validate(run, on_roads(1), surveyed=far)
    with pytest.raises(gr.InputError, match="marks none of the communities"):
        gr.validate(valley_run(), isolated=far)


def test_with_nothing_spared_there_is_no_auc(tmp_path):
    result = gr.validate(gr.build(ladder()), on_roads(*range(10)))
    assert result.summary["closed"]["auc"] is None
    assert "cannot be judged" in (result.write(tmp_path) / "report.html").read_text("utf-8")


def test_the_command_never_writes_over_its_run(georel, tmp_path):
    before = (gr.build(DIAMOND).write(tmp_path / "georel-out") / "summary.json").read_bytes()
    pairs("AB").to_csv(tmp_path / "closed.csv", index=False)
    georel("validate", "georel-out", "--closed", "closed.csv")
    assert (tmp_path / "georel-out" / "summary.json").read_bytes() == before
    assert (tmp_path / "georel-out" / "validation" / "report.html").exists()
