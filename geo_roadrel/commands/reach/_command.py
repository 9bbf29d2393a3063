"""`reach`: how likely each place is to be cut off."""

from dataclasses import replace

import pandas as pd
import shapely

from geo_roadrel.commands.cut_off._layers import places_at_risk
from geo_roadrel.commands.cut_off._measure import CutOffQuestion
from geo_roadrel.commands.reach._analysis import ReachAnswer, make_layers, solve, summarise
from geo_roadrel.commands.reach._facilities import FacilityAnswer, solve_facilities
from geo_roadrel.commands.reach._facility_layers import FacilityLayers
from geo_roadrel.commands.reach._report import reach_page
from geo_roadrel.commands.reach._starts import Starts, place_starts
from geo_roadrel.commands.reach._summary import ReachSummary
from geo_roadrel.network.places._roadside import lay_out_roadside
from geo_roadrel.outputs._study import Study
from geo_roadrel.settings._given import note_idle_options
from geo_roadrel.settings._load import SettingsSource
from geo_roadrel.study._arguments import amount, check_method, make_limit
from geo_roadrel.study._facilities import add_facilities, read_facilities
from geo_roadrel.study._inputs import add_boundary, add_population
from geo_roadrel.study._layers import make_study
from geo_roadrel.study._network import Roads, engine_options, read_network, run_settings
from geo_roadrel.study._osm_extras import with_stations
from geo_roadrel.study._places import read_bases
from geo_roadrel.study._result import Contents, Result
from geo_roadrel.study._sources import Layer, Layers, Places
from geo_roadrel.study._where import is_table
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._messages import Message
from geo_roadrel.support._notes import Notes
from geo_roadrel.support._progress import step

_METHODS = ("auto", "exact", "sampling", "hierarchical")


class Reach(Result):
    """The result of `reach`. Its `nodes` have the columns `reach` and `std_error`."""

    @property
    def cells(self) -> pd.DataFrame | None:
        """The land along the connected roads, with its reach. None without geometry."""
        return self._optional("cells")

    @property
    def communities(self) -> pd.DataFrame | None:
        """Each part of the population with its people cut off. None without a population."""
        return self._optional("communities")

    @property
    def pockets(self) -> pd.DataFrame:
        """Neighbours that are cut off together, with the most people at risk first."""
        return self._table("pockets")

    @property
    def facilities(self) -> pd.DataFrame | None:
        """Each facility, the least likely to be reached first. None without `facilities`."""
        return self._optional("facilities")

    @property
    def access(self) -> pd.DataFrame | None:
        """For each settlement and kind of facility: the nearest, its chance, and the fallback."""
        return self._optional("access")


def reach(
    network: Roads,
    sources: Places | None = None,
    method: str = "auto",
    samples: int | None = None,
    seed: int | None = None,
    *,
    from_arterials: bool = False,
    within_minutes: float | None = None,
    within_m: float | None = None,
    population: Layer | None = None,
    facilities: Layers | None = None,
    boundary: Layer | None = None,
    target_error: float | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    closed: Layer | None = None,
    open: Layer | None = None,
    names: Layers | None = None,
    each: Layer | None = None,
    settings: SettingsSource = None,
) -> Reach:
    """The probability that each place can be reached, by any road, from any of `sources`.

    Parameters
    ----------
    network
        A `Network`, or whatever `load_network` takes. With None, the settings name the roads.
    sources
        Where vehicles start: a node id, "lon,lat" or a (lon, lat) pair; a list of those; or bases
        as `assign_bases` takes them. By default, the fire stations in the roads' own OpenStreetMap
        data.
    method
        "auto", "exact", "sampling" or "hierarchical". A limit or a population needs sampling.
    samples
        How many patterns of damage to sample. By default the engine decides.
    seed
        The random seed; 0 unless the settings name one.
    from_arterials
        Start from every node of the emergency network, instead of from `sources`.
    within_minutes
        Count only arrivals within this driving time.
    within_m
        Count only arrivals within this distance along the roads.
    population
        People by polygon, point, mesh code, node or raster cell.
    facilities
        Hospitals, shelters and the like, with `name`, `kind` and `capacity`: a layer or several.
        Each gets its reach, and `summary["facilities"]` says who gets to none or finds no room.
    boundary
        Polygons to which the cells on the map are trimmed.
    target_error
        Sample until every standard error is this small.
    threads
        How many cores to use; all by default. The figures do not depend on it.
    scheduler
        The address of a Dask cluster to sample on, or to study the parts of `each` on.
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
        Whatever `load_settings` takes.

    Returns
    -------
    Reach
        Each node's reach with its standard error and, with a population, the people cut off.

    Raises
    ------
    InputError
        If an input or a setting cannot be used, or there is not just one kind of start.
    LimitError
        If the network is too wide for the method "exact".
    ClusterError
        If the cluster cannot be reached.

    Examples
    --------
    >>> import geo_roadrel as gr
    >>> import pandas as pd
    >>> roads = pd.DataFrame({"u": ["A", "B"], "v": ["B", "C"], "reliability": [0.9, 0.8]})
    >>> gr.reach(roads, "A").nodes["reach"].round(2).to_dict()
    {'A': 1.0, 'B': 0.9, 'C': 0.72}
    """
    method = check_method(method, _METHODS)
    from_stations = sources is None and not from_arterials and each is None
    if (sources is None) != from_arterials and not from_stations:
        raise InputError(
            Message("Say where vehicles start, with either sources= or from_arterials=.")
        )
    settings = run_settings(
        network,
        settings,
        samples=samples,
        seed=seed,
        target_error=target_error,
        scheduler=scheduler,
    )
    if each is not None:
        from geo_roadrel.commands.each._region import Question, Region

        if facilities is not None:
            raise InputError(
                Message(
                    "--facilities cannot be used with --each, because people go to facilities "
                    "beyond their own part. Leave --each out, and give the municipalities as "
                    "--names."
                )
            )
        if sources is not None and not is_table(sources):
            raise InputError(
                Message("With --each, vehicles start from a layer of bases, or --from-arterials.")
            )
        for limit_flag, most in (("--within-minutes", within_minutes), ("--within-m", within_m)):
            if most is not None:
                amount(most, limit_flag)
        layers = {"bases": sources, "population": population}
        layers |= {"boundary": boundary, "closed": closed}
        layers |= {"open": open, "names": names}
        options = {"method": method, "from_arterials": from_arterials}
        options |= {"within_minutes": within_minutes, "within_m": within_m}
        asked = Question(command="reach", analyse=reach, bases_argument="sources", options=options)
        return Reach(Region(asked, network, each, layers, settings, threads))
    bases = read_bases(sources if is_table(sources) else None, settings)
    listed = None if facilities is None else read_facilities(facilities, settings)
    roads = read_network(
        network, settings, bases, closed=closed, open=open, names=names, all_earthquakes=True
    )
    if from_stations:
        roads, bases = with_stations(roads)

    notes = Notes()
    roads, outline = add_boundary(roads, boundary, notes)
    roads, communities = add_population(roads, population, notes)
    roads, starts = place_starts(roads, bases, sources, notes)
    own_nodes, placed = roads.size, None
    if listed is not None:
        roads, placed = add_facilities(roads, listed, notes)
    roadside = lay_out_roadside(roads, starts.nodes, communities, notes)
    limit = make_limit(roads, within_minutes, within_m, notes)

    question = CutOffQuestion(roads, roadside, starts.nodes, limit)
    answer = solve(question, method, engine_options(roads, threads), notes)
    served = None
    if placed is not None:
        served = solve_facilities(answer.cut_off, placed, answer.options, notes)
    elif method == "exact" and not roadside.marks.size:
        given = {"samples": samples, "seed": seed or None, "target_error": target_error}
        note_idle_options(notes, "exact_method", **given, scheduler=scheduler)
    limits = within_minutes, within_m
    return Reach(Contents(_study, answer, served, starts, outline, notes, limits, own_nodes))


def _study(
    answer: ReachAnswer,
    served: FacilityAnswer | None,
    starts: Starts,
    outline: shapely.Geometry | None,
    notes: Notes,
    limits: tuple[float | None, float | None],
    own_nodes: int,
) -> Study[ReachSummary]:
    roads = answer.cut_off.question.network
    with step("explain"):
        at_risk = places_at_risk(answer.cut_off, starts.bases)
        access = {} if served is None else served.access_columns()
        layers, at_risk = make_layers(answer, starts, at_risk, outline, access)
        of_facilities = None if served is None else FacilityLayers(served, at_risk.pockets)
        layers |= {} if of_facilities is None else of_facilities.layers()
    minutes, metres = limits
    figures = summarise(
        answer,
        starts,
        at_risk.figures,
        within_minutes=minutes,
        within_m=metres,
        own_nodes=own_nodes,
    )
    figures = replace(figures, facilities=None if served is None else served.figures())
    study = at_risk.finish(make_study("reach", roads, figures, layers, notes.items, reach_page))
    study = study.with_sheets() if "settlements" in layers else study
    return study if of_facilities is None else of_facilities.finish(study)
