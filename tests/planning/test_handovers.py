"""The verdict on today's districts and the choice of handovers, on invented towns."""

import itertools
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely

import geo_roadrel as gr
from geo_roadrel.outputs.report._page import Grid
from tests.headings import without_heading
from tests.towns import ORIGIN, lines, points

STATED = {"damage": {"model": "column", "column": "reliability"}}


def run(places, roads, today, *, limit=4, people=None, settings=STATED, width=None):
    """`roads` are (place, place, minutes, chance), and `today` has the places of each base.

    Bases have capital letters. A full redrawing gives each other place to the nearest base.
    """
    frame = lines(*([places[u], places[v]] for u, v, *_ in roads), width=width or [9] * len(roads))
    frame["name"] = [f"{u}{v} Road" for u, v, *_ in roads]
    frame["speed_kmh"] = 0.06 * frame.length / [minutes for _, _, minutes, _ in roads]
    frame["reliability"] = [chance for *_, chance in roads]
    districts = points(*(places[base] for base in today), base=list(today))
    districts.geometry = [
        shapely.multipoints([ORIGIN + places[one] for one in base + own]).buffer(60)
        for base, own in today.items()
    ]
    homes = people and points(*(places[one] for one in people), population=list(people.values()))
    return gr.assign_bases(
        frame,
        points(*(places[base] for base in today), name=list(today)),
        terminals=points(*(at for name, at in places.items() if name.islower())),
        districts=districts,
        population=homes,
        strategy="nearest",
        within_minutes=limit,
        settings=settings,
        samples=8192,
    )


def enumerated(roads, owner, limit, people=None):
    """The share that is late and the mean area reliability, over every pattern of damage."""
    weight = people or dict.fromkeys(owner, 1)
    late, holds = 0.0, dict.fromkeys((owner[one] for one in owner if one.islower()), 0.0)
    for state in itertools.product([False, True], repeat=len(roads)):
        chance = np.prod([p if up else 1 - p for (*_, p), up in zip(roads, state, strict=True)])
        left = nx.empty_graph(owner)
        left.add_weighted_edges_from(road[:3] for road in itertools.compress(roads, state))
        near = {b: nx.single_source_dijkstra_path_length(left, b, limit) for b in {*owner.values()}}
        late += chance * sum(n for one, n in weight.items() if one not in near[owner[one]])
        for base in holds:
            holds[base] += chance * nx.is_connected(
                left.subgraph(one for one in owner if owner[one] == base)
            )
    return late / sum(weight.values()), np.prod(list(holds.values())) ** (1 / len(holds))


def page_of(result, lang="en"):
    return result._study.with_page(lang)[1]


# Two roads join A and B, through x and through y. Both places are A's today, and nearer to B.
TWO_WAYS = {"A": (0, 0), "B": (3000, 0), "x": (1800, 600), "y": (1800, -600)}
ONE_WAY = {"A": (0, 0), "B": (3000, 0), "x": (1800, 0)}


@pytest.mark.parametrize(
    ("from_a", "from_b", "limit", "reason", "opening"),
    [
        ((3, 0.5), (2, 0.95), 4, "sooner", "Redrawing the districts is worth it"),
        ((3, 0.6), (2, 0.9), 1, "stronger", "Redrawing the districts is worth it"),
        ((3, 0.9), (2, 0.92), 1, "small", "Redrawing the districts is not worth it"),
        ((3, 0.7), (5, 0.99), 4, "later", "Redrawing the districts is not worth it"),
    ],
)
def test_the_verdict_on_one_place_between_two_bases(from_a, from_b, limit, reason, opening):
    roads = [("A", "x", *from_a), ("B", "x", *from_b)]
    result = run(ONE_WAY, roads, {"A": "x", "B": ""}, limit=limit)
    assert list(result.handovers["reason"]) == [reason]
    advice, moves = result.summary["recommended"], reason in ("sooner", "stronger")
    assert advice["verdict"] == ("redraw" if moves else "keep")
    late, mean = enumerated(roads, {"A": "A", "B": "B", "x": "B" if moves else "A"}, limit)
    assert advice["late"] == pytest.approx(late, abs=4 * advice["late_std_error"] + 1e-9)
    assert advice["with_terminals"]["geometric_mean"] == pytest.approx(mean)
    assert page_of(result).answer.startswith(opening)
    assert ("would be worse off" in page_of(result).answer) == (reason == "later")


ROADS = [("A", "x", 3, 0.5), ("B", "x", 2, 0.95), ("A", "y", 3, 0.8), ("B", "y", 5, 0.99)]
PEOPLE = {"A": 900, "B": 900, "x": 100, "y": 100}


@pytest.fixture(scope="module")
def mixed():
    """x gains by going to B, and y loses."""
    return run(TWO_WAYS, ROADS, {"A": "xy", "B": ""}, people=PEOPLE)


def test_the_recommended_figures_are_those_of_doing_just_that(mixed):
    summary, blocks = mixed.summary, mixed.handovers.set_index("reason")
    assert dict(blocks["recommended"]) == {"sooner": True, "later": False}
    today, advised, redrawn = (
        enumerated(ROADS, {"A": "A", "B": "B", "x": x, "y": y}, 4, PEOPLE)
        for x, y in ("AA", "BA", "BB")
    )
    advice = summary["recommended"]
    assert (advice["verdict"], advice["changes_hands"]) == ("adjust", pytest.approx(0.05))
    assert advice["with_terminals"]["geometric_mean"] == pytest.approx(advised[1])
    for change, (late, _) in ((advice, advised), (summary["redrawn"], redrawn)):
        error = change["late_change_std_error"]
        assert 0 < error < 0.001
        assert change["late_change"] == pytest.approx(late - today[0], abs=4 * error)
    assert advice["late"] - summary["today"]["late"] == pytest.approx(advice["late_change"])
    assert (advice["worse_off"], summary["redrawn"]["worse_off"]) == pytest.approx((0, 0.05))
    assert blocks["late_change"]["sooner"] == pytest.approx(2000 * advice["late_change"])
    assert blocks["worse_off"]["later"] == pytest.approx(100)


def test_the_stated_error_of_a_change_is_that_of_the_same_patterns(mixed):
    # x has 5% of the people. Its two bases differ where just one of their roads is closed.
    second_moment, mean = 0.5 * 0.95 + 0.5 * 0.05, 0.45
    error = 0.05 * np.sqrt((second_moment - mean**2) / mixed.summary["late_samples"])
    assert mixed.summary["recommended"]["late_change_std_error"] == pytest.approx(error, rel=0.05)


@pytest.mark.parametrize("lang", ["en", "ja"])
def test_the_page_opens_on_the_handovers_and_names_who_would_lose(mixed, lang):
    page, blocks = page_of(mixed, lang), mixed._study.in_language(lang).layers["handovers"]
    assert blocks.query("reason == 'later'")["worse_place"].item() in page.answer
    assert page.map.themes[0].layer == "handovers"
    assert [spot.title for spot in page.map.marked] == list(blocks.query("recommended")["name"])
    assert "borders" in [overlay.layer for overlay in page.map.overlays]
    side_by_side = next(block for block in page.blocks if isinstance(block, Grid))
    assert len(side_by_side.head) == 4
    assert re.fullmatch(r"\+2\.\d\d ± 0\.0\d", side_by_side.rows[1][2])  # 45 points for 5%
    assert {"today", "backup_base_today", "in_time_today"} < {t[1] for t in page.map.tips["cells"]}
    assert without_heading("assign-bases", mixed.tables) == []


def test_a_bases_sheet_shows_its_district_after_the_recommended_handovers(mixed):
    giver, taker = page_of(mixed).sheets
    x, y = (
        points(TWO_WAYS[one]).to_crs(mixed._study.network.plane.crs).geometry[0] for one in "xy"
    )
    assert (giver.shape.contains(x), giver.shape.contains(y)) == (False, True)
    assert (taker.shape.contains(x), taker.shape.contains(y)) == (True, False)
    assert giver.text.startswith("This base should hand over")
    assert taker.text.startswith("This base should take over")


@pytest.mark.parametrize(("side_street_rate", "reason"), [(0.25, "unsteady"), (1.5, "sooner")])
def test_a_gain_that_hangs_on_one_rate_is_not_recommended(side_street_rate, reason):
    # B's main road breaks 1.2 × 0.15 times, and A's side street 1.8 × the other rate.
    # Tripling the one, or dividing the other by three, turns the first case round.
    rates = {"damage": {"breaks_per_km_by_width": [[8, 0.15], [0, side_street_rate]]}}
    roads = [("A", "x", 3, 1), ("B", "x", 2, 1)]
    result = run(ONE_WAY, roads, {"A": "x", "B": ""}, settings=rates, width=[4, 9])
    assert list(result.handovers["reason"]) == [reason]
    gain = (np.exp(-1.2 * 0.15) - np.exp(-1.8 * side_street_rate)) / 3
    assert result.summary["redrawn"]["late_change"] == pytest.approx(-gain, abs=0.01)
    assert (result.summary["redrawn"]["late_change_high"] > 0) == (reason == "unsteady")


# C's way to q leads through p. Today p is A's and q is B's, and both are nearest to C.
BEHIND = {"C": (0, 0), "p": (500, 0), "q": (1000, 0), "A": (500, 2000), "B": (3000, 0)}


@pytest.mark.parametrize(
    ("from_c", "reasons"),
    [(1.0, {"A": "joins", "B": "sooner"}), (0.9, {"A": "later", "B": "detached"})],
)
def test_a_block_goes_only_with_the_one_that_joins_it_to_its_new_district(from_c, reasons):
    roads = [("C", "p", 1, from_c), ("p", "q", 1, 1), ("A", "p", 3.5, 1), ("B", "q", 9, 0.5)]
    people = {"C": 1000, "p": 10, "q": 100}
    result = run(BEHIND, roads, {"A": "p", "B": "q", "C": ""}, people=people)
    assert dict(zip(result.handovers["today"], result.handovers["reason"], strict=True)) == reasons


def test_two_blocks_that_only_pay_together_are_both_recommended():
    # C's roads to p and q are poor, but together with the road between them they make a loop.
    places = {"C": (0, 0), "p": (500, 500), "q": (500, -500), "A": (500, 3000), "B": (500, -3000)}
    roads = [("C", "p", 2, 0.7), ("C", "q", 2, 0.7), ("p", "q", 2, 1)]
    roads += [("A", "p", 5, 0.8), ("B", "q", 5, 0.8)]

    def all_hold(p, q):
        owner = {"A": "A", "B": "B", "C": "C", "p": p, "q": q}
        return enumerated(roads, owner, 1)[1] ** len({p, q})

    assert max(all_hold("C", "B"), all_hold("A", "C")) < all_hold("A", "B") < all_hold("C", "C")
    result = run(places, roads, {"A": "p", "B": "q", "C": ""}, limit=1)
    assert list(result.handovers["reason"]) == ["stronger", "stronger"]
    # Each gains beside the other: from 0.8 for A or B and 0.7 for C, to 1 and 0.91.
    gain = np.sqrt(0.91) - np.sqrt(0.8 * 0.7)
    assert list(result.handovers["reliability_change"]) == pytest.approx([gain, gain])
    assert result.summary["recommended"]["weakest"] == pytest.approx(all_hold("C", "C"))


def test_districts_that_are_already_the_best_are_kept():
    result = run(ONE_WAY, [("A", "x", 3, 0.5), ("B", "x", 2, 0.9)], {"A": "", "B": "x"})
    assert result.summary["recommended"]["verdict"] == "keep"
    assert page_of(result).answer.startswith("Keep today's districts: no better borders")
    assert page_of(result, "ja").map.themes[0].layer == "today"


def test_the_mean_has_one_value_where_a_base_has_no_terminal():
    roads = pd.DataFrame({"u": [1, 3, 5], "v": [2, 4, 6], "reliability": [0.64, 0.25, 0.5]})
    page = page_of(gr.assign_bases(roads, [1, 3, 5], terminals=[2, 4]))
    cells = [c for grid in page.blocks if isinstance(grid, Grid) for row in grid.rows for c in row]
    assert "40%" in page.answer
    assert "40.0%" in cells
    assert "54.3%" not in cells  # the mean if the idle base counted as 100%
