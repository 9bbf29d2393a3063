"""The commands that say where to spend."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option, Typer

import geo_roadrel as gr
from geo_roadrel.cli import _options as o
from geo_roadrel.cli._options import analysis
from geo_roadrel.cli._run import Invocation
from geo_roadrel.support._messages import Message


def add_commands(app: Typer) -> None:
    analysis(app, "rank-links", "roads", "engine")(_rank_links)
    analysis(app, "retrofit", "roads", "engine")(_retrofit)
    analysis(app, "design-network", "roads", "engine")(_design_network)
    analysis(app, "site-bases", "roads", "engine")(_site_bases)
    analysis(app, "compare")(_compare)


def _to_reach(targets: list[str] | None, terminals: Path | None, bases: Path | None) -> Any:
    if (targets and bases) or (terminals and not bases):
        raise gr.InputError(
            Message("--terminals goes with --bases, and --to goes without. Use the other one.")
        )
    return terminals or targets or None


def _rank_links(
    run: Invocation,
    source: o.Source = None,
    targets: o.Targets = None,
    bases: o.MaybeBases = None,
    terminals: o.Terminals = None,
    facilities: o.Facilities = None,
) -> Any:
    """Which roads matter most: to some places, to all nodes, or to the bases' areas?"""
    return gr.rank_links(
        None, source, _to_reach(targets, terminals, bases), bases=bases,
        facilities=facilities or None, **run.engine(bases),
    )  # fmt: skip


def _retrofit(
    run: Invocation,
    budget: Annotated[
        str, Option(metavar="X", help="The most to spend, in the unit of the costs.")
    ],
    source: o.Source = None,
    targets: o.Targets = None,
    bases: o.MaybeBases = None,
    terminals: o.Terminals = None,
    candidates: o.NewRoads = None,
    aim: Annotated[
        str | None,
        Option(
            metavar="NAME", help="areas, reach, or people or facilities, which their files imply."
        ),
    ] = None,
    population: o.Population = None,
    facilities: o.Facilities = None,
    years: Annotated[
        int | None, Option(metavar="N", help="Spread the budget evenly over this many years.")
    ] = None,
    boundary: o.Boundary = None,
) -> Any:
    """Which roads should be widened, and which bridges strengthened?"""
    return gr.retrofit(
        None, budget, source, _to_reach(targets, terminals, bases), bases=bases,
        candidates=candidates, aim=aim, population=population, boundary=boundary,
        facilities=facilities or None, years=years, **run.engine(bases),
    )  # fmt: skip


def _design_network(
    run: Invocation,
    budget_m: Annotated[
        list[str], Option(metavar="X", help="The total length in metres; repeatable.")
    ],
    targets: o.Targets = None,
    candidates: o.NewRoads = None,
    keep_existing: Annotated[
        bool, Option("--keep-existing", help="Choose only among the new roads.")
    ] = False,
) -> Any:
    """Which roads should be designated or built within a total length?"""
    return gr.design_network(
        None,
        budget_m,
        targets or None,
        candidates=candidates,
        keep_existing=keep_existing,
        **run.engine(),
    )


def _site_bases(
    run: Invocation,
    bases: o.Bases,
    candidates: Annotated[Path, Option(metavar="FILE", help="The sites to choose from.")],
    count: Annotated[int, Option(metavar="N", help="How many to choose.")] = 1,
    terminals: o.Terminals = None,
    aim: o.Aim = None,
    population: o.Population = None,
    within_minutes: o.WithinMinutes = None,
    within_m: o.WithinM = None,
    boundary: o.Boundary = None,
) -> Any:
    """Where should new bases go?"""
    return gr.site_bases(
        None, bases, candidates, count, terminals=terminals, aim=aim, population=population,
        within_minutes=within_minutes, within_m=within_m, boundary=boundary, **run.engine(bases),
    )  # fmt: skip


def _compare(
    _run: Invocation,
    before: Annotated[Path, Argument(metavar="BEFORE", help="The output folder for today.")],
    after: Annotated[Path, Argument(metavar="AFTER", help="The output folder for the plan.")],
) -> Any:
    """What does a plan change?"""
    return gr.compare(before, after)
