"""Planning the clearing of Noto's roads, beside `reach` on the same files."""

import json
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd
import numpy as np
import pandas as pd

from benchmarks.measure import GEOREL, best_runs, data, table

_CREWS = 20
_SITES = 619  # the damage points and the slides that lie on roads


def commands(folder: Path) -> dict[str, tuple[object, ...]]:
    """The commands to compare. Their invented crews and sites are written into `folder`."""
    roads, halls = data("noto/roads_osm.gpkg"), data("noto/town_halls_p34.geojson")
    damage, settings = data("noto/damage_points.geojson"), folder / "noto.toml"
    hazards = {"landslide": data("noto/landslides.geojson"), "mmi": data("noto/mmi.geojson")}
    settings.write_text(
        '[damage]\nmodel = "scenario"\n'
        + "".join(
            f'[[hazard]]\npath = {json.dumps(str(path))}\nunit = "{unit}"\n'
            for unit, path in hazards.items()
        )
    )
    depots = np.resize(gpd.read_file(halls).geometry.to_numpy(), _CREWS)
    names = [f"Crew {number + 1}" for number in range(_CREWS)]
    crews = gpd.GeoDataFrame({"name": names}, geometry=depots, crs=gpd.read_file(halls).crs)
    crews.to_file(folder / "crews.gpkg")
    _with_invented_sites(damage, roads, 9 * _SITES).to_file(folder / "more.gpkg")

    shared = ("--roads", roads, "--bases", halls, "--config", settings)
    shared += ("--population", data("noto/population_500m.geojson"))
    clear = ("clear-roads", *shared, "--crews", folder / "crews.gpkg", "--closed")
    return {
        "reach": ("reach", *shared, "--closed", damage, "--out", folder / "reach"),
        "clear-roads": (*clear, damage, "--out", folder / "plan"),
        "With ten times the sites": (*clear, folder / "more.gpkg", "--out", folder / "more"),
    }


def _with_invented_sites(damage: Path, roads: Path, count: int) -> gpd.GeoDataFrame:
    random, real = np.random.default_rng(0), gpd.read_file(damage)[["geometry"]]
    lines = gpd.read_file(roads).geometry.to_crs(real.estimate_utm_crs())
    lines = lines.sample(count, replace=True, weights=lines.length, random_state=0)
    points = lines.interpolate(random.random(count), normalized=True).to_crs(real.crs)
    hours = random.lognormal(1.5, 0.8, count).round(1)
    invented = gpd.GeoDataFrame({"hours": hours}, geometry=points.to_numpy(), crs=real.crs)
    return pd.concat([real, invented], ignore_index=True)


def clearing() -> None:
    """Whole commands on Noto, with its 96 damage points, its slides and 20 invented crews."""

    def rows(folder: Path) -> Iterator[tuple[object, ...]]:
        named = commands(folder)
        runs = best_runs(*((*GEOREL, *command) for command in named.values()), repeats=2)
        for at, (name, (seconds, mib)) in enumerate(zip(named, runs, strict=True)):
            yield name, seconds, seconds / runs[at - 1][0] if at else "", mib

    with TemporaryDirectory() as name:
        table(("Command", "Seconds", "Against the row above", "MiB"), rows(Path(name)))
