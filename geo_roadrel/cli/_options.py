"""The options that several commands share, and how a command is given them."""

import inspect
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any

from typer import Option, Typer

from geo_roadrel.cli._program import Command
from geo_roadrel.cli._run import Invocation


def option(kind: Any, metavar: str | None, text: str, *flags: str) -> Any:
    """The annotation of an option that may be left out."""
    return Annotated[kind | None, Option(*flags, metavar=metavar, help=text, show_default=False)]


Bases = Annotated[Path, Option(metavar="FILE", help="The bases that vehicles start from.")]
MaybeBases = Annotated[
    Path | None, Option(metavar="FILE", help="The bases that vehicles start from.")
]
Source = Annotated[str | None, Option("--from", metavar="PLACE", help="A node id, or lon,lat.")]
Sources = Annotated[
    list[str] | None, Option("--from", metavar="PLACE", help="A node id, or lon,lat; repeatable.")
]
Targets = Annotated[
    list[str] | None, Option("--to", metavar="PLACE", help="A place to reach; repeatable.")
]
Terminals = Annotated[
    Path | None,
    Option(metavar="FILE", help="The places to reach, instead of the major intersections."),
]
Boundary = Annotated[
    Path | None, Option(metavar="FILE", help="Polygons to trim the map's areas and cells to.")
]
Population = Annotated[
    Path | None, Option(metavar="FILE", help="People by polygon, point, mesh code or raster.")
]
Facilities = Annotated[
    list[Path] | None,
    Option(metavar="FILE", help="Hospitals, shelters, depots and the like; repeatable."),
]
Each = Annotated[
    Path | None,
    Option(metavar="FILE", help="Polygons, such as municipalities, to study one by one."),
]
NewRoads = Annotated[Path | None, Option(metavar="FILE", help="Proposed new roads.")]
Aim = Annotated[
    str | None, Option(metavar="NAME", help="areas, reach, or people, which --population implies.")
]
WithinMinutes = Annotated[
    float | None, Option(metavar="X", help="Count only arrivals within this time.")
]
WithinM = Annotated[
    float | None, Option(metavar="X", help="Count only arrivals within this distance.")
]

# Each group's options with their defaults. `Invocation` takes them all by name.
_GROUPS: dict[str, dict[str, tuple[Any, Any]]] = {
    "roads": {
        "roads": (option(list[Path], "FILE", "The road file; repeat it for several tiles."), None),
        "place": (option(str, "NAME", "Download this town's roads from OpenStreetMap."), None),
        "config": (
            option(
                list[str],
                "FILE_OR_PRESET",
                "Settings; repeatable, and later ones win. Without it, georel.toml.",
            ),
            None,
        ),
        "hazard": (option(list[Path], "FILE", "A scenario's shaking or damage; repeatable."), None),
        "hazard_unit": (
            option(
                list[str],
                "UNIT",
                "What each --hazard holds: shaking such as jma, mmi, g, cm/s, ln_g or ln_cm/s; "
                "damage_pct; or, with --config scenario, landslide, slope_zone, landslide_share, "
                "buildings, depth_m or flooded.",
            ),
            None,
        ),
        "intensity": (
            option(str, "X", "The same JMA intensity everywhere, such as 6+ or 6.2."),
            None,
        ),
        "terrain": (
            option(list[str], "FILE", "A raster of elevations, or the word download; repeatable."),
            None,
        ),
        "closed": (option(Path, "FILE", "Roads known to be closed; the rest is estimated."), None),
        "open": (option(Path, "FILE", "Roads seen to be passable; they stay open."), None),
        "names": (
            option(list[Path], "FILE", "Settlements or municipalities, for names; repeatable."),
            None,
        ),
        "title": (option(str, "TEXT", "The report's heading; the town's name by default."), None),
        "directed": (
            option(bool, None, "Whether vehicles keep to one-way roads.", "--directed/--two-way"),
            None,
        ),
    },
    "engine": {
        "samples": (option(int, "N", "How many patterns of damage to sample."), None),
        "seed": (option(int, "N", "The random seed; 0 unless the settings name one."), None),
        "threads": (option(int, "N", "How many cores to use; all by default."), None),
    },
    "error": {
        "target_error": (option(float, "X", "Sample until the standard error is this small."), None)
    },
    "cluster": {"scheduler": (option(str, "ADDRESS", "Sample on this Dask cluster."), None)},
    "output": {
        "out": (
            Annotated[Path, Option(metavar="FOLDER", help="Where the results go.")],
            Path("georel-out"),
        ),
        "formats": (
            option(
                list[str],
                "LIST",
                "Also write geojson, shp or csv, such as geojson,csv.",
                "--format",
            ),
            None,
        ),
        "lang": (
            Annotated[
                str, Option(metavar="en|ja", help="The language; that of the system by default.")
            ],
            "en",
        ),
        "as_json": (
            Annotated[bool, Option("--json", help="Print summary.json and nothing else.")],
            False,
        ),
        "quiet": (
            Annotated[bool, Option("--quiet", "-q", help="Print only warnings and errors.")],
            False,
        ),
    },
}


def _paths_in(values: Iterable[object]) -> list[Path]:
    items = (item for value in values for item in (value if isinstance(value, list) else [value]))
    return [item for item in items if isinstance(item, Path)]


def analysis(app: Typer, name: str, *groups: str) -> Callable[[Callable[..., Any]], Any]:
    """Make a command of a function that takes an `Invocation` and options, and gives a result.

    An option of its own takes the place of a shared one of the same name.
    """

    def register(function: Callable[..., Any]) -> Any:
        own = list(inspect.signature(function).parameters.values())[1:]
        shared = {
            key: spec
            for group in (*groups, "output")
            for key, spec in _GROUPS[group].items()
            if key not in {parameter.name for parameter in own}
        }

        def command(**given: Any) -> None:
            inputs = _paths_in(value for key, value in given.items() if key != "out")
            options = {key: given.pop(key) for key in shared}
            with Invocation(**options, inputs=inputs) as run:
                run.finish(function(run, **given))

        more = [
            inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=kind)
            for key, (kind, default) in shared.items()
        ]
        command.__signature__ = inspect.Signature(own + more)  # type: ignore[attr-defined]
        command.__annotations__ = {one.name: one.annotation for one in own + more}
        return app.command(name, cls=Command, help=function.__doc__, short_help=function.__doc__)(
            command
        )

    return register
