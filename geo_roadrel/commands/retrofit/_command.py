"""`retrofit`: which roads and bridges to strengthen, and which roads to build."""

from typing import cast

import pandas as pd

from geo_roadrel.commands.areas._inputs import place_area_inputs
from geo_roadrel.commands.areas._layers import AreaOutcome
from geo_roadrel.commands.areas._summary import stated_error
from geo_roadrel.commands.retrofit._analysis import plan_for_bases, plan_for_places
from geo_roadrel.commands.retrofit._report import retrofit_page
from geo_roadrel.commands.retrofit._summary import AreasEffect, ConnectionEffect, RetrofitSummary
from geo_roadrel.commands.retrofit._wording import with_units
from geo_roadrel.outputs._study import Study
from geo_roadrel.planning.works._schedule import Grants
from geo_roadrel.readers.values._numbers import parse_number
from geo_roadrel.settings._given import note_idle_options
from geo_roadrel.settings._load import SettingsSource
from geo_roadrel.study._arguments import AIMS, amount, check_aim, check_one_start
from geo_roadrel.study._facilities import add_facilities
from geo_roadrel.study._layers import note_independence
from geo_roadrel.study._network import Roads, engine_options, read_network, run_settings
from geo_roadrel.study._places import read_bases
from geo_roadrel.study._result import Contents, Result
from geo_roadrel.study._sources import Layer, Layers, NamedPlaces, Place, Places
from geo_roadrel.study._where import locate_question
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._messages import Message
from geo_roadrel.support._notes import Notes

_MOST_YEARS = 50


class Retrofit(Result):
    """The result of `retrofit`. Its tables and its summary describe the network after the works."""

    @property
    def links(self) -> pd.DataFrame:
        """The links that are chosen, in the order of the programme."""
        links = self._table("links")
        return links[links["order"] > 0].sort_values("order", kind="stable", ignore_index=True)

    @property
    def works(self) -> pd.DataFrame:
        """The works, the best for its cost first, with the figure reached after each."""
        return self._table("works")

    @property
    def projects(self) -> pd.DataFrame:
        """The works gathered into projects, in the order of building, with `cost`, `gain`, `year`.

        A project's gain is what it adds to those before it, so the gains add up to the plan's.
        """
        return self._table("projects")

    @property
    def pockets(self) -> pd.DataFrame | None:
        """With bases, the places that are still at risk of being cut off after the works."""
        return self._optional("pockets")

    @property
    def before(self) -> float:
        """The reliability today. With bases, the geometric mean over the areas of all of them."""
        effect = self._effect
        if isinstance(effect, ConnectionEffect):
            return float(effect.before.reliability)
        return float(effect.before.assignment.all_bases.geometric_mean)

    @property
    def after(self) -> float:
        """The same figure after the works."""
        effect = self._effect
        if isinstance(effect, ConnectionEffect):
            return float(effect.reliability)
        return float(effect.assignment.all_bases.geometric_mean)

    @property
    def std_error(self) -> float:
        """The standard error of `after`, which is 0 unless the network is too wide."""
        effect = self._effect
        if isinstance(effect, ConnectionEffect):
            return stated_error(effect.std_error)
        return stated_error(effect.assignment.all_bases.geometric_mean_std_error)

    @property
    def _effect(self) -> ConnectionEffect | AreasEffect:
        summary: RetrofitSummary = self._study.figures
        return summary.effect


def retrofit(
    network: Roads,
    budget: float | str,
    source: Place | None = None,
    terminals: Places | None = None,
    *,
    bases: NamedPlaces | None = None,
    candidates: Layer | None = None,
    aim: str | None = None,
    years: int | str | None = None,
    population: Layer | None = None,
    facilities: Layers | None = None,
    boundary: Layer | None = None,
    closed: Layer | None = None,
    open: Layer | None = None,
    names: Layers | None = None,
    settings: SettingsSource = None,
    samples: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> Retrofit:
    """The works within `budget` that most raise the chance of `source` reaching all `terminals`.

    With `bases`, the works serve their areas instead. The plan comes from a search, and is not
    proved to be the best.

    Parameters
    ----------
    network
        A `Network`, or whatever `load_network` takes. With None, the settings name the roads, or
        else they are downloaded around the bases.
    budget
        The most to spend, in the unit of the costs. The settings under [retrofit] say what each
        work costs and achieves.
    source
        Where vehicles start: a node id, "lon,lat" or a point. By default, the first terminal.
    terminals
        The places to reach. By default, every node. With `bases`, it is as in `assign_bases`.
    bases
        The bases to plan for in place of `source`, as in `assign_bases`.
    candidates
        New roads that may be built, as lines or as a table of links.
    aim
        With `bases`: "areas" helps the weakest area first, "reach" leaves the fewest nodes cut
        off, "people" the fewest people, and "facilities" the fewest facilities. The default is
        "facilities" where there are any, else "people" where there is a `population`, else "areas".
    years
        Over how many years to spread the budget, in equal parts. By default, one.
    population
        Where people live. It needs `bases`.
    facilities
        Hospitals, shelters and the like that the bases must reach, as one layer or several.
    boundary
        Polygons to which the areas on the map are trimmed.
    closed
        Roads known to be closed, as points, lines, polygons or ids. The others keep their chances.
    open
        Roads seen to be passable, in the forms of `closed`. The model is overruled along them.
    names
        Settlements or municipalities to name places by, as points or polygons; or a list of layers.
    settings
        A settings file, a preset's name, a dictionary, a `Settings`, or a list of those.
    samples
        How many damage patterns to draw for the figures that are sampled.
    seed
        The seed of those patterns and of the search. The same seed gives the same result.
    threads
        How many threads to use. By default, all cores.

    Returns
    -------
    Retrofit
        The projects and their works, and the figures before and after it.

    Raises
    ------
    InputError
        If an input cannot be used, the budget is negative, or the arguments do not go together.
        The message names the cause and the remedy.
    SettingsError, DownloadError, LimitError
        As in `load_network`.
    ClusterError
        If a Dask scheduler is named and cannot be used.

    Examples
    --------
    The budget pays for one of two works, and the weaker road gains more.

    >>> import geo_roadrel as gr
    >>> import pandas as pd
    >>> roads = pd.DataFrame(
    ...     {"u": ["A", "B"], "v": ["B", "C"], "reliability": [0.9, 0.5], "upgraded": 1, "cost": 10}
    ... )
    >>> plan = gr.retrofit(roads, budget=10, source="A", terminals=["C"])
    >>> round(plan.before, 2), round(plan.after, 2)
    (0.45, 0.9)
    """
    grants = Grants(amount(budget, "--budget"), _whole_years(years))
    check_one_start(source, bases)
    if bases is None and (aim or population is not None):
        raise InputError(
            Message("An aim and a population need to know where vehicles start. Add --bases.")
        )
    if bases is None and facilities is not None:
        raise InputError(Message("Facilities are reached from bases. Add --bases."))
    settings = run_settings(network, settings, samples=samples, seed=seed)
    base_list = read_bases(bases, settings)
    roads = read_network(
        network, settings, base_list, closed=closed, open=open, names=names, all_earthquakes=True
    )
    notes = Notes()
    note_independence(roads, notes)
    options = engine_options(roads, threads)
    if base_list is None:
        note_idle_options(notes, "no_areas", boundary=boundary)
        asked = locate_question(roads, source, terminals, notes)
        outcome = plan_for_places(
            asked, candidates, grants, options, notes, terminals_named=terminals is not None
        )
    else:
        aim, placed = _check_aim(aim, population, facilities), None
        if facilities is not None:
            roads, placed = add_facilities(roads, facilities, notes)
        if aim != "areas" and terminals is None and not roads.terminal.any():
            terminals = bases  # the plan needs no intersections, but the areas need some terminal
        inputs = place_area_inputs(
            roads,
            base_list,
            notes,
            terminals=cast("NamedPlaces | None", terminals),  # the reader refuses other forms
            population=population,
            boundary=boundary,
        )
        outcome = plan_for_bases(
            inputs, candidates, grants, options, notes, aim=aim, facilities=placed
        )
    return Retrofit(Contents(_describe, outcome, notes))


def _describe(outcome: AreaOutcome[RetrofitSummary], notes: Notes) -> Study[RetrofitSummary]:
    study = with_units(outcome.study("retrofit", notes, retrofit_page))
    return study.with_sheets() if outcome.figures.projects else study


def _whole_years(years: int | str | None) -> int:
    number = 1 if years is None else parse_number(str(years))
    if number is None or not 1 <= number <= _MOST_YEARS or number % 1:
        raise InputError(
            Message(
                "--years is {value}. Give how many years the programme takes, as a whole number "
                "from 1 to {most}.",
                value=years,
                most=_MOST_YEARS,
            )
        )
    return int(number)


def _check_aim(aim: str | None, population: Layer | None, facilities: Layers | None) -> str:
    if aim == "facilities" and facilities is None:
        raise InputError(
            Message('The aim "facilities" needs to know where they are. Add --facilities.')
        )
    if facilities is not None and aim in (None, "facilities"):
        return "facilities"
    if aim and aim not in AIMS:
        choices = ", ".join([*AIMS, "facilities"])
        raise InputError(
            Message(
                'The aim "{aim}" is not known. Choose from {choices}.', aim=aim, choices=choices
            )
        )
    return check_aim(aim, population)
