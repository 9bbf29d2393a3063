"""The `georel` command. Nothing heavy is imported until a command runs."""

from pathlib import Path
from typing import Annotated, Any

import typer

import geo_roadrel as gr
from geo_roadrel.cli import _options as o
from geo_roadrel.cli import _planning, _service, _try_change
from geo_roadrel.cli._options import analysis
from geo_roadrel.cli._program import Command, Program
from geo_roadrel.cli._run import Invocation, reporting_errors
from geo_roadrel.cli._streams import spell_out_missing_characters
from geo_roadrel.outputs._choices import check_choices
from geo_roadrel.support._interrupt import stopping_quietly
from geo_roadrel.support._messages import Message

_Language = Annotated[
    str, typer.Option(metavar="en|ja", help="The language; that of the system by default.")
]

app = typer.Typer(
    cls=Program,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"georel {gr.__version__}")
        raise typer.Exit


@app.callback()
def _georel(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
    lang: _Language = "en",
) -> None:
    """Can emergency vehicles still reach their areas after an earthquake?

    To try it: georel init study --sample rivertown, and then in that folder:
    georel assign-bases --bases bases.geojson
    """
    with reporting_errors(lang):
        check_choices((), lang)  # Program has handed a known language on to the command


@analysis(app, "assign-bases", "roads", "engine", "cluster")
def _assign_bases(
    run: Invocation,
    bases: o.Bases,
    terminals: o.Terminals = None,
    strategy: Annotated[
        str, typer.Option(metavar="NAME", help="incremental, arrival or nearest.")
    ] = "incremental",
    boundary: o.Boundary = None,
    population: o.Population = None,
    within_minutes: Annotated[
        float | None,
        typer.Option(
            metavar="X", help="Help is late beyond this time. By default, a round figure."
        ),
    ] = None,
    districts: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Today's districts, to compare with.")
    ] = None,
    each: o.Each = None,
) -> Any:
    """Which base takes which area, and how reliable is each?"""
    own: dict[str, Any] = {"terminals": terminals, "boundary": boundary, "population": population}
    own |= {"within_minutes": within_minutes, "districts": districts, "each": each}
    return gr.assign_bases(None, bases, strategy=strategy, **own | run.engine(bases))


@app.command("init", cls=Command)
def _init(
    folder: Annotated[Path, typer.Argument(metavar="[FOLDER]", help="Where to write.")] = Path(),
    sample: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Write a whole study: rivertown, coquimbo or bayside."),
    ] = None,
    lang: _Language = "en",
) -> None:
    """Write a commented georel.toml, or a whole sample study."""
    from geo_roadrel.cli._init import init

    with reporting_errors(lang):
        typer.echo(init(folder, sample, lang))


@analysis(app, "build", "roads")
def _build(run: Invocation) -> Any:
    """What network did my file give, what was repaired, and what was assumed?"""
    return gr.build(**run.on_roads(), settings=run.settings())


@analysis(app, "reliability", "roads", "engine", "error", "cluster")
def _reliability(
    run: Invocation,
    source: o.Source = None,
    targets: o.Targets = None,
    method: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="auto, exact, thinned, sampling, decomposition, path-cut, topology, aggregation, "
            "hierarchical, or all.",
        ),
    ] = "auto",
) -> Any:
    """Do these places, or all nodes, stay connected?"""
    return gr.reliability(None, source, targets or None, method, **run.engine())


@analysis(app, "reach", "roads", "engine", "error", "cluster")
def _reach(
    run: Invocation,
    bases: o.MaybeBases = None,
    sources: o.Sources = None,
    from_arterials: Annotated[
        bool, typer.Option("--from-arterials", help="Start from every emergency road.")
    ] = False,
    method: Annotated[
        str, typer.Option(metavar="NAME", help="auto, exact, sampling or hierarchical.")
    ] = "auto",
    within_minutes: o.WithinMinutes = None,
    within_m: o.WithinM = None,
    population: o.Population = None,
    facilities: o.Facilities = None,
    boundary: o.Boundary = None,
    each: o.Each = None,
) -> Any:
    """How likely is each node to be cut off?"""
    starts = sum(map(bool, (bases, sources, from_arterials)))
    if starts > 1 or (each and not starts):
        raise gr.InputError(
            Message(
                "Say where vehicles start, with just one of --bases, --from and --from-arterials."
            )
        )
    return gr.reach(
        None, bases or sources or None, method, from_arterials=from_arterials,
        within_minutes=within_minutes, within_m=within_m, population=population, boundary=boundary,
        facilities=facilities or None, each=each, **run.engine(bases),
    )  # fmt: skip


_planning.add_commands(app)
_try_change.add_commands(app)
_service.add_commands(app)


def main() -> None:
    spell_out_missing_characters()
    with stopping_quietly():
        app(prog_name="georel")
