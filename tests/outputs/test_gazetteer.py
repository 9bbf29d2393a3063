import re

import networkx as nx
import numpy as np
import pytest
from pyproj import Transformer

import geo_roadrel as gr
from geo_roadrel.outputs._gazetteer import Gazetteer, Landmarks
from geo_roadrel.study._names import add_names
from geo_roadrel.support._notes import Notes
from tests.towns import CRS, ORIGIN, lines, points, town


def network_of(roads):
    return gr.build(roads)._study.network


def without_positions(names):
    return [re.sub(r" \[[\d.]+, [\d.]+\]", "", name) for name in names]


def at(network, *places):
    """Points given in metres from the town's corner, on the network's plane."""
    return network.plane.place(ORIGIN + np.array(places, float), CRS)


@pytest.fixture(scope="module")
def nameless():
    return network_of(lines([(0, 0), (-9000, 9000)], [(0, 0), (9000, 0)], width=[6, 6]))


@pytest.fixture(scope="module")
def streets():
    paths = [(0, 0), (0, 300)], [(0, 0), (600, 0)], [(600, 0), (600, 300)], [(600, 0), (5000, 0)]
    names = ["Mill Lane", "Hill Road", "First Street", "Coast Road"]
    return network_of(lines(*paths, width=[4, 9, 5, 4], name=names))


@pytest.mark.parametrize(
    ("lang", "place", "name"),
    [
        ("en", (-4384, 4384), "6.2 km north-west of 輪島市役所"),
        ("ja", (-4384, 4384), "輪島市役所の北西 6.2 km"),
        ("en", (440, 0), "440 m east of 輪島市役所"),
        ("en", (0, -12_000), "12.0 km south of 輪島市役所"),
        ("en", (50, 0), "Near 輪島市役所"),
    ],
)
def test_without_road_names_a_place_is_told_from_a_base(nameless, lang, place, name):
    gazetteer = Gazetteer(nameless, lang, Landmarks(["輪島市役所"], at(nameless, (0, 0))))
    if not name.startswith("Near"):
        lon, lat = Transformer.from_crs(CRS, 4326, always_xy=True).transform(*ORIGIN + place)
        name += f" [{lat:.4f}, {lon:.4f}]"
    assert gazetteer.places(at(nameless, place)) == [name]


def test_own_name_then_settlement_then_junction_then_road(streets):
    base = Landmarks(["Depot"], at(streets, (0, 0)))
    streets = add_names(streets, points((4800, 100), name=["Oakham"]), Notes())
    xy = at(streets, (0, 0), (4700, 0), (5, 10), (250, 0), (2000, 0), (2400, 500))
    names = Gazetteer(streets, "en", base).places(xy, ["School", "#45", "5536", None, "", ""])
    assert without_positions(names) == [
        "School",
        "Oakham (Coast Road)",
        "Mill Lane / Hill Road",
        "Hill Road near Mill Lane",
        "Coast Road 2.0 km east of Depot",
        "500 m north of Coast Road",
    ]


def test_a_stretch_is_named_by_the_roads_at_its_ends(streets):
    links = [int(np.argmax(streets.link.name == name)) for name in ("Hill Road", "Mill Lane")]
    assert Gazetteer(streets, "en").links(links) == [
        "Hill Road from Mill Lane to First Street",
        "Mill Lane near Hill Road",
    ]


@pytest.mark.parametrize("lang", ["en", "ja"])
@pytest.mark.parametrize("named", [True, False])
def test_names_differ_and_hold_no_id(lang, named):
    network = network_of(town() if named else town().drop(columns="name"))
    gazetteer = Gazetteer(network, lang)
    crowd = at(network, *np.random.default_rng(0).uniform(0, 800, (500, 2)), *[(0, 0)] * 3)
    lists = [
        gazetteer.places(crowd),
        gazetteer.nodes(range(network.size)),
        gazetteer.links(range(len(network.tail))),
    ]
    for names, count in zip(lists, (503, network.size, len(network.tail)), strict=True):
        assert len(set(names)) == count
        assert not any(re.search("#|Node|Link|ノード|リンク", name) for name in names)
    assert gazetteer.places(np.zeros((0, 2))) == gazetteer.nodes([]) == gazetteer.links([]) == []


def test_a_link_table_keeps_the_names_of_its_nodes():
    network = network_of(
        nx.Graph([("Port", "Hill", {"length_m": 5}), ("Hill", 7, {"length_m": 5})])
    )
    gazetteer = Gazetteer(network, "en")
    assert sorted(gazetteer.nodes(range(3))) == ["Hill", "Node 7", "Port"]
    assert gazetteer.links([0, 1]) == ["Port–Hill", "Hill–7"]
    assert gazetteer.stretches([np.array([0, 1])]) == ["Port–7"]


def test_the_first_namesake_keeps_its_name_and_the_next_gets_one_locator(streets):
    gazetteer = Gazetteer(streets, "ja", Landmarks(["本署"], at(streets, (0, 0))))
    xy = at(streets, (200, 0), (250, 0), (250, 0))
    assert without_positions(gazetteer.places(xy)) == [
        "Hill Road (Mill Lane付近)",
        "Hill Road (本署の東 250 m)",
        "Hill Road (本署の東 250 m) その2",
    ]
    twice = [np.array([0])] * 2
    assert len(set(gazetteer.stretches(twice, distinct=False))) == 1
