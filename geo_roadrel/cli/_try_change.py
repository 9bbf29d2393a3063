"""`georel try-change`: `reach` with and without a change to some roads, and their `compare`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option, Typer

import geo_roadrel as gr
from geo_roadrel.cli import _options as o
from geo_roadrel.cli._options import analysis
from geo_roadrel.cli._run import Invocation
from geo_roadrel.support._messages import Message

ACTIONS = ("close", "strengthen")


def add_commands(app: Typer) -> None:
    analysis(app, "try-change", "roads", "engine")(_try_change)


def _try_change(
    run: Invocation,
    selected: Annotated[Path, Option(metavar="FILE", help="Lines along the roads to change.")],
    bases: o.Bases,
    action: Annotated[str, Option(metavar="NAME", help="close or strengthen.")] = "close",
    population: o.Population = None,
    within_minutes: o.WithinMinutes = None,
    boundary: o.Boundary = None,
) -> Any:
    """Who gains and who loses if some roads are closed or strengthened?"""
    from geo_roadrel.cli._display import show_warnings
    from geo_roadrel.commands.compare._command import compare_with_names
    from geo_roadrel.outputs.files._folder import check_folder
    from geo_roadrel.study._change import before_and_after
    from geo_roadrel.study._network import Network, read_network
    from geo_roadrel.study._places import read_bases

    if action not in ACTIONS:
        raise gr.InputError(
            Message('There is no action "{action}". Choose close or strengthen.', action=action)
        )
    engine = run.engine(bases)
    settings = engine.pop("settings")
    for side in ("before", "after"):
        check_folder(run.out / side, ())
    on_roads = {name: engine.pop(name) for name in run.on_roads()}
    base_list = read_bases(bases, settings)
    today = read_network(None, settings, base_list, **on_roads, all_earthquakes=True)
    networks = before_and_after(today, selected, close=action == "close")
    question: dict[str, Any] = {
        "population": population,
        "within_minutes": within_minutes,
        "boundary": boundary,
    }
    before, after = (
        gr.reach(Network(network, repr), bases, **question | engine) for network in networks
    )
    show_warnings(after._study, run.lang)
    return compare_with_names(
        before.write(run.out / "before", lang=run.lang),
        after.write(run.out / "after", lang=run.lang),
        run.names,
    )
