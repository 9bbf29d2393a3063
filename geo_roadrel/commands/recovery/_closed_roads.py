"""The roads that wait for repair, and the places that the repairs are to reconnect."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geo_roadrel.network._columns import Columns
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network.places._closures import closed_flags, match_links
from geo_roadrel.network.places._driveways import DRIVEWAY, SHARED_ENTRANCE
from geo_roadrel.network.places._places import Placed
from geo_roadrel.readers.clearing._cells import hours_column, read_hours, read_names, vocabulary
from geo_roadrel.readers.formats._table import Table
from geo_roadrel.readers.places._closure_states import closure_states
from geo_roadrel.readers.places._closures import REPAIR_DAYS, read_closures
from geo_roadrel.readers.values._numbers import read_amounts
from geo_roadrel.settings._fields import PointSettings
from geo_roadrel.study._inputs import place
from geo_roadrel.study._places import PlaceList
from geo_roadrel.study._sources import Layer, Places
from geo_roadrel.study._where import locate_all
from geo_roadrel.support._arrays import Bools, Floats, Ints, Texts
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._messages import Message, setting_name
from geo_roadrel.support._notes import Notes


@dataclass(frozen=True, kw_only=True)
class ClosedRoads:
    """Link `link[i]` waits for repair `repair[i]`. Each may have several of the other."""

    repair: Ints
    link: Ints
    days: Floats  # of work, for each repair
    names: Texts  # the user's own for each repair, or ""

    def after_splitting(self, before: RoadNetwork, after: RoadNetwork) -> "ClosedRoads":
        """The same once places have split links. Every piece of a closed link is closed."""
        closed = pd.DataFrame({"repair": self.repair, "built": before.link.built[self.link]})
        # A base's driveway shares `built` with the street that it joins, and is not closed with it.
        added = np.isin(after.link.road_class, [DRIVEWAY, SHARED_ENTRANCE])
        streets = after.links.loc[~added, ["built"]]
        pieces = closed.merge(streets.reset_index(names="link"))
        return replace(self, repair=pieces["repair"].to_numpy(), link=pieces["link"].to_numpy())


@dataclass(frozen=True)
class RepairList:
    """The rows of a file, before they are put on the roads."""

    table: Table
    column: str  # the one that gives the work
    days: Floats
    is_closed: Bools
    names: Texts


@dataclass(frozen=True)
class Starts:
    """Where help starts."""

    nodes: list[int]
    bases: Placed | None  # those of them that are bases


def find_days_column(network: RoadNetwork, columns: Columns) -> str | None:
    """The roads' own column of repair days, if there is one."""
    wanted = network.settings.recovery.repair_days_column
    return columns.find(wanted, setting_name("repair_days_column", "recovery"), *REPAIR_DAYS)


def read_repair_list(source: Layer, settings: PointSettings, notes: Notes) -> RepairList:
    """It needs no roads, so a fault of the file is reported before those are read."""
    table, usual = read_closures(source, settings, notes), vocabulary("sites")["columns"]
    if column := table.first(*REPAIR_DAYS):
        days = read_amounts(table, column)
    else:
        column, unit_h = hours_column(table, usual["hours"])
        if column is None:
            raise table.columns_error(
                "{file} has no repair times. {columns} Add a column repair_days."
            )
        days = read_hours(table, column, unit_h) / 24
        notes.tell("repair_hours", file=table.name, column=column)
    setting = setting_name("name_column", "closures")
    names = read_names(table, table.named_or_first(settings.name_column, setting, *usual["name"]))
    is_closed = _awaiting_repair(table, notes)
    return _checked(RepairList(table, column, days, is_closed, np.array(names, object)))


def _roads_own_list(table: Table, days_column: str | None) -> RepairList:
    if days_column is None:
        raise table.columns_error(
            "{file} has neither reopening dates nor repair times. {columns} Add a column "
            "reopened or repair_days, or give the closed roads with --closed."
        )
    days, flags = read_amounts(table, days_column), closed_flags(table)
    is_closed = days > 0 if flags is None else flags  # without flags, those with work are closed
    return _checked(
        RepairList(table, days_column, days, is_closed, np.full(len(table), "", object))
    )


def _checked(listed: RepairList) -> RepairList:
    listed.table.refuse_rows(
        listed.is_closed & np.isnan(listed.days),
        "{where}: {days_column} is empty. Give its repair time in days.",
        days_column=listed.column,
    )
    return listed


def place_closed_roads(
    network: RoadNetwork,
    listed: RepairList | None,
    *,
    columns: Columns,
    days_column: str | None,
    notes: Notes,
) -> ClosedRoads:
    """From `listed`, or else from the roads' own `days_column`. Each closed row is one repair."""
    if listed is None:
        listed, row, link = (
            _roads_own_list(columns.table, days_column),
            columns.feature,
            columns.link,
        )
    else:
        row, link = match_links(network, listed.table, notes)
    closed = listed.is_closed[row]
    if not closed.any():
        raise InputError(
            Message(
                "{file} marks no road as closed. Give the closed ones their {days_column}.",
                file=listed.table.name,
                days_column=listed.column,
            )
        )
    rows, repair = np.unique(row[closed], return_inverse=True)
    return ClosedRoads(
        repair=repair, link=link[closed], days=listed.days[rows], names=listed.names[rows]
    )


def _awaiting_repair(table: Table, notes: Notes) -> Bools:
    """The closed rows. If all have reopened, the file is a past record, and all of them count."""
    states = closure_states(table, notes)
    waiting: Bools = states == ("closed" if (states == "closed").any() else "reopened")
    if not waiting.all():
        notes.tell("repairs_done", file=table.name, count=int((~waiting).sum()))
    return waiting


def place_starts_and_terminals(
    network: RoadNetwork,
    *,
    bases: PlaceList | None,
    sources: Places | None,
    terminals: Places | None,
    notes: Notes,
) -> tuple[RoadNetwork, Starts]:
    """The network, two-way and with its terminals marked, and the nodes where help starts."""
    if network.oneway.any():
        notes.warn("taken_two_way")
    starts, placed = [], None
    if bases is not None:
        network, placed = place(network, bases, notes)
        starts += placed.nodes.tolist()
    if sources is not None:
        network, nodes, _ = locate_all(network, sources, notes)
        starts += nodes
    if terminals is not None:
        network, nodes, _ = locate_all(network, terminals, notes)
        network = replace(network, terminal=np.isin(np.arange(network.size), nodes))
    elif network.listed or not network.terminal.any():
        network = replace(network, terminal=np.ones(network.size, np.bool_))
    return network.with_columns(oneway=False), Starts(starts, placed)
