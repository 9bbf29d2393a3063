"""`site_bases`: where new bases should go, and what each present one is worth."""

import numpy as np
import pandas as pd

from geo_roadrel.commands.areas._inputs import place_area_inputs
from geo_roadrel.commands.site_bases._analysis import (
    SitingQuestion,
    analyse_sites,
    place_candidates,
)
from geo_roadrel.commands.site_bases._report import siting_page
from geo_roadrel.settings._load import SettingsSource
from geo_roadrel.study._arguments import check_aim
from geo_roadrel.study._help import with_shared_help
from geo_roadrel.study._layers import note_independence
from geo_roadrel.study._network import Roads, engine_options, read_network, run_settings
from geo_roadrel.study._places import read_places
from geo_roadrel.study._result import Contents, Result
from geo_roadrel.study._sources import Layer, Layers, NamedPlaces
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._messages import Message
from geo_roadrel.support._notes import Notes


class Siting(Result):
    """The result of `site_bases`. Its areas and nodes are those with the new bases."""

    @property
    def sites(self) -> pd.DataFrame:
        """The chosen candidates, the most useful first, with the figures after each."""
        return self._table("sites")

    @property
    def losses(self) -> pd.DataFrame:
        """Today's figures without each of today's bases."""
        return self._table("losses")

    @property
    def areas(self) -> pd.DataFrame:
        """One row for each base, old or new."""
        return self._table("areas")

    @property
    def pockets(self) -> pd.DataFrame:
        """The places that are still at risk with the new bases, within any limit."""
        return self._table("pockets")


@with_shared_help
def site_bases(
    network: Roads,
    bases: NamedPlaces,
    candidates: NamedPlaces,
    count: int = 1,
    *,
    terminals: NamedPlaces | None = None,
    aim: str | None = None,
    population: Layer | None = None,
    within_minutes: float | None = None,
    within_m: float | None = None,
    boundary: Layer | None = None,
    closed: Layer | None = None,
    open: Layer | None = None,
    names: Layers | None = None,
    settings: SettingsSource = None,
    samples: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> Siting:
    """The `count` best additions to `bases` among `candidates`, and what each base is worth.

    Parameters
    ----------
    network
        A `Network`, or whatever `load_network` takes. With None, the settings name the roads, or
        else they are downloaded around the bases.
    bases
        Today's bases: a file or (Geo)DataFrame of points, a list of node ids, or a dictionary
        from names to node ids.
    candidates
        The sites on offer, given like `bases`.
    count
        How many of them to choose.
    terminals
        The places to reach, as in `assign_bases`.
    aim
        "areas" helps the weakest area first, "reach" leaves the fewest nodes cut off, and
        "people" the fewest people. The default is "people" where there is a `population`, else
        "reach" where there is a limit, and else "areas".
    population
        Where people live.
    within_minutes
        A place counts as reached only within this driving time.
    within_m
        The same for a distance by road. Give at most one of the two limits.
    boundary
        Polygons to which the areas on the map are trimmed.

    Returns
    -------
    Siting
        The chosen sites, the areas with them, and today's figures without each of today's bases.

    Raises
    ------
    InputError
        If an input cannot be used, the aim is unknown, or there are not `count` usable candidates.

    Examples
    --------
    A base at D serves C without the weak road from B.

    >>> import geo_roadrel as gr
    >>> import pandas as pd
    >>> roads = pd.DataFrame(
    ...     [("A", "B", 0.9), ("B", "C", 0.5), ("C", "D", 0.8), ("A", "E", 0.9)],
    ...     columns=["u", "v", "reliability"],
    ... )
    >>> result = gr.site_bases(roads, ["A"], {"East": "D", "West": "E"}, terminals=["B", "C"])
    >>> result.sites[["base", "weakest"]]
       base  weakest
    0  East      0.8
    """
    limited = within_minutes is not None or within_m is not None
    if not aim and limited and population is None:
        aim = "reach"
    aim = check_aim(aim, population)
    settings = run_settings(network, settings, samples=samples, seed=seed)
    base_list = read_places(bases, "bases", settings)
    roads = read_network(network, settings, base_list, closed=closed, open=open, names=names)
    options = engine_options(roads, threads)
    notes = Notes()
    note_independence(roads, notes)
    inputs = place_area_inputs(
        roads, base_list, notes, terminals=terminals, population=population, boundary=boundary
    )
    offer = place_candidates(inputs, candidates, notes)
    _check_count(count, len(offer.sites.nodes))
    question = SitingQuestion(
        count=int(count), aim=aim, within_minutes=within_minutes, within_m=within_m
    )
    outcome = analyse_sites(inputs, offer, question, options, notes)
    return Siting(Contents(outcome.study, "site-bases", notes, siting_page))


def _check_count(count: object, usable: int) -> None:
    if not isinstance(count, int | np.integer) or not 1 <= count <= usable:
        raise InputError(
            Message(
                "--count is {count}, and there are {usable} usable candidates. Give a whole "
                "number from 1 up to that.",
                count=count,
                usable=usable,
            )
        )
