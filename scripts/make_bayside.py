"""Write the sample `bayside`: invented roads along a bay, with traffic, hazards and a recovery."""

import datetime as dt
import itertools
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from numpy.typing import ArrayLike

FOLDER = Path(__file__).parents[1] / "data" / "samples" / "bayside"
CRS = "EPSG:6675"
ORIGIN = np.array([-95_000.0, 120_000.0])  # at sea off Noto
EARTHQUAKE = dt.date(2024, 1, 1)
# Routes from west to east by row: name, width, capacity, speed and daily traffic.
ALONG = {
    0: ("Bay Expressway", 20, 2000, 70, 42_000),
    1: ("Old Highway", 12, 1400, 45, 24_000),
    2: ("Hill Road", 7, 700, 35, 8_000),
}
ACROSS = ("Cape Street", "Harbour Street", "Station Street", "Market Street", "River Street")
ZONES = {"Cape": (0, 1), "Harbour": (1, 0), "Centre": (2, 1), "Heights": (3, 2), "River": (4, 0)}
SIZES = {"Cape": 20, "Harbour": 26, "Centre": 36, "Heights": 14, "River": 28}
# The closed sections, with the days until each reopened.
CLOSED = {(1, 0, 2, 0): 95, (2, 0, 3, 0): 60, (3, 0, 4, 0): 21, (1, 1, 2, 1): 9, (3, 1, 4, 1): 14}
CLOSED |= {(1, 2, 2, 2): 30, (3, 2, 4, 2): 6, (2, 1, 2, 2): 2, (2, 0, 2, 1): 4}
# Each hamlet lies at the end of one lane: its people, the lane's name, the junction that the lane
# leaves, and its bends in metres east and north of there.
HAMLETS = {
    "Cove": (240, "Cliff Lane", (4, 0), [(500, -150), (1000, 100), (1400, -100), (1750, -350)]),
    "Glen": (130, "Glen Lane", (4, 1), [(500, 200), (560, 230), (1000, 650), (1500, 800)]),
    "Old Town": (420, "Temple Lane", (0, 0), [(-300, -60), (-450, -300), (-750, -400)]),
    "Sandspit": (60, "Beach Lane", (2, 0), [(-100, -450), (-400, -800), (-800, -900)]),
}


def place(column: int, row: int) -> np.ndarray:
    return ORIGIN + np.array([2000 * column + 250 * row, 1300 * row + 500 * np.sin(0.8 * column)])


def roads() -> gpd.GeoDataFrame:
    sections = [((c, r, c + 1, r), ALONG[r]) for r in ALONG for c in range(4)]
    sections += [
        ((c, r, c, r + 1), (n, 9, 1000, 35, 9000)) for c, n in enumerate(ACROSS) for r in (0, 1)
    ]
    rows = []
    for ends, (name, width, capacity, speed, traffic) in sections:
        days = CLOSED.get(ends)
        row = {
            "name": name,
            "route": name,
            "width": width,
            "capacity": capacity,
            "speed_kmh": speed,
        }
        row |= {
            "traffic_before": traffic,
            "reopened": days and str(EARTHQUAKE + dt.timedelta(days)),
        }
        for month in (1, 2, 3, 4):
            # Open sections carry less at first, and recover as the months pass.
            share = 0.0 if (days or 0) > 30 * month else 1 - 0.3 / month
            row[str(EARTHQUAKE + dt.timedelta(30 * month))] = round(traffic * share)
        row["screenline"] = "West of the centre" if ends[::2] == (1, 2) else None
        rows.append(row | {"geometry": shapely.LineString([place(*ends[:2]), place(*ends[2:])])})
    return gpd.GeoDataFrame(rows, crs=CRS).to_crs(4326)


def points(names: list[str], places: list[np.ndarray]) -> pd.DataFrame:
    lonlat = gpd.GeoSeries(shapely.points(places), crs=CRS).to_crs(4326)
    return pd.DataFrame({"name": names, "lon": lonlat.x.round(7), "lat": lonlat.y.round(7)})


def lane(hamlet: str) -> shapely.LineString:
    _, _, junction, bends = HAMLETS[hamlet]
    return shapely.LineString(place(*junction) + np.array([(0, 0), *bends]))


def lanes() -> gpd.GeoDataFrame:
    """The lanes to the hamlets, with a feature between each two bends, and one old bridge."""
    rows = []
    for hamlet, (_, name, _, _) in HAMLETS.items():
        for number, ends in enumerate(itertools.pairwise(lane(hamlet).coords)):
            row = {"name": name, "width": 4, "geometry": shapely.LineString(ends)}
            if (hamlet, number) == ("Glen", 1):
                row |= {"bridge": "yes", "bridge_year": 1968}
            rows.append(row)
    return gpd.GeoDataFrame(rows, crs=CRS).to_crs(4326)


def street(start: tuple[int, int], end: tuple[int, int]) -> shapely.LineString:
    return shapely.LineString([place(*start), place(*end)])


def beside(road: shapely.LineString, shares: ArrayLike, left_m: float = 0) -> np.ndarray:
    """Points at these shares of a road's length, set off to its left."""
    return shapely.line_interpolate_point(road.offset_curve(left_m), shares, normalized=True)


def hazards() -> dict[str, gpd.GeoDataFrame]:
    """Slopes above the outer roads, houses along the streets, and water on the shore."""
    slopes = [beside(street((c, 2), (c + 1, 2)), [0.3, 0.7]) for c in range(4)]
    slopes += [
        beside(street((0, 0), (0, 1)), [0.2]),
        beside(lane("Cove"), [0.2, 0.35, 0.5, 0.65, 0.8]),
        beside(lane("Glen"), [0.55, 0.8]),
    ]
    fronts = [beside(street((c, 0), (c, 2)), np.arange(0.05, 1, 0.1), -12) for c in range(5)]
    fronts += [beside(lane(hamlet), [0.96, 1], 20) for hamlet in ("Cove", "Glen", "Sandspit")]
    fronts += [beside(lane("Old Town"), np.arange(0.5, 1, 0.025), side) for side in (-7.5, 7.5)]
    houses = np.concatenate(fronts)
    shore = [*beside(street((1, 0), (2, 0)), [0.3]), *beside(lane("Sandspit"), [0.7])]
    return {
        "slopes": gpd.GeoDataFrame(
            geometry=shapely.buffer(np.concatenate(slopes), 60, quad_segs=2)
        ),
        "buildings": gpd.GeoDataFrame(
            {"階数": np.resize([2, 3, 2], len(houses))},
            geometry=shapely.buffer(houses, 5, cap_style="square"),
        ),
        "tsunami": gpd.GeoDataFrame(
            {"浸水深": ["0.3m未満", "1m以上2m未満"]},
            geometry=shapely.buffer(shore, 250, quad_segs=2),
        ),
    }


def damage_sites() -> pd.DataFrame:
    """What patrols report on the day after. Only some of them have estimated the hours of work."""
    rows = [
        # The name, the road, the share of its length, and then the columns below.
        ("Cape cutting", street((0, 0), (0, 1)), 0.2, "landslide", None, 400, None),
        ("Cape shops", street((0, 1), (1, 1)), 0.5, "rubble", None, 1500, None),
        ("West ridge", street((0, 2), (1, 2)), 0.3, "landslide", 30, None, 2),
        ("Quarry bend", street((2, 2), (3, 2)), 0.7, "landslide", 9, None, None),
        ("East ridge", street((3, 2), (4, 2)), 0.3, "landslide", 14, None, None),
        ("Harbour front", street((1, 0), (2, 0)), 0.3, "rubble", None, 4000, None),
        ("Expressway viaduct", street((3, 0), (4, 0)), 0.5, "fallen bridge", None, None, None),
        ("River embankment", street((3, 1), (4, 1)), 0.5, "subsidence", 8, None, None),
        ("School steps", street((3, 1), (3, 2)), 0.6, "step", None, None, None),
        ("Temple Lane houses", lane("Old Town"), 0.7, "rubble", 5, None, None),
        ("Sandspit neck", lane("Sandspit"), 0.7, "rubble", 12, None, None),
        ("Cliff Lane 1", lane("Cove"), 0.2, "landslide", 16, None, 2),
        ("Cliff Lane 2", lane("Cove"), 0.65, "landslide", 26, None, 2),
        ("Glen bridge", lane("Glen"), 0.33, "fallen bridge", None, None, None),
    ]
    places = [np.array(beside(road, share).coords[0]) for _, road, share, *_ in rows]
    facts = pd.DataFrame(
        [row[3:] for row in rows], columns=["kind", "hours", "volume_m3", "max_crews"]
    )
    return points([row[0] for row in rows], places).join(facts.convert_dtypes())


def damage_after_8_hours() -> pd.DataFrame:
    """The same list with the progress of the work, and with one more site."""
    found = points(["Station culvert"], [np.array(beside(street((2, 0), (2, 1)), 0.5).coords[0])])
    table = pd.concat([damage_sites(), found.assign(kind="subsidence", hours=5)], ignore_index=True)
    progress = {
        "Cape shops": ("done", "Cape Works", 2),
        "School steps": ("done", "Cape Works", 5),
        "Temple Lane houses": ("in progress", "Cape Works", 7.5),
        "Cliff Lane 1": ("in progress", "River Civil-1, River Civil-2", 3),
    }
    states = pd.DataFrame(progress, ["status", "crew", "start_h"]).T
    return table.join(states, on="name")


def crews() -> pd.DataFrame:
    """Two contractors at the bases, and a third with a yard of its own."""
    yard = points(["Heights Quarry"], [place(3, 2)])
    at_bases = pd.DataFrame({"name": ["Cape Works", "River Civil"], "base": ["Cape", "River"]})
    table = pd.concat([at_bases, yard], ignore_index=True)
    return table.assign(count=[1, 2, 1], start_h=[2, 3, 6], shift_h=[24, 24, 12])


def facilities() -> pd.DataFrame:
    rows = [
        ("Bayside Hospital", "hospital", 220, 1, place(2, 1)),
        ("Harbour Depot", "depot", None, 1, place(1, 0)),
        ("Centre Gymnasium", "shelter", 3000, 2, beside(street((2, 1), (2, 2)), 0.3).coords[0]),
        ("Heights School", "shelter", 1500, 2, place(3, 2)),
        ("River School", "shelter", 2500, 2, place(4, 1)),
        ("Old Town Hall", "shelter", 60, 3, lane("Old Town").coords[-1]),
        ("Cove Clinic", "hospital", 6, 3, lane("Cove").coords[-1]),
    ]
    facts = pd.DataFrame([row[1:4] for row in rows], columns=["kind", "capacity", "tier"])
    places = [np.array(row[4]) for row in rows]
    return points([row[0] for row in rows], places).join(facts.convert_dtypes())


def emergency_routes() -> gpd.GeoDataFrame:
    lines = [
        shapely.LineString([place(column, 1) for column in range(5)]),
        shapely.LineString([place(0, 1), place(0, 0), place(1, 0)]),
        shapely.LineString([place(4, 0), place(4, 1)]),
    ]
    columns = {"name": ["Old Highway", "Harbour route", "River Street"], "tier": [1, 2, 2]}
    return gpd.GeoDataFrame(columns, geometry=lines, crs=CRS).to_crs(4326)


def municipalities() -> gpd.GeoDataFrame:
    boxes = [
        shapely.box(*ORIGIN + np.array([west, -1500]), *ORIGIN + np.array([east, 4000]))
        for west, east in ((-1500, 5400), (5400, 10_800))
    ]
    names = {"municipality": ["West Bayside", "East Bayside"]}
    return gpd.GeoDataFrame(names, geometry=boxes, crs=CRS).to_crs(4326)


def write_terrain(path: Path, cell_m: int = 60) -> None:
    """A plain by the bay, with ridges behind the Hill Road and around the eastern hamlets."""
    east, north = np.meshgrid(np.arange(-3000, 12_600, cell_m), np.arange(5400, -3000, -cell_m))
    behind = np.clip((north - 2000) / 2500, 0, 1)
    beyond = np.clip((east - 8400) / 1200, 0, 1)
    ridges = 1 + 0.45 * np.sin(east / 330) * np.cos(north / 410)
    elevation_m = 3 + (north + 3000) / 400 + (110 * behind + 150 * beyond) * ridges
    west_m, top_m = ORIGIN + np.array([east.min() - cell_m / 2, north.max() + cell_m / 2])
    grid = {"height": east.shape[0], "width": east.shape[1], "count": 1, "dtype": "int16"}
    corner = rasterio.transform.from_origin(west_m, top_m, cell_m, cell_m)
    with rasterio.open(path, "w", crs=CRS, transform=corner, compress="deflate", **grid) as file:
        file.write(elevation_m.round().astype(np.int16), 1)


def main() -> None:
    FOLDER.mkdir(parents=True, exist_ok=True)
    roads().to_file(FOLDER / "roads.geojson", RFC7946="YES")
    zones = points(list(ZONES), [place(*at) for at in ZONES.values()])
    zones.to_csv(FOLDER / "zones.csv", index=False)
    stations = gpd.GeoDataFrame(
        zones[["name"]], geometry=gpd.points_from_xy(zones.lon, zones.lat), crs=4326
    )
    stations.iloc[[0, 4]].to_file(FOLDER / "bases.geojson", RFC7946="YES")
    people = zones.assign(population=[300 * size for size in SIZES.values()])
    people.to_csv(FOLDER / "people.csv", index=False)
    lanes().to_file(FOLDER / "lanes.geojson", RFC7946="YES")
    hamlets = points(list(HAMLETS), [np.array(lane(hamlet).coords[-1]) for hamlet in HAMLETS])
    hamlets["population"] = [count for count, *_ in HAMLETS.values()]
    pd.concat([people, hamlets]).to_csv(FOLDER / "settlements.csv", index=False)
    trips = [(a, b, SIZES[a] * SIZES[b] // 2) for a, b in itertools.permutations(ZONES, 2)]
    pd.DataFrame(trips, columns=["origin", "destination", "trips"]).to_csv(
        FOLDER / "demand.csv", index=False
    )
    middles = [(place(*ends[:2]) + place(*ends[2:])) / 2 for ends in CLOSED]
    closed = points([f"Damage {i + 1}" for i in range(len(CLOSED))], middles)
    closed.assign(repair_days=list(CLOSED.values())).to_csv(FOLDER / "closed.csv", index=False)
    strips = [
        shapely.box(*ORIGIN + np.array([-900, low]), *ORIGIN + np.array([9900, low + 1500]))
        for low in (-700, 800, 2300)
    ]
    shaking = gpd.GeoDataFrame({"震度": ["6強", "6弱", "5強"]}, geometry=strips, crs=CRS).to_crs(
        4326
    )
    shaking.to_file(FOLDER / "intensity.geojson", RFC7946="YES")
    for name, table in (("damage", damage_sites), ("crews", crews), ("facilities", facilities)):
        table().to_csv(FOLDER / f"{name}.csv", index=False)
    damage_after_8_hours().to_csv(FOLDER / "damage_8h.csv", index=False)
    emergency_routes().to_file(FOLDER / "routes.geojson", RFC7946="YES")
    municipalities().to_file(FOLDER / "municipalities.geojson", RFC7946="YES")
    write_terrain(FOLDER / "terrain.tif")
    for name, hazard in hazards().items():
        hazard.set_crs(CRS).to_crs(4326).to_file(FOLDER / f"{name}.geojson", RFC7946="YES")


if __name__ == "__main__":
    main()
