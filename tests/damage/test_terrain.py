"""The forecast from terrain, on invented landscapes: any grid gives it, and no fault is silent."""

import math

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from pyproj import Transformer
from scipy import ndimage

import geo_roadrel as gr
from geo_roadrel.damage._basis import basis
from geo_roadrel.damage._models import proposed_reliability
from geo_roadrel.damage.causes.slope._relief import _highest_around
from geo_roadrel.outputs.report._rates import scenario_terms
from geo_roadrel.study._inputs import add_proposals
from geo_roadrel.support._notes import Notes
from tests.damage.test_scenario import boxes, everywhere, load, warnings
from tests.towns import CRS, ORIGIN, lines, points

SHAKEN = everywhere(mmi=8.0)
ROAD = lines([(0, 0), (1000, 0)], width=[4])
# Ten roads inland and one along the shore, which is at y = -1000.
ROADS = lines(*([(0, y), (4000, y)] for y in range(-950, 2100, 300)), width=[4] * 11)
AREA = (-2000, -3000, 6000, 4000)


def ramp(x, y):
    return 1000 + 0.1 * y


def hills(x, y):
    """Ridges of three sizes that rise from a shore. The sea is at 0."""
    ridges = 130 + 70 * np.sin(x / 700 + y / 450) + 35 * np.sin(x / 210) * np.cos(y / 260)
    return (ridges + 6 * np.sin(x / 31 + y / 23)) * np.clip((y + 1000) / 400, 0, 1)


def grid(path, ground=ramp, cell=50, crs=CRS, area=AREA, origin=ORIGIN, own_crs=CRS, **profile):
    """A raster whose cells hold the mean of `ground`. `cell` is in the units of `crs`."""
    there = Transformer.from_crs(own_crs, crs, always_xy=True)
    west, south, east, north = there.transform_bounds(*(np.tile(origin, 2) + area))
    east += 360 * (east < west)
    across, down = np.broadcast_to(cell, 2)
    rows, columns = math.ceil((north - south) / down), math.ceil((east - west) / across)
    parts = max(1, 400 // columns)
    row, column = (np.indices((rows * parts, columns * parts)) + 0.5) / parts
    x, y = there.transform(west + column * across, north - row * down, direction="INVERSE")
    cells = ground(x - origin[0], y - origin[1]).reshape(rows, parts, columns, parts).mean((1, 3))
    placed = rasterio.Affine(across, 0, west, 0, -down, north)
    profile = {"count": 1, "dtype": "float32", "crs": crs, "transform": placed} | profile
    with rasterio.open(path, "w", width=columns, height=rows, **profile) as raster:
        raster.write(cells.astype(profile["dtype"]), 1)
    return path


def breaks(network):
    return -np.log(network.links["reliability_slope"].to_numpy())


def by_hand(relief_m, mmi=8.0):
    return math.exp(-12.87 + 2 * (min(mmi, 8.5) - 8)) * (min(relief_m, 200) + 10) ** 2.4


@pytest.fixture(scope="module")
def slope(tmp_path_factory):
    """A slope of one in ten, whose relief is 96 m: the disc's outermost cells are 960 m apart."""
    return grid(tmp_path_factory.mktemp("slope") / "slope.tif", cell=20)


@pytest.fixture(scope="module")
def fine(tmp_path_factory):
    path = grid(tmp_path_factory.mktemp("hills") / "hills.tif", hills, 10)
    return load(ROADS, mmi=SHAKEN, elevation_m=path)


def test_the_highest_cell_in_a_disc_is_that_of_scipy():
    ground = np.random.default_rng(0).random((40, 50), np.float32)
    disc = np.hypot(*np.mgrid[-6:7, -6:7]) * 80 <= 500
    expected = ndimage.maximum_filter(ground, footprint=disc, mode="constant")
    assert np.array_equal(_highest_around(ground), expected)


@pytest.mark.parametrize(("mmi", "onset"), [(4, 0), (5.5, 0.5), (7, 1), (8.5, 1), (10, 1)])
def test_the_rate_on_an_even_slope_by_hand(slope, mmi, onset):
    network = load(ROAD, {"terrain_factor": 2}, mmi=everywhere(mmi=float(mmi)), elevation_m=slope)
    assert network.links["hazard_relief_m"].tolist() == pytest.approx([96], rel=0.005)
    assert breaks(network) == pytest.approx(2 * onset * by_hand(96, mmi), rel=0.01)
    assert "slope.tif" not in warnings(network)


def test_the_rate_is_level_above_200_m_of_relief(tmp_path):
    steep = grid(tmp_path / "steep.tif", lambda x, y: 3000 + y / 2)
    assert breaks(load(ROAD, mmi=SHAKEN, elevation_m=steep)) == pytest.approx(by_hand(200), 0.001)


@pytest.mark.parametrize(
    ("cell", "crs", "shift"),
    [
        (30, CRS, 13),
        (90, CRS, 41),
        (240, CRS, 0),
        (240, CRS, 110),
        (1 / 3600, 4326, 0),
        ((11.25 / 3600, 7.5 / 3600), 6668, 0),  # Japan's 250 m mesh
        (305.7, 3857, 60),
        (100, "+proj=laea +lat_0=50 +lon_0=100 +units=ft", 0),  # in feet, and turned far round
    ],
)
def test_any_grid_of_the_same_hills_gives_the_same_roads(tmp_path, fine, cell, crs, shift):
    path = grid(tmp_path / "other.tif", hills, cell, crs, np.add(AREA, shift))
    other = load(ROADS, mmi=SHAKEN, elevation_m=path)
    relief = other.links["hazard_relief_m"].to_numpy()
    assert relief == pytest.approx(fine.links["hazard_relief_m"].to_numpy(), rel=0.05)
    assert breaks(other).sum() == pytest.approx(breaks(fine).sum(), rel=0.06)
    assert "other.tif" not in warnings(other)


def test_tiles_of_different_cells_and_systems_leave_no_seam(tmp_path, fine):
    grid(tmp_path / "a.tif", hills, 20, area=(-2000, -3000, 2000, 500))
    grid(tmp_path / "b.tif", hills, 20, area=(-2000, 500, 2000, 4000))
    grid(tmp_path / "c.tif", hills, 0.001, 4326, area=(1950, -3000, 6000, 4000))
    tiled = load(ROADS, mmi=SHAKEN, elevation_m=tmp_path)
    assert breaks(tiled) == pytest.approx(breaks(fine), rel=0.04)
    assert tiled.links["hazard_known"].all()


@pytest.mark.parametrize("order", [1, -1])
def test_where_grids_overlap_the_finer_one_counts(tmp_path, slope, order):
    flat = grid(tmp_path / "flat.tif", lambda x, y: 0 * x, 200)
    network = load(ROAD, mmi=SHAKEN, elevation_m=[flat, slope][::order])
    assert breaks(network) == pytest.approx(by_hand(96), rel=0.01)


@pytest.mark.parametrize("cell", [20, 250])
@pytest.mark.parametrize(
    ("sea", "nodata"), [(np.nan, None), (-32768, -32768), (-9999, None), (-300, None)]
)
def test_a_sea_without_values_or_with_depths_is_a_sea_at_0(tmp_path, cell, sea, nodata):
    at_0 = grid(tmp_path / "zero.tif", hills, cell)
    with rasterio.open(at_0) as raster:
        cells, profile = raster.read(1), raster.profile | {"nodata": nodata}
    with rasterio.open(tmp_path / "sea.tif", "w", **profile) as raster:
        raster.write(np.where(cells == 0, sea, cells), 1)
    network = load(ROADS, mmi=SHAKEN, elevation_m=tmp_path / "sea.tif")
    assert breaks(network) == pytest.approx(breaks(load(ROADS, mmi=SHAKEN, elevation_m=at_0)), 0.02)
    assert "sea.tif" not in warnings(network)


def test_land_below_sea_level_keeps_its_relief(tmp_path):
    basin = grid(tmp_path / "basin.tif", lambda x, y: -300 + 0.1 * np.abs(y), 20)
    raised = grid(tmp_path / "raised.tif", lambda x, y: 300 + 0.1 * np.abs(y), 20)
    low, high = (breaks(load(ROAD, mmi=SHAKEN, elevation_m=path)) for path in (basin, raised))
    assert low == pytest.approx(high, rel=0.02)


def test_a_gap_in_high_ground_is_no_pit_and_is_reported(tmp_path):
    holed = grid(tmp_path / "holed.tif", lambda x, y: np.where(y > 100, np.nan, ramp(x, y)), 20)
    network = load(ROAD, mmi=SHAKEN, elevation_m=holed)
    assert network.links["hazard_relief_m"].tolist() == pytest.approx([58], abs=3)
    assert "lacks over a fifth of the ground around 1 links" in warnings(network)
    assert not network.links["hazard_known"].any()


def test_a_road_beyond_the_grid_is_not_flat_and_is_reported(slope):
    roads = lines([(0, 0), (1000, 0)], [(25_000, 0), (26_000, 0)], width=[4, 4])
    network = load(roads, mmi=SHAKEN, elevation_m=slope)
    assert breaks(network) == pytest.approx([by_hand(96)] * 2, rel=0.01)
    assert network.links["hazard_known"].tolist() == [True, False]
    assert "has no elevations at 1 links (1.0 km)" in warnings(network)


@pytest.mark.parametrize("crs", [4326, 32760])
def test_a_grid_may_cross_the_date_line(tmp_path, crs):
    origin = Transformer.from_crs(4326, 32760, always_xy=True).transform(179.995, -16.8)
    cell = 0.0005 if crs == 4326 else 50
    path = grid(tmp_path / "fiji.tif", ramp, cell, crs, origin=origin, own_crs=32760)

    def moved(frame):
        geometry = frame.translate(*np.subtract(origin, ORIGIN))
        return frame.set_geometry(geometry.set_crs(32760, allow_override=True))

    network = load(moved(ROAD), mmi=moved(SHAKEN), elevation_m=path)
    assert breaks(network) == pytest.approx(by_hand(96), rel=0.05)
    assert network.links["hazard_known"].all()


def test_elevations_that_say_they_are_in_feet_are_converted(tmp_path):
    path = grid(tmp_path / "feet.tif", lambda x, y: ramp(x, y) / 0.3048, 20)
    with rasterio.open(path, "r+") as raster:
        raster.units = ["ft"]
    assert breaks(load(ROAD, mmi=SHAKEN, elevation_m=path)) == pytest.approx(by_hand(96), rel=0.01)


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"cell": 1000}, "cells of 1,000 m, which are too coarse"),
        ({"ground": lambda x, y: 100 * ramp(x, y)}, "is no elevation in metres"),
        ({"ground": lambda x, y: x * np.nan}, "no value at any road"),
        ({"area": (50_000, 0, 51_000, 1000)}, "no value at any road"),
        ({"count": 3, "dtype": "uint8"}, "is a picture"),
    ],
)
def test_a_grid_that_cannot_show_the_slopes_is_refused(tmp_path, options, error):
    with pytest.raises(gr.InputError, match=f"bad.tif.*{error}"):
        load(ROAD, mmi=SHAKEN, elevation_m=grid(tmp_path / "bad.tif", **options))


def test_contours_and_missing_files_are_refused(tmp_path):
    with pytest.raises(gr.InputError, match="cannot be read as a raster"):
        load(ROAD, mmi=SHAKEN, elevation_m=lines([(0, 0), (9, 9)], height=[10]))
    with pytest.raises(gr.InputError, match="does not exist"):
        load(ROAD, mmi=SHAKEN, elevation_m=tmp_path / "absent.tif")


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        ({"cell": 450}, "cells of 450 m, which flatten hills"),
        ({"ground": lambda x, y: 0 * x}, "quite flat"),
        ({"ground": hills, "dtype": "uint8"}, "like a shaded picture"),
    ],
)
def test_a_doubtful_grid_is_warned_of(tmp_path, options, warning):
    path = grid(tmp_path / "odd.tif", **options)
    assert warning in warnings(load(ROAD, mmi=SHAKEN, elevation_m=path))


def test_terrain_without_shaking_closes_nothing_and_says_so(slope):
    network = load(ROAD, elevation_m=slope)
    assert network.links["reliability"].tolist() == [1]
    assert "no shaking, so the terrain closes no road" in warnings(network)


@pytest.mark.parametrize(
    ("columns", "factors"),
    [
        ({"highway": ["trunk", "secondary", "tertiary"]}, [0.25, 0.25, 1]),
        ({"width": [5.5, 5.4, None]}, [0.25, 1, 1]),
        ({"width": [4, 4, 4], "tunnel": ["yes", "", ""], "bridge": ["", "yes", ""]}, [0, 1, 1]),
    ],
)
def test_main_roads_have_a_quarter_of_the_rate_and_tunnels_none(slope, columns, factors):
    roads = lines(*([(0, y), (1000, y)] for y in (0, 200, 400)), **columns)
    network = load(roads, mmi=SHAKEN, elevation_m=slope)
    assert breaks(network) == pytest.approx(np.multiply(factors, by_hand(96)), rel=0.01)


def test_roads_without_classes_or_widths_are_warned_of(slope):
    warning = "is known to be a main road"
    assert warning in warnings(load(lines([(0, 0), (1000, 0)]), mmi=SHAKEN, elevation_m=slope))
    assert warning not in warnings(load(ROAD, mmi=SHAKEN, elevation_m=slope))


def test_a_proposed_road_gets_the_rate_of_its_own_place(slope):
    network = load(ROAD, mmi=SHAKEN, elevation_m=slope)._model
    bypass = lines([(0, 0), (0, 500), (1000, 500), (1000, 0)], width=[4])
    assert proposed_reliability(add_proposals(network, bypass, Notes())[0]) == pytest.approx(
        math.exp(-2 * (by_hand(96) + 0.01)), rel=0.01
    )


def test_the_range_takes_the_rate_from_terrain_ten_times_and_others_three(slope):
    result = gr.reach(load(ROAD, mmi=SHAKEN, elevation_m=slope), points((0, 0)))
    varied = result.summary["sensitivity"]
    expected = [-math.expm1(-by_hand(96) * 10**sign - 0.01 * 3**sign) for sign in (-1, 1)]
    assert [varied["low"], varied["high"]] == pytest.approx(expected, abs=0.025)  # they are sampled


@pytest.mark.parametrize("share", [0.001, 0.05])
def test_of_terrain_and_a_share_of_the_ground_the_higher_rate_counts(slope, share):
    network = load(ROAD, mmi=SHAKEN, elevation_m=slope, landslide_share=everywhere(share=share))
    assert breaks(network) == pytest.approx(max(by_hand(96), share * 1000 / 40), rel=0.01)


def test_in_a_zone_its_higher_rate_takes_the_place_of_the_terrains(slope):
    zone = boxes((200, -50, 400, 50))
    alone = breaks(load(ROAD, mmi=SHAKEN, slope_zone=zone))
    both = breaks(load(ROAD, mmi=SHAKEN, slope_zone=zone, elevation_m=slope))
    assert both == pytest.approx(alone + 0.8 * by_hand(96), rel=0.01)


def test_mapped_slides_replace_the_forecast_around_them_and_not_far_away(slope):
    roads = lines([(0, 0), (1000, 0)], [(4200, 0), (5200, 0)], width=[4, 4])
    slide = boxes((200, -50, 240, 50))
    alone = breaks(load(roads, mmi=SHAKEN, landslide=slide))
    both = breaks(load(roads, mmi=SHAKEN, landslide=slide, elevation_m=slope))
    assert both == pytest.approx([alone[0], by_hand(96)], rel=0.01)


def test_the_report_tells_a_forecast_from_an_estimate_and_marks_the_rate(slope):
    forecast = load(ROAD, mmi=SHAKEN, elevation_m=slope)._model
    estimate = load(ROAD, mmi=SHAKEN, landslide=boxes((200, -50, 240, 50)))._model
    assert basis(forecast, "en").startswith("as a forecast")
    assert basis(estimate, "en").startswith("as an estimate after the event")
    assert "事前の予測" in basis(forecast, "ja") and "発災後の推定" in basis(estimate, "ja")
    assert "multiplied by 1 (assumed" in dict(scenario_terms(forecast, "en"))["Slope failure"]


@pytest.mark.parametrize("share", [None, 0.004])
def test_calibrate_finds_the_level(slope, share):
    roads = lines(*([(0, y), (1000, y)] for y in range(-2000, 3000, 50)), width=[4] * 100)
    maps = {"landslide_share": everywhere(share=share)} if share else {}
    network = load(roads, mmi=SHAKEN, elevation_m=slope, **maps)
    result = gr.calibrate(network, pd.DataFrame({"link_id": range(1, 61)}))
    fitted = load(roads, result.summary["damage"], mmi=SHAKEN, elevation_m=slope, **maps)
    assert result.summary["damage"]["terrain_factor"] > 3
    assert fitted.links["reliability"].mean() == pytest.approx(0.4, abs=0.01)


def test_retrofit_protects_the_slope(slope):
    plan = gr.retrofit(load(ROAD, mmi=SHAKEN, elevation_m=slope), 2000)
    assert plan.works["kind"].iloc[0] == "slope"


def test_each_part_gets_the_rates_of_the_whole(tmp_path):
    roads = lines([(0, 0), (1500, 0)], [(2500, 900), (4000, 900)], width=[4, 4])
    bases = points((0, 0), (4000, 900), name=["West", "East"])
    parts = boxes((-500, -500, 2000, 1500), (2000, -500, 4500, 1500), name=["West", "East"])
    hazards = [
        {"path": SHAKEN, "unit": "mmi"},
        {"path": grid(tmp_path / "hills.tif", hills), "unit": "elevation_m"},
    ]
    settings = ["scenario", {"hazard": hazards}]
    whole = gr.load_network(roads, settings).links["reliability"]
    each = gr.reach(roads, bases, each=parts, settings=settings, threads=1)
    assert sorted(each.links["reliability"]) == pytest.approx(sorted(whole), rel=0.02)
    assert shapely.length(each.links.geometry).sum() == pytest.approx(3000)
