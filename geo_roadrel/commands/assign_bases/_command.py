"""`assign_bases`: which base takes which area, and how reliable each is."""

from dataclasses import replace

import pandas as pd

from geo_roadrel.commands.areas._assign import STRATEGIES
from geo_roadrel.commands.areas._inputs import place_area_inputs
from geo_roadrel.commands.assign_bases._analysis import analyse_areas
from geo_roadrel.commands.assign_bases._report import areas_page
from geo_roadrel.network.places._districts import place_districts
from geo_roadrel.readers.places._districts import read_districts
from geo_roadrel.settings._load import SettingsSource
from geo_roadrel.study._arguments import amount
from geo_roadrel.study._load import with_input
from geo_roadrel.study._network import Roads, engine_options, read_network, run_settings
from geo_roadrel.study._places import read_places
from geo_roadrel.study._result import Contents, Result
from geo_roadrel.study._sources import Layer, Layers, NamedPlaces
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._messages import Message
from geo_roadrel.support._notes import Notes


class Assignment(Result):
    """The result of `assign_bases`. docs/outputs.md lists the columns of its tables."""

    @property
    def areas(self) -> pd.DataFrame:
        """One row for each base, with its area's reliability."""
        return self._table("areas")

    @property
    def bases(self) -> pd.DataFrame:
        """Each base with the node that it starts from."""
        return self._table("bases")

    @property
    def cells(self) -> pd.DataFrame | None:
        """The land around each node, with its reach. None where the network has no geometry."""
        return self._optional("cells")

    @property
    def growth(self) -> pd.DataFrame:
        """Each area's reliability after each loop or spur, from its base outward."""
        return self._table("growth")

    @property
    def contested(self) -> pd.DataFrame:
        """The terminals that two bases could serve, and both areas with and without each."""
        return self._table("contested")

    @property
    def critical(self) -> pd.DataFrame:
        """The sections that each area depends on most."""
        return self._table("critical")

    @property
    def pockets(self) -> pd.DataFrame:
        """Neighbours that are cut off together, with the most people at risk first."""
        return self._table("pockets")

    @property
    def today(self) -> pd.DataFrame | None:
        """Today's districts by base, with the figures that the areas have. None without any."""
        return self._optional("today")

    @property
    def handovers(self) -> pd.DataFrame | None:
        """The blocks that would change hands, the largest first. None without districts.

        The column `recommended` marks those that are worth handing over.
        """
        return self._optional("handovers")


def assign_bases(
    network: Roads,
    bases: NamedPlaces,
    *,
    terminals: NamedPlaces | None = None,
    strategy: str = "incremental",
    boundary: Layer | None = None,
    population: Layer | None = None,
    within_minutes: float | None = None,
    districts: Layer | None = None,
    closed: Layer | None = None,
    open: Layer | None = None,
    names: Layers | None = None,
    each: Layer | None = None,
    settings: SettingsSource = None,
    samples: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
) -> Assignment:
    """Give each base an area that stands as well as it can on its own roads.

    An area's reliability is the chance that its base reaches all its terminals on the area's own
    emergency roads.

    Parameters
    ----------
    network
        A `Network`, or whatever `load_network` takes. With None, the settings name the roads, or
        else they are downloaded around the bases.
    bases
        Where vehicles start: a file or (Geo)DataFrame of points, a list of node ids, or a
        dictionary from names to node ids.
    terminals
        The places to reach, given like `bases`. By default, the intersections of three or more
        emergency roads.
    strategy
        "incremental" searches for reliable areas that are little later than the fastest base.
        "arrival" gives each place the base that is likeliest to arrive in time, in whole areas.
        "nearest" gives each terminal to the base that is nearest by emergency road.
    boundary
        Polygons to which the areas on the map are trimmed.
    population
        Where people live. With it, the result says how many are cut off.
    within_minutes
        The driving time beyond which help is late. By default, a round figure near the time in
        which the fastest base reaches nine people, or else nodes, in ten on intact roads.
    districts
        Today's districts as polygons, to be scored beside the new areas. Each is served by the
        bases that it names, and by those in it that have no district of their own.
    closed
        Roads known to be closed, as points, lines, polygons or ids. The others keep their chances.
    open
        Roads seen to be passable, in the forms of `closed`. The model is overruled along them.
    names
        Settlements or municipalities to name places by, as points or polygons; or a list of layers.
    each
        Polygons, such as municipalities, each of which is studied on its own. The tables then have
        a column `part`, and `summary["parts"]` ranks the parts and says why any failed.
    settings
        A settings file, a preset's name, a dictionary, a `Settings`, or a list of those.
    samples
        How many damage patterns to draw for the figures that are sampled.
    seed
        The seed of those patterns and of the search. The same seed gives the same result.
    threads
        How many threads to use. By default, all cores.
    scheduler
        The address of a Dask scheduler whose workers share the sampling, or the parts of `each`.

    Returns
    -------
    Assignment
        The areas with their reliability, and each node's base, reach and chance of timely help.

    Raises
    ------
    InputError
        If an input cannot be used, the strategy is unknown, or no base can serve any terminal.
        The message names the cause and the remedy.
    SettingsError, DownloadError, LimitError
        As in `load_network`.
    ClusterError
        If a Dask scheduler is named and cannot be used.

    Examples
    --------
    >>> import geo_roadrel as gr
    >>> import pandas as pd
    >>> roads = pd.DataFrame(
    ...     {"u": ["A", "B", "C"], "v": ["B", "C", "D"], "reliability": [0.9, 0.5, 0.8]}
    ... )
    >>> result = gr.assign_bases(roads, {"West": "A", "East": "D"}, terminals=["B", "C"])
    >>> result.areas[["base", "terminals", "reliability"]]
       base  terminals  reliability
    0  West          1          0.9
    1  East          1          0.8
    """
    if strategy not in STRATEGIES:
        raise InputError(
            Message(
                'The strategy "{strategy}" is not known. Choose from {known}.',
                strategy=strategy,
                known=", ".join(STRATEGIES),
            )
        )
    if within_minutes is not None:
        within_minutes = amount(within_minutes, "--within-minutes")
    settings = run_settings(network, settings, samples=samples, seed=seed, scheduler=scheduler)
    if each is not None:
        from geo_roadrel.commands.each._region import Question, Region

        layers = {"bases": bases, "terminals": terminals, "population": population}
        layers |= {"boundary": boundary, "districts": districts, "closed": closed}
        layers |= {"open": open, "names": names}
        asked = {"strategy": strategy, "within_minutes": within_minutes}
        question = Question(
            command="assign-bases", analyse=assign_bases, bases_argument="bases", options=asked
        )
        return Assignment(Region(question, network, each, layers, settings, threads))
    base_list = read_places(bases, "bases", settings)
    roads = read_network(
        network, settings, base_list, closed=closed, open=open, names=names, all_earthquakes=True
    )
    options = engine_options(roads, threads)
    notes = Notes()
    inputs = place_area_inputs(
        roads, base_list, notes, terminals=terminals, population=population, boundary=boundary
    )
    today = None
    if districts is not None:
        listed = read_districts(districts, settings.districts, notes)
        today = place_districts(inputs.network, listed, inputs.bases, notes)
        inputs = replace(inputs, network=with_input(inputs.network, districts, "districts"))
    outcome = analyse_areas(
        inputs, strategy, options, notes, within_minutes=within_minutes, districts=today
    )
    return Assignment(Contents(outcome.study, "assign-bases", notes, areas_page))
