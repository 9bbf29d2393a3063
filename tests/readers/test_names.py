"""Files of names, as their publishers and planners write them. All places here are invented."""

import json
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geo_roadrel as gr
from geo_roadrel.network.places._routes import Administrators
from geo_roadrel.outputs._gazetteer import Gazetteer
from tests.towns import CRS, ORIGIN, lines, osm_elements, osm_xml, points

ROAD = lines([(0, 0), (9000, 0)], width=[6], name=["Coast Road"])
WEST, MIDDLE, EAST = (-99, -2000, 3000, 2000), (3000, -2000, 6000, 2000), (6000, -2000, 9999, 2000)
PROBES = (1500, 0), (4500, 0), (7500, 0)


@pytest.fixture(scope="module")
def road():
    return gr.load_network(ROAD)


def boxes(*bounds, **columns):
    shapes = [shapely.box(*(np.tile(ORIGIN, 2) + one)) for one in bounds]
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=CRS)


def named(roads, names=None, **options):
    return gr.load_network(roads, names=names, **options)._model


def on_plane(network, places=PROBES):
    return network.plane.place(ORIGIN + np.array(places, float), CRS)


def addresses(network):
    return list(zip(*network.names.at(on_plane(network)), strict=True))


def warnings_of(network):
    return {note.kind for note in network.notes if note.warning}


def degrees(*places):
    return shapely.get_coordinates(points(*places).to_crs(4326).geometry)


def test_estat_areas_with_exclaves_water_and_namesakes(tmp_path):
    harbour, unnamed = (1400, -100, 1600, 100), (7400, -100, 7600, 100)
    areas = boxes(
        WEST, MIDDLE, (6000, 500, 9000, 2000), harbour, unnamed,
        KEY_CODE=list("12134"),
        CITY_NAME=["東市", "西町", "東市", "東市", "西町"],
        S_NAME=["本町", "本町", "本町", "東港", None],
        HCODE=[8101, 8101, 8101, 8154, 8101],
    )  # fmt: skip
    areas.to_crs(4612).to_file(tmp_path / "r2ka.shp", encoding="cp932")
    for suffix in (".prj", ".cpg"):
        (tmp_path / "r2ka").with_suffix(suffix).unlink()
    network = named(ROAD, tmp_path / "r2ka.shp")
    assert addresses(network) == [("本町", "東市"), ("本町", "西町"), ("", "西町")]
    assert len(network.names.settlements) == 2
    assert not warnings_of(network) - warnings_of(named(ROAD))


@pytest.mark.parametrize(
    "columns",
    [
        {"N03_003": ["東市", "北郡", None], "N03_004": ["中央区", "西町", "所属未定地"]},
        {"N03_003": ["東市", "北郡", None], "N03_004": ["東市中央区", "西町", "所属未定地"]},
        {
            "N03_003": [None, "北郡", None],
            "N03_004": ["東市", "西町", "所属未定地"],
            "N03_005": ["中央区", None, None],
        },
        {
            "N03_003": ["東市", "北郡", None],
            "N03_004": ["中央区", "西町", "所属未定地"],
            "N03_005": ["2012-04-01", "1955", None],
        },
    ],
)
def test_n03_of_any_edition(road, columns):
    towns = boxes(WEST, MIDDLE, EAST, N03_001=["甲県"] * 3, **columns)
    assert addresses(named(road, towns)) == [("", "東市中央区"), ("", "西町"), ("", "")]


def test_municipalities_of_one_name_get_their_prefectures(road):
    towns = boxes(
        WEST, MIDDLE, EAST, N03_001=["甲県", "乙県", "乙県"], N03_004=["府中市", "府中市", "西町"]
    )
    assert [town for _, town in addresses(named(road, towns))] == [
        "甲県府中市",
        "乙県府中市",
        "西町",
    ]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_typed_list(road, tmp_path, suffix):
    lon, lat = degrees(*PROBES).T
    rows = [
        ["孤立可能性集落一覧", *[""] * 4],
        [""] * 5,
        ["No.", "市町名", "対象地区の呼び名", "緯度", "経度"],
    ]
    rows += zip(
        [1, 2, 3], ["東市", "〃", "西町"], ["上野　", "深見", "上野"], lat, lon, strict=True
    )
    rows += [[4, "西町", "奥山", "", ""]]
    path, sheet = tmp_path / f"list{suffix}", pd.DataFrame(rows)
    if suffix == ".csv":
        sheet.to_csv(path, header=False, index=False, encoding="cp932")
    else:
        sheet.to_excel(path, header=False, index=False)
    network = named(road, path)
    assert addresses(network) == [("上野", "東市"), ("深見", "東市"), ("上野", "西町")]
    assert any("奥山" in note.message() for note in network.notes if note.warning)
    assert "names" in {entry["role"] for entry in network.inputs}


def test_an_empty_municipality_is_not_taken_from_above(road):
    network = named(road, points(*PROBES, name=list("abc"), municipality=["East", None, "West"]))
    assert addresses(network)[1] == ("b", "")
    assert "municipality_missing" in warnings_of(network)


def test_a_list_that_lost_its_names_is_not_read_in_silence(road):
    assert "names_only_centres" in warnings_of(named(road, points(*PROBES, 市町村=list("abc"))))
    network = named(road, points(*PROBES, 集落名=["a", None, "c"], 市町村=["East"] * 3))
    assert list(network.names.settlements["name"]) == ["a", "c"]
    with pytest.raises(gr.InputError, match='no column "呼称"'):
        named(road, points(*PROBES, name=list("abc")), settings={"names": {"name_column": "呼称"}})


def test_a_municipalitys_reading_or_code_is_no_settlement(road):
    towns = boxes(
        WEST, EAST, 市町村名=["東市", "西町"], よみ=["ひがし", "にし"], name_en=["E", "W"]
    )
    assert addresses(named(road, towns)) == [("", "東市"), ("", ""), ("", "西町")]


def test_one_file_may_hold_municipalities_and_their_villages(road):
    both = pd.concat(
        [boxes((-99, -2000, 6000, 2000), name=["Town"]), points(*PROBES, name=list("abc"))]
    )
    assert addresses(named(road, both)) == [("a", "Town"), ("b", "Town"), ("c", "")]


def test_a_village_drawn_off_the_coast_keeps_its_people(road):
    town = boxes((-99, -2000, 3000, 100), municipality=["Town"])
    village = points((1500, 400), name=["Port"], municipality=["Town"])
    assert addresses(named(road, [village, town]))[0] == ("Port", "Town")


def test_swapped_coordinates_are_put_right(road):
    lon, lat = degrees(*PROBES).T
    network = named(road, pd.DataFrame({"name": list("abc"), "lon": lat, "lat": lon}))
    assert [name for name, _ in addresses(network)] == list("abc")
    assert "swapped_axes" in warnings_of(network)


def test_the_file_that_is_given_first_counts_first(road):
    area, village = boxes(WEST, settlement=["Area"]), points((1400, 0), name=["Village"])
    assert addresses(named(road, [area, village]))[0][0] == "Area"
    assert addresses(named(road, [village, area]))[0][0] == "Village"


def osm_town():
    """Roads, a hamlet's node, a quarter's outline, a whole boundary and a clipped one."""
    corners = [(-99, -2000), (6000, -2000), (6000, 2000), (-99, 2000)]
    quarter = [(4000, -300), (5000, -300), (5000, 300), (4000, 300)]
    tagged = [
        ((1400, 50), {"place": "hamlet", "name": "深見"}),
        ((7500, 0), {"place": "island", "name": "島"}),
    ]
    places = [(at, {}) for at in corners + quarter] + tagged
    elements = osm_elements(ROAD) + [
        {"type": "node", "id": 100 + i, "lon": lon, "lat": lat, "tags": tags}
        for i, ((_, tags), (lon, lat)) in enumerate(
            zip(places, degrees(*(at for at, _ in places)).tolist(), strict=True)
        )
    ]
    ways = [[100, 101, 102], [102, 103, 100], [104, 105, 106, 107, 104]]
    elements += [{"type": "way", "id": 200 + i, "nodes": refs} for i, refs in enumerate(ways)]
    elements[-1]["tags"] = {"place": "quarter", "name": "本町"}
    for number, name, members in ((1, "東市", [200, 201]), (2, "西町", [200, 999])):
        tags = {"boundary": "administrative", "admin_level": "7", "name": name}
        members = [{"type": "way", "ref": ref, "role": "outer"} for ref in members]
        elements.append({"type": "relation", "id": number, "tags": tags, "members": members})
    return elements


@pytest.mark.parametrize("suffix", [".json", ".osm"])
def test_the_places_of_an_osm_file_are_used_unasked_or_when_given(road, tmp_path, suffix):
    elements, path = osm_town(), tmp_path / f"town{suffix}"
    text = json.dumps({"elements": elements})
    if suffix == ".osm":
        text = osm_xml(elements)
        for one in elements[-2:]:
            start = f'<relation id="{one["id"]}">'
            members = [
                f'<member type="way" ref="{m["ref"]}" role="outer"/>' for m in one["members"]
            ]
            text = text.replace(start, start + "".join(members))
    path.write_text(text, "utf-8")
    with zipfile.ZipFile(tmp_path / "town.zip", "w") as archive:
        archive.write(path, path.name)
    for network in (named(path), named(road, path), named(road, tmp_path / "town.zip")):
        assert addresses(network) == [("深見", "東市"), ("本町", "東市"), ("", "")]
    own = named(path, points((1000, 0), name=["上深見"]))
    assert addresses(own)[0] == ("上深見", "東市")


def test_overpass_xml_with_centres_and_outlines(road, tmp_path):
    (west, south), (east, north), (lon, lat) = degrees((-99, -2000), (6000, 2000), (1400, 50))
    ring = [(west, south), (east, south), (east, north), (west, north), (west, south)]
    outline = "".join(f'<nd lat="{y}" lon="{x}"/>' for x, y in ring)
    (tmp_path / "places.osm").write_text(
        f"""<osm version="0.6">
        <way id="2"><center lat="{lat}" lon="{lon}"/><nd ref="5"/><nd ref="6"/>
          <tag k="place" v="quarter"/><tag k="name" v="Old Town"/></way>
        <relation id="1"><member type="way" ref="7" role="outer">{outline}</member>
          <tag k="boundary" v="administrative"/><tag k="admin_level" v="8"/>
          <tag k="name" v="Seaford"/></relation></osm>"""
    )
    found = addresses(named(road, tmp_path / "places.osm"))
    assert found == [("Old Town", "Seaford"), ("", "Seaford"), ("", "")]


def test_places_and_roads_are_told_as_on_the_telephone(road):
    network = named(road, points((100, 0), (8800, 0), name=["深見", "大谷"], 市町村=["東市"] * 2))
    xy = on_plane(network, [(0, 0), (100, 800), (1600, 900)])
    first, second, far = Gazetteer(network, "ja").places(xy)
    assert (first, second) == ("東市 深見 (Coast Road)", "東市 深見付近")
    lon, lat = degrees((1600, 900))[0]
    assert far.endswith(f"深見の北東 1.7 km [{lat:.4f}, {lon:.4f}]")
    assert Gazetteer(network, "en").links([0]) == ["Coast Road from 深見 to 大谷"]


@pytest.mark.parametrize(
    ("names", "complaint"),
    [
        (points((0, 0), code=[1]), "no column that can be recognised as the places' names"),
        (points((90_000, 0), name=["Far"]), "none of the place names is within 2000 m"),
        (boxes((90_000, 0, 91_000, 99), name=["Far"]), "None of the places .* is near the roads"),
        (ROAD, "holds lines"),
        (pd.DataFrame({"name": ["a"]}), "has no coordinates"),
        (pd.DataFrame({"name": ["a"], "node": ["nowhere"]}), "row 1: .* has no node 'nowhere'"),
        (points((0, 0), name=["Sea"], place=["sea"]), "names no town, village or quarter"),
    ],
)
def test_a_file_that_cannot_be_used_says_why(road, names, complaint):
    with pytest.raises(gr.InputError, match=complaint):
        named(road, names)


def test_designated_routes_keep_their_names_and_administrators(tmp_path):
    ends = [(0, 0), (1000, 0)], [(1000, 0), (2000, 0)], [(2000, 0), (3000, 0)]
    side_streets = [(1000, 0), (1000, 800)], [(2000, 0), (2000, 800)]
    roads = lines(
        *ends,
        *side_streets,
        width=[6] * 5,
        name=[None, None, "Own Name", None, None],
        道路管理者=[None, None, "甲土木事務所", None, "東市"],
    )
    lines(
        [(0, 8), (1000, 8)],
        [(1000, 8), (3000, 8)],
        [(1006, 8), (1006, 800)],
        N10_002=[1, 2, 3],
        N10_003=[3, 4, 7],
        N10_004=["国道1号", "東西線", None],
    ).to_file(tmp_path / "n10.gpkg")
    network = named(roads, settings={"emergency": {"path": str(tmp_path / "n10.gpkg")}})
    middles = on_plane(network, [(500, 0), (1500, 0), (2500, 0), (1000, 400), (2000, 400)])
    links = network.tree.nearest(shapely.points(middles))
    assert list(network.link.name[links]) == ["国道1号", "東西線", "Own Name", "", ""]
    assert [Administrators(network).of(np.array([link]), "ja") for link in links] == [
        "国または都道府県 (国道)",
        "都道府県",
        "甲土木事務所",
        "市区町村",
        "東市",
    ]
