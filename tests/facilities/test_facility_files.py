"""Lists of facilities as their publishers and planners write them. All rows are invented."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import geo_roadrel as gr
from geo_roadrel.settings._model import Settings
from geo_roadrel.study._facilities import add_facilities, read_facilities
from geo_roadrel.study._network import read_network
from geo_roadrel.support._notes import Notes
from tests.towns import osm_xml, points, town

NAN = np.nan
SPOTS = points((10, 100), (210, 300), (390, 500)).to_crs(4326).geometry
LON, LAT = SPOTS.x.tolist(), SPOTS.y.tolist()
NAMES = ["一", "二", "三"]


@pytest.fixture(scope="module")
def roads():
    return read_network(town(), Settings(), None)


@pytest.fixture
def placed(roads):
    def place(sources, **settings):
        notes = Notes()
        listed = read_facilities(sources, Settings(facilities=settings), deadlines=True)
        _, facilities = add_facilities(roads, listed, notes)
        return facilities, " ".join(note.message() for note in notes.items if note.warning)

    return place


def typed(**columns):
    return pd.DataFrame({"名称": NAMES, "緯度": LAT, "経度": LON} | columns)


PUBLISHED = {
    "P04": (
        {"P04_001": [1, 2, 3], "P04_002": NAMES, "P04_008": [120, 0, 0]},
        ["hospital", "clinic", "dental_clinic"],
        [120, 0, 0],
    ),
    "P20": (
        {"P20_001": "1", "P20_002": NAMES, "P20_004": "広域", "P20_005": [300, -1, 0]},
        ["shelter"] * 3,
        [300, NAN, NAN],
    ),
    "C02": ({"C02_001": 3, "C02_005": NAMES}, ["port"] * 3, [NAN] * 3),
    "GSI's sites": (
        {"施設・場所名": NAMES, "洪水": "1", "地震": ["1", "", ""], "津波": ["1", "1", ""]},
        ["shelter", "tsunami_site", "other_site"],
        [NAN] * 3,
    ),
    "GSI's shelters": (
        {"施設・場所名": NAMES, "指定緊急避難場所との住所同一": ["1", "", ""]},
        ["shelter"] * 3,
        [NAN] * 3,
    ),
    "standard sites": (
        {
            "名称_カナ": "カナ",
            "名称": NAMES,
            "災害種別_地震": [1, 1, None],
            "想定収容人数": ["約1,200人", "-1", "800人（2㎡/人）"],
        },
        ["shelter", "shelter", "other_site"],
        [1200, NAN, 800],
    ),
    "standard sites with no marks": (
        {"名称": NAMES, "災害種別_地震": None},
        ["shelter"] * 3,
        [NAN] * 3,
    ),
    "standard medical": (
        {
            "名称": NAMES,
            "医療機関の種類": ["病院", "有床診療所", "助産所"],
            "病床数": [90, 19, None],
        },
        ["hospital", "clinic", "助産所"],
        [90, 19, NAN],
    ),
    "an export of OpenStreetMap": (
        {
            "name": NAMES,
            "amenity": ["hospital", None, "school"],
            "aeroway": [None, "helipad", None],
        },
        ["hospital", "heliport", "school"],
        [NAN] * 3,
    ),
}


@pytest.mark.parametrize("publisher", PUBLISHED)
def test_published_files(publisher, placed):
    columns, kinds, capacity = PUBLISHED[publisher]
    facilities, _ = placed(gpd.GeoDataFrame(columns, geometry=list(SPOTS)))
    assert (facilities.names, facilities.kinds.tolist()) == (NAMES, kinds)
    np.testing.assert_array_equal(facilities.capacity, capacity)
    assert facilities.snap_m == pytest.approx([10, 10, 10], abs=0.1)


@pytest.mark.parametrize("suffix", [".osm", ".json"])
def test_openstreetmap(suffix, placed, tmp_path):
    tags = [
        {"amenity": "hospital", "name": "市民病院", "beds": "200"},
        {"amenity": "shelter", "name": "バス停"},
        {"emergency": "assembly_point", "name": "公園", "capacity": "500"},
    ]
    elements = [
        {"type": "node", "id": at + 1, "lon": LON[at], "lat": LAT[at], "tags": tags[at]}
        for at in range(3)
    ]
    # The hospital is mapped again as a building, and its roof has a helipad.
    for number, more in enumerate([tags[0], {"aeroway": "helipad"}], 1):
        elements.append({"type": "way", "id": number, "nodes": [1, 1], "tags": more})
    path = tmp_path / f"town{suffix}"
    text = json.dumps({"version": 0.6, "elements": elements})
    path.write_text(osm_xml(elements) if suffix == ".osm" else text, "utf-8")
    facilities, _ = placed(path)
    assert facilities.kinds.tolist() == ["hospital", "shelter", "heliport"]
    np.testing.assert_array_equal(facilities.capacity, [200, 500, NAN])


@pytest.mark.parametrize(
    ("cell", "capacity"),
    [
        ("１，２００名", 1200),
        ("1.2万人", 12_000),
        ("300人程度", 300),
        ("0", 0),
        ("未定", NAN),
        ("-1", NAN),
    ],
)
def test_typed_capacities(cell, capacity, placed):
    facilities, warnings = placed(typed(収容人数=[cell, "5", ""]))
    np.testing.assert_array_equal(facilities.capacity, [capacity, 5, NAN])
    assert not warnings


@pytest.mark.parametrize("cell", ["500㎡", "100世帯", "屋内500人 屋外900人", "100～200", "-5"])
def test_a_capacity_that_is_not_one_number_of_people_is_unknown_and_reported(cell, placed):
    facilities, warnings = placed(typed(収容人数=[cell, "5", ""]))
    assert np.isnan(facilities.capacity[0])
    assert cell in warnings


def test_a_column_of_areas_or_households_is_no_capacity(placed):
    facilities, _ = placed(typed(収容可能面積=900, 収容可能世帯数=30, **{"収容人数(人)": 70}))
    assert facilities.capacity.tolist() == [70] * 3
    facilities, _ = placed(typed(収容可能面積=900, 収容可能世帯数=30))
    assert np.isnan(facilities.capacity).all()


def test_of_two_columns_of_capacities_the_user_must_choose(placed):
    both = typed(屋内収容人数=[100, None, 100], 屋外収容人数=900)
    with pytest.raises(gr.InputError, match="capacity_column"):
        placed(both)
    facilities, _ = placed(both, capacity_column="屋内収容人数")
    np.testing.assert_array_equal(facilities.capacity, [100, NAN, 100])
    facilities, _ = placed(typed(収容人数=[100, None, None], 病床数=[None, 20, None]))
    np.testing.assert_array_equal(facilities.capacity, [100, 20, NAN])


def test_kinds_come_from_words_or_the_file_name_or_the_settings(placed, tmp_path):
    facilities, _ = placed(typed(種類=["指定避難所", "給水所", "Hospital "]))
    assert facilities.kinds.tolist() == ["shelter", "給水所", "hospital"]
    facilities, _ = placed(typed(種類=["避難所", "避難場所", "避難所"]))
    assert facilities.kinds.tolist() == ["shelter", "evacuation_site", "shelter"]
    files = [tmp_path / name for name in ("港区福祉避難所一覧.csv", "depots_2025.csv", "list.csv")]
    for file in files:
        typed().to_csv(file, index=False, encoding="cp932")
    facilities, _ = placed(files)
    assert facilities.kinds[::3].tolist() == ["welfare_shelter", "depot", "facility"]
    assert facilities.names == NAMES * 3
    assert set(placed(files[0], kind="病院")[0].kinds) == {"hospital"}


def test_a_facility_without_a_position_or_a_road_keeps_its_row(placed):
    far = typed(名称=["遠1", "遠2", "遠3"], 経度=np.add(LON, 1))
    facilities, warnings = placed([typed(緯度=[LAT[0], None, 0], 経度=[LON[0], None, 0]), far])
    assert facilities.placed.tolist() == [True] + [False] * 5
    assert np.isnan(facilities.snap_m[1:3]).all()
    assert (facilities.snap_m[3:] > 80_000).all()
    assert all(f"{name} " in warnings for name in ("二", "三", "遠1", "遠3"))
    with pytest.raises(gr.InputError, match="none of the facilities is within"):
        placed(far)


def test_a_row_that_is_listed_twice_adds_its_capacity_once(placed):
    rows = typed(種類="避難所", 収容人数=[100, 200, 300])
    facilities, warnings = placed([rows, rows.head(2).assign(収容人数=[100, 50])])
    assert facilities.names == [*NAMES, "二 (2)"]
    assert facilities.capacity.sum() == 650
    assert "listed twice" in warnings


def test_deadlines_come_from_hours_or_from_tiers(placed):
    facilities, _ = placed(typed(優先度=["第1次", "2", None], 期限=[None, "1日", None]))
    np.testing.assert_array_equal(facilities.deadline_h, [24, 24, NAN])
    with pytest.raises(gr.InputError, match=r"row 2.*a tier such as"):
        placed(typed(tier=[1, "high", 3]))
