"""An invented town with a file for every option, once as lines and once as a link table.

Every input is made to matter: a command that heeds it gives another answer than without it.
"""

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely

from tests.towns import BLOCK_M, CRS, ORIGIN, lines, points

SIDE = 4
FORMS = ("lines", "table")
NAMES = ("Upper Field", "=中<b>町", "Far End")
_FAR_M = BLOCK_M * (SIDE - 1)

_SCENARIO = """
[damage]
model = "scenario"

[[hazard]]
path = "intensity.gpkg"
unit = "jma"

[[hazard]]
path = "slopes.gpkg"
unit = "slope_zone"
"""


def _node(at):
    return f"N{at[0]}{at[1]}"


def _metres(at):
    return BLOCK_M * np.array(at, float)


def _streets():
    """The two ends of each street: a grid, two lanes to one hamlet, and one to another."""
    grid = [
        ends
        for across in range(SIDE)
        for along in range(SIDE - 1)
        for ends in (((across, along), (across, along + 1)), ((along, across), (along + 1, across)))
    ]
    return [*grid, ((3, 3), (5, 3)), ((3, 2), (5, 3)), ((3, 0), (5, 0))]


def _between(form, streets, **columns):
    if form == "lines":
        return lines(*(_metres(ends) for ends in streets), **columns)
    ends = {"from": [_node(a) for a, _ in streets], "to": [_node(b) for _, b in streets]}
    length_m = [np.hypot(*_metres(np.subtract(*street))) for street in streets]
    return pd.DataFrame(ends | columns).assign(length_m=length_m)


def _at(form, nodes, **columns):
    if form == "lines":
        return points(*map(_metres, nodes), **columns)
    return pd.DataFrame({"node_id": list(map(_node, nodes))} | columns)


def _boxes(*corners_m, **columns):
    shapes = [shapely.box(*(np.tile(ORIGIN, 2) + corners)) for corners in corners_m]
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=CRS)


# Closing these cuts the north side off.
_TO_REPAIR = [*(((across, 2), (across, 3)) for across in range(SIDE)), ((3, 2), (5, 3))]


def _roads(form):
    streets, random = _streets(), np.random.default_rng(5)
    count = len(streets)
    return _between(
        form,
        streets,
        name=[f"=通り<b>{number}" for number in range(count)],
        width=[*random.choice([6.0, 6.0, 9.0], count - 3), 4.0, 4.0, 4.0],
        oneway=["-1", *np.where(np.isin(range(1, count), [3, 9, 14, 20]), "yes", "no")],
        bridge=np.where(np.arange(count) == 10, "yes", "no"),
        repair_days=[number * (ends in _TO_REPAIR) for number, ends in enumerate(streets)],
    )


def _tables(form):
    """Each input by the name of its option, or of its command and option."""
    half_m, edge_m = _FAR_M / 2, _FAR_M + 500
    west, east = (-100, -100, half_m, edge_m), (half_m, -100, edge_m, edge_m)
    south, north = (-100, -100, edge_m, half_m), (-100, half_m, edge_m, edge_m)
    closed = [((0, 1), (1, 1)), ((1, 1), (1, 2)), ((3, 2), (3, 3)), ((3, 2), (5, 3))]
    damaged = [((0, 1), (0, 2)), ((2, 0), (3, 0)), ((2, 1), (2, 2)), ((1, 3), (2, 3))]
    proposed = [((5, 0), (5, 3)), ((0, 0), (3, 3))]
    homes = [(0, 0), (1, 2), (2, 1), (3, 3), (5, 3), (5, 0)]
    zones = [(0, 0), (3, 3), (3, 0)]
    origins, destinations = zip(*[(zones[0], zones[1]), (zones[2], zones[0])], strict=True)
    zone_name = _node if form == "table" else place_on_map
    return {
        "roads": _roads(form),
        "bases": _at(form, [(0, 1), (3, 2)], name=["西署", "=髙田①出張所"]),
        "terminals": _at(form, [(0, 3), (1, 1), (2, 3), (3, 0)], name=list("ABCD")),
        "population": _at(form, homes, name=list("UVWXYZ"), population=[900, 400, 700, 50, 80, 30]),
        "closed": _between(form, closed),
        "open": _between(form, [((3, 0), (5, 0)), ((0, 2), (0, 3)), ((2, 2), (3, 2))]),
        "names": _at(form, [(0, 2), (2, 1), (5, 0)], name=list(NAMES)),
        "facilities": _at(
            form,
            [(1, 3), (5, 3), (2, 0)],
            name=["=病院<b>", "東小", "南小"],
            kind=["hospital", "shelter", "shelter"],
            capacity=[None, 300, 1500],
        ),
        "recovery closed": _between(form, _TO_REPAIR, repair_days=[3, 2, 4, 1, 5]),
        "clear-roads closed": _between(form, _TO_REPAIR, name=list("=VWXY"), hours=[3, 2, 4, 1, 5]),
        "crews": _at(form, [(0, 0), (3, 1)], name=["=1班<b>", "Red"]),
        "observed": _between(form, damaged),
        "isolated": _at(form, [(5, 0)], name=["Z"]),
        "candidates": _between(form, proposed, width=[13, 13], reliability=[0.99, 0.99]),
        "site-bases candidates": _at(form, [(5, 3), (2, 0), (1, 3)], name=list("PQR")),
        "zones": _at(form, [(1, 0), (2, 3), (3, 1)], name=list(map(zone_name, zones))),
        "demand": pd.DataFrame(
            {
                "origin": list(map(zone_name, origins)),
                "destination": list(map(zone_name, destinations)),
                "trips": [900, 500],
            }
        ),
        "districts": _boxes(south, north, name=["西署", "=髙田①出張所"]),
        "each": _boxes(west, east, name=["西町", "East"]),
        "boundary": _boxes((-30, -30, _FAR_M + 420, _FAR_M + 30)),
        "surveyed": _boxes((-100, -100, edge_m, _FAR_M - 100)),
        "selected": lines(_metres([(3, 0), (5, 0)])),
        "screenlines": lines([(half_m, -100), (half_m, edge_m)], name=["Middle"]),
        "intensity": _boxes(west, east, jma=[6.1, 6.6]),
        "slopes": _boxes((_FAR_M + 100, -50, _FAR_M + 300, 50)),
        # For an option that is not named above, by the shape that its dialog asks for.
        "point": _at(form, [(1, 0), (2, 2)], name=["S", "T"]),
        "line": _between(form, damaged[:2], name=["S", "T"]),
        "polygon": _boxes(south, north, name=["S", "T"]),
    }


def place_on_map(at):
    point = points(_metres(at)).to_crs(4326).geometry[0]
    return f"{point.x:.7f},{point.y:.7f}"


def place(form, at):
    """A PLACE for the command line."""
    return place_on_map(at) if form == "lines" else _node(at)


def write_inputs(folder, form):
    """Save every input, and give the name of each one's file."""
    files = {}
    for name, table in _tables(form).items():
        if hasattr(table, "geometry"):
            files[name] = f"{name}.gpkg"
            table.to_file(folder / files[name])
        else:
            files[name] = f"{name}.csv"
            table.to_csv(folder / files[name], index=False)
    (folder / "shaken.toml").write_text(_SCENARIO)
    return files | {"terrain": write_hillside(folder / "terrain.tif").name}


def write_hillside(path):
    """Ground that rises ever more steeply to the east, from 2 km before the town to 2 km beyond."""
    east_m = np.arange(0, 5000, 50, dtype="float32")
    corner = rasterio.Affine(50, 0, ORIGIN[0] - 2000, 0, -50, ORIGIN[1] + 3000)
    shape = {"width": 100, "height": 100, "count": 1, "dtype": "float32"}
    with rasterio.open(path, "w", "GTiff", crs=CRS, transform=corner, **shape) as raster:
        raster.write(np.tile(10 + east_m**2 / 25_000, (100, 1)), 1)
    return path
