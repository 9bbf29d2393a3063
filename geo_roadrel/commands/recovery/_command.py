"""`recovery`: how far the network has recovered, and what should reopen next."""

from dataclasses import replace

import pandas as pd

from geo_roadrel.commands.recovery._closed_roads import (
    find_days_column,
    place_closed_roads,
    place_starts_and_terminals,
    read_repair_list,
)
from geo_roadrel.commands.recovery._history import find_date_column, follow_history
from geo_roadrel.commands.recovery._repair_order import propose_order
from geo_roadrel.commands.recovery._report import recovery_page
from geo_roadrel.network._causes import seen_open
from geo_roadrel.network._columns import Columns
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.settings._damage import DamageSettings
from geo_roadrel.settings._load import SettingsSource
from geo_roadrel.settings._model import Settings
from geo_roadrel.study._load import with_input
from geo_roadrel.study._network import Network, Roads, read_network, run_settings
from geo_roadrel.study._places import read_bases
from geo_roadrel.study._result import Contents, Result
from geo_roadrel.study._sources import Layer, Layers, NamedPlaces, Places
from geo_roadrel.support._notes import Notes
from geo_roadrel.support._progress import step
from geo_roadrel.support._text import listing


class Recovery(Result):
    """The result of `recovery`."""

    @property
    def curve(self) -> pd.DataFrame:
        """N, L, LC, WLC and V at each date or, for a proposal, on each day of both orders."""
        return self._table("curve")

    @property
    def repairs(self) -> pd.DataFrame | None:
        """The proposed order of repair. None where the roads have reopening dates."""
        return self._optional("repairs")


def recovery(
    network: Roads = None,
    closed: Layer | None = None,
    *,
    bases: NamedPlaces | None = None,
    sources: Places | None = None,
    terminals: Places | None = None,
    open: Layer | None = None,
    names: Layers | None = None,
    settings: SettingsSource = None,
) -> Recovery:
    """Follow the recovery by the roads' reopening dates, or else propose an order of repair.

    Roads with reopening dates get a proposal only if `closed` is given, or if they have repair
    days as well and some places are given. A proposal takes every road as two-way, and aims at the
    shortest mean wait for the terminals that are cut off.

    Parameters
    ----------
    network
        A `Network` from `load_network`, or any roads that it takes. With None, the settings name
        the roads.
    closed
        The closed roads with their `repair_days`, as lines, points, link ids or pairs of nodes.
        With None, the roads have a column `reopened` or `repair_days` of their own.
    bases
        Fire stations or other bases that help starts from.
    sources
        Other places that help starts from. With neither these nor bases, it starts in the open
        part of the network that has the most terminals.
    terminals
        The places to reconnect. With None, they are the major intersections of a road file, or
        else all nodes.
    open
        Roads seen to be passable, in the forms of `closed`. The model is overruled along them.
    names
        Settlements or municipalities to name places by, as points or polygons; or a list of layers.
    settings
        A settings file, a preset's name, a dictionary, a `Settings`, or a list of those.

    Returns
    -------
    Recovery
        The indices of recovery over time and, for a proposal, the repairs in their order.

    Raises
    ------
    InputError
        If there are neither reopening dates nor repair days, or no road is closed. Also if the
        roads or the settings cannot be used. The message names the cause and the remedy.
    SettingsError, DownloadError, LimitError
        As in `load_network`.

    Examples
    --------
    The slower repair comes first, since the quicker one is of no use without it.

    >>> import geo_roadrel as gr
    >>> import pandas as pd
    >>> roads = pd.DataFrame(
    ...     {"u": ["A", "B"], "v": ["B", "C"], "length": 500, "width": 6, "repair_days": [3, 1]}
    ... )
    >>> gr.recovery(roads, sources="A").repairs[["repair_days", "day"]].to_numpy().tolist()
    [[3.0, 3.0], [1.0, 4.0]]
    """
    settings = run_settings(network, settings)
    base_list = read_bases(bases, settings)
    notes = Notes()
    listed = None if closed is None else read_repair_list(closed, settings.closures, notes)
    unrated = settings if isinstance(network, Network) else _without_hazards(settings)
    roads = read_network(network, unrated, base_list, open=open, names=names)
    if unrated is not settings:
        roads = _with_hazards_on_record(roads, settings)
    roads = _without_notes_on_chances(roads, notes)
    columns = Columns(roads)
    date_column = find_date_column(roads, columns)
    days_column = find_days_column(roads, columns)

    has_places = any(places is not None for places in (bases, sources, terminals))
    asks_for_order = closed is not None or (days_column and has_places)
    if date_column and not asks_for_order:
        outcome = follow_history(roads, columns, date_column, notes)
    else:
        with step("repairs"):
            closed_roads = place_closed_roads(
                roads, listed, columns=columns, days_column=days_column, notes=notes
            )
            roads = with_input(roads, closed, "closed")
            with_places, starts = place_starts_and_terminals(
                roads, bases=base_list, sources=sources, terminals=terminals, notes=notes
            )
            closed_roads = closed_roads.after_splitting(roads, with_places)
            outcome = propose_order(with_places, closed_roads, starts, notes)

    return Recovery(Contents(outcome.study, "recovery", notes, recovery_page))


def _without_hazards(settings: Settings) -> Settings:
    """Recovery uses no chances, so hazards are not read, and need no rates."""
    if not (settings.hazard or settings.earthquake):
        return settings
    return settings.model_copy(update={"hazard": (), "earthquake": (), "damage": DamageSettings()})


def _with_hazards_on_record(roads: RoadNetwork, given: Settings) -> RoadNetwork:
    """The stored settings and inputs then repeat the run, and no output replaces a hazard file."""
    sections = {name: getattr(given, name) for name in ("hazard", "earthquake", "damage")}
    for hazard in [*given.hazard, *(own for one in given.earthquake for own in one.hazard)]:
        roads = with_input(roads, hazard.path, "hazard")
    return replace(roads, settings=roads.settings.model_copy(update=sections))


def _without_notes_on_chances(roads: RoadNetwork, notes: Notes) -> RoadNetwork:
    """Recovery uses no chances, so warn of the inputs that only change those."""
    if "closed" in roads.causes:
        notes.warn("closures_not_repaired")
    if seen_open(roads).any():
        notes.warn("passable_not_repaired")
    hazards = [entry["name"] for entry in roads.inputs if entry["role"] == "hazard"]
    hazards += [str(hazard.value) for hazard in roads.settings.hazard if hazard.value is not None]
    if hazards:
        notes.warn("hazards_not_repaired", files=listing(hazards))
    about_chances = set(map(id, roads.rating_notes))
    return replace(roads, notes=tuple(n for n in roads.notes if id(n) not in about_chances))
