"""`clear-roads`: which crew clears which damage site, and when."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geo_roadrel.commands.clear_roads._analysis import Answer, look_ahead, solve, summarise
from geo_roadrel.commands.clear_roads._changes import compare_plans, read_earlier
from geo_roadrel.commands.clear_roads._crews import each_crew, place_crews, with_crews_at_sites
from geo_roadrel.commands.clear_roads._layers import PlanLayers
from geo_roadrel.commands.clear_roads._preparedness import prepare, preparedness_study
from geo_roadrel.commands.clear_roads._question import Scene, after_earthquake, before_earthquake
from geo_roadrel.commands.clear_roads._report import plan_page
from geo_roadrel.commands.clear_roads._summary import PlanSummary
from geo_roadrel.commands.cut_off._measure import CutOffQuestion
from geo_roadrel.damage._earthquakes import likeliest_earthquake
from geo_roadrel.damage.sites._hours import estimate_hours, work_rates
from geo_roadrel.damage.sites._locate import (
    DamageSites,
    has_mapped_sites,
    place_sites,
    with_mapped_sites,
)
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network.places._roadside import lay_out_roadside
from geo_roadrel.outputs._study import Study
from geo_roadrel.readers.clearing._crews import read_crews
from geo_roadrel.readers.clearing._sites import read_sites
from geo_roadrel.readers.formats._results import Saved
from geo_roadrel.settings._load import SettingsSource
from geo_roadrel.study._arguments import amount
from geo_roadrel.study._closed import add_passable, with_layer
from geo_roadrel.study._facilities import add_facilities, read_facilities
from geo_roadrel.study._help import with_shared_help
from geo_roadrel.study._inputs import add_population, place
from geo_roadrel.study._layers import make_study
from geo_roadrel.study._network import Roads, engine_options, read_network, run_settings
from geo_roadrel.study._osm_extras import with_stations
from geo_roadrel.study._places import read_bases
from geo_roadrel.study._result import Contents, Result
from geo_roadrel.study._sources import FilePath, Layer, Layers, NamedPlaces
from geo_roadrel.study._stored import with_folder
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._messages import Message, flag
from geo_roadrel.support._notes import Notes

_LATEST_H = 100_000.0
_COUNTS = ("people", "cut_off", "reconnected", "expected_reconnected", "expected_cut_off")


class ClearingPlan(Result):
    """The result of `clear_roads`. Hours count from the earthquake, and infinity is never."""

    @property
    def jobs(self) -> pd.DataFrame | None:
        """Each `site` with its `crew`, `start_h` and `end_h`. None before the earthquake."""
        return self._optional("jobs")

    @property
    def sites(self) -> pd.DataFrame | None:
        """Each damage site with its hours of work and `open_h`. None before the earthquake."""
        return self._optional("damage_sites")

    @property
    def crews(self) -> pd.DataFrame:
        """Each crew at the place that it starts from."""
        return self._table("crews")


@with_shared_help
def clear_roads(
    network: Roads,
    bases: NamedPlaces | None = None,
    *,
    crews: Layer,
    closed: Layer | None = None,
    population: Layer | None = None,
    facilities: Layers | None = None,
    now: float | None = None,
    earlier: Result | FilePath | None = None,
    open: Layer | None = None,
    names: Layers | None = None,
    samples: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    settings: SettingsSource = None,
) -> ClearingPlan:
    """Plan which crew clears which damage site and when, so that people are reconnected early.

    Facilities and designated routes with deadlines come first. Mapped slides among the hazards are
    sites too. Without any sites, it plans over sampled earthquakes, and says how many crews the
    deadlines need.

    Parameters
    ----------
    bases
        Where help starts. By default, the fire stations in the roads' own OpenStreetMap data.
    crews
        Each with a `name` and a position, a `base` or a `node`. It may have a `count`, `start_h`,
        `shift_h` and `speed_kmh`.
    closed
        The damage sites, as shapes or ids, each with a `name` and its `hours` of work. Without
        hours, they follow from its `kind` and size.
    population
        People by polygon, point, mesh code, node or raster cell. Without any, junctions count.
    facilities
        Hospitals, shelters and the like, with a `tier` or a `deadline_h`; or a list of layers.
    now
        Plan again, this many hours after the earthquake. `closed` then has each site's `status`,
        and for one under way its `crew` and `start_h`.
    earlier
        With `now`: the plan that was handed out, or its folder. By default, the new plan is
        compared with the one that the same inputs give at hour 0.
    samples
        How many earthquakes to sample or, where there are sites, patterns of the unseen roads.

    Returns
    -------
    ClearingPlan
        The jobs, and in the summary `person_hours`: everyone's hours until they are reconnected.

    Raises
    ------
    InputError
        If the sites, the crews or another input cannot be used.

    Examples
    --------
    The crew drives 15 minutes to the middle of the first link, and goes on from there.

    >>> import geo_roadrel as gr
    >>> import pandas as pd
    >>> roads = pd.DataFrame({"u": ["A", "B"], "v": ["B", "C"], "length": 9000, "minutes": 30})
    >>> sites = pd.DataFrame({"name": ["Slide", "Wall"], "link_id": [1, 2], "hours": [4, 2]})
    >>> crews = pd.DataFrame({"name": ["Red"], "node": ["A"]})
    >>> plan = gr.clear_roads(roads, ["A"], crews=crews, closed=sites)
    >>> plan.jobs[["site", "crew", "start_h", "end_h"]].to_numpy().tolist()
    [['Slide', 'Red', 0.25, 4.25], ['Wall', 'Red', 4.75, 6.75]]
    """
    settings = run_settings(network, settings, samples=samples, seed=seed)
    now_h = None if now is None else amount(now, flag("--now"), _LATEST_H)
    if now_h is not None and closed is None:
        raise InputError(Message("--now needs the sites and their progress. Add --closed."))
    notes, rates = Notes(), work_rates(settings.clearing)
    base_list, crew_list = read_bases(bases, settings), read_crews(crews, settings.crews, notes)
    crew_table = each_crew(crew_list, notes)
    listed = None
    if closed is not None:
        listed = with_crews_at_sites(
            read_sites(closed, settings.closures, now_h, notes), crew_table
        )
    due = None if facilities is None else read_facilities(facilities, settings, deadlines=True)
    saved = read_earlier(earlier, now_h)

    roads = read_network(network, settings, base_list, names=names, all_earthquakes=closed is None)
    is_after = closed is not None or has_mapped_sites(roads)
    roads = _recorded(likeliest_earthquake(roads) if is_after else roads, crews, closed, saved)
    if is_after and "closed" in roads.causes:
        notes.warn("closures_not_cleared")
    # Sites come before all that cuts links, since they may name links by their ids.
    sites = DamageSites.none() if listed is None else place_sites(roads, listed, notes)
    own_nodes = roads.size
    roads = add_passable(roads, open)
    sites = with_mapped_sites(roads, sites, notes)
    sites = replace(sites, facts=estimate_hours(sites.facts, rates))

    if base_list is None:
        roads, base_list = with_stations(roads)
    roads, communities = add_population(roads, population, notes)
    roads, placed = place(roads, base_list, notes)
    roads, crew_table = place_crews(roads, crew_list, crew_table, placed, notes)
    roads, at_nodes = (roads, None) if due is None else add_facilities(roads, due, notes)
    starts = np.unique(placed.nodes)
    cut_off = CutOffQuestion(roads, lay_out_roadside(roads, starts, communities, notes), starts)
    scene = Scene(
        cut_off=cut_off, bases=placed, crews=crew_table, facilities=at_nodes, own_nodes=own_nodes
    )

    options = engine_options(roads, threads)
    if not is_after:
        prepared = prepare(before_earthquake(scene, notes), options)
        return ClearingPlan(Contents(preparedness_study, prepared, notes))
    answer = solve(after_earthquake(scene, sites, now_h or 0.0, notes), options, notes)
    return ClearingPlan(Contents(_study, answer, notes, saved, is_again=now_h is not None))


def _recorded(
    network: RoadNetwork, crews: Layer, closed: Layer | None, earlier: Saved | None
) -> RoadNetwork:
    network = with_layer(network, crews, "crews")
    network = network if closed is None else with_layer(network, closed, "closed")
    return network if earlier is None else with_folder(network, earlier, "earlier")


def _study(
    answer: Answer, notes: Notes, earlier: Saved | None, *, is_again: bool
) -> Study[PlanSummary]:
    scene, outlook = answer.question.scene, look_ahead(answer)
    made = PlanLayers(answer, outlook)
    layers, changes = made.layers(), None
    if is_again:
        layers["plan_changes"], changes = compare_plans(answer, earlier)
    figures = summarise(answer, outlook, layers["states"], changes)
    study = make_study("clear-roads", scene.network, figures, layers, notes.items, plan_page)
    if not scene.has_people:
        headings = {column: f"clear_roads.{column}_junctions" for column in _COUNTS}
        study = study.with_headings(headings)
    return study.with_wordings(made.wordings()).with_sheets()
