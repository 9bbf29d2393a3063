"""The commands on how much the network still carries, and on a past earthquake."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option, Typer

import geo_roadrel as gr
from geo_roadrel.cli import _options as o
from geo_roadrel.cli._options import analysis
from geo_roadrel.cli._run import Invocation

_Surveyed = Annotated[
    Path | None,
    Option(metavar="FILE", help="Polygons around what was surveyed, or lines along its roads."),
]


def add_commands(app: Typer) -> None:
    analysis(app, "max-flow", "roads", "engine", "cluster")(_max_flow)
    analysis(app, "traffic", "roads", "engine", "cluster")(_traffic)
    analysis(app, "clear-roads", "roads", "engine")(_clear_roads)
    analysis(app, "recovery", "roads")(_recovery)
    analysis(app, "calibrate", "roads")(_calibrate)
    analysis(app, "validate")(_validate)


def _max_flow(
    run: Invocation,
    sources: Annotated[
        list[str], Option("--from", metavar="PLACE", help="A relief base; repeatable.")
    ],
    sink: Annotated[str, Option("--to", metavar="PLACE", help="The stricken place.")],
    level: Annotated[
        list[float] | None,
        Option(
            metavar="X",
            help="A required share of the intact flow; repeatable. By default 0.2, 0.5 and 0.8.",
        ),
    ] = None,
    sweep: Annotated[bool, Option("--sweep", help="Repeat with every link at 0.1 to 0.9.")] = False,
) -> Any:
    """How much relief traffic still gets through?"""
    return gr.max_flow(None, sources, sink, level or (0.2, 0.5, 0.8), sweep=sweep, **run.engine())


def _traffic(
    run: Invocation,
    demand: Annotated[
        Path, Option(metavar="FILE", help="An hour's trips: a list, a matrix, or TNTP.")
    ],
    zones: Annotated[
        Path | None, Option(metavar="FILE", help="Named points, if zones are not node ids.")
    ] = None,
    screenlines: Annotated[
        Path | None, Option(metavar="FILE", help="Lines across which to add up the flows.")
    ] = None,
    method: Annotated[
        str, Option(metavar="NAME", help="incremental or equilibrium.")
    ] = "incremental",
    sweep: Annotated[
        bool, Option("--sweep", help="Repeat at ten damage rates from 0.005 to 0.4.")
    ] = False,
    rate: Annotated[
        list[float] | None, Option(metavar="X", help="Repeat at these breaks per km; repeatable.")
    ] = None,
) -> Any:
    """Which trips are still served, how far and how slowly?"""
    return gr.traffic(
        None,
        demand,
        method,
        zones=zones,
        screenlines=screenlines,
        sweep=rate or sweep,
        **run.engine(),
    )


def _clear_roads(
    run: Invocation,
    crews: Annotated[Path, Option(metavar="FILE", help="The crews, and where each starts.")],
    closed: Annotated[
        Path | None,
        Option(metavar="FILE", help="The damage sites. Without any, earthquakes are sampled."),
    ] = None,
    bases: o.MaybeBases = None,
    population: o.Population = None,
    facilities: o.Facilities = None,
    now: Annotated[
        float | None, Option(metavar="HOURS", help="Plan again, this long after the earthquake.")
    ] = None,
    earlier: Annotated[
        Path | None, Option(metavar="FOLDER", help="With --now: the plan that was handed out.")
    ] = None,
) -> Any:
    """Which crew clears which damage site, and when?"""
    return gr.clear_roads(
        None, bases, crews=crews, closed=closed, population=population,
        facilities=facilities or None, now=now, earlier=earlier, **run.engine(bases),
    )  # fmt: skip


def _recovery(
    run: Invocation,
    closed: Annotated[
        Path | None, Option(metavar="FILE", help="The closed roads, with their repair_days.")
    ] = None,
    bases: o.MaybeBases = None,
    sources: o.Sources = None,
    targets: o.Targets = None,
) -> Any:
    """How far has the network recovered, and what should reopen next?"""
    return gr.recovery(
        None,
        closed,
        bases=bases,
        sources=sources or None,
        terminals=targets or None,
        **run.on_roads(),
        settings=run.settings(bases),
    )


def _calibrate(
    run: Invocation,
    observed: Annotated[
        Path | None, Option(metavar="FILE", help="The roads that were closed.")
    ] = None,
    surveyed: _Surveyed = None,
) -> Any:
    """Which rates of damage fit the closures seen in a past earthquake?"""
    return gr.calibrate(
        None, observed, surveyed=surveyed, **run.on_roads(), settings=run.settings()
    )


def _validate(
    run: Invocation,
    folder: Annotated[Path, Argument(metavar="FOLDER", help="The output folder of a run.")],
    closed: Annotated[
        Path | None, Option(metavar="FILE", help="The roads that were closed.")
    ] = None,
    isolated: Annotated[
        Path | None, Option(metavar="FILE", help="The places that were cut off.")
    ] = None,
    surveyed: _Surveyed = None,
    config: Annotated[
        list[str] | None,
        Option(metavar="FILE", help="Settings whose [closures] say how to read those files."),
    ] = None,
) -> Any:
    """How well did a run predict what happened?"""
    if run.out.resolve() == folder.resolve():
        run.out /= "validation"
    return gr.validate(folder, closed, isolated, surveyed, settings=config)
