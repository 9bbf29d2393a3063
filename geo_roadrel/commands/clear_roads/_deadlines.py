"""What must be open by when: facilities, sections of designated routes, and single sites."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from geo_roadrel.commands.cut_off._measure import CutOffQuestion
from geo_roadrel.network._chains import first_of_each, join_chains
from geo_roadrel.network._columns import Columns
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network._shapes import lines_on_plane
from geo_roadrel.network.places._driveways import DRIVEWAY, SHARED_ENTRANCE
from geo_roadrel.network.places._facilities import Facilities
from geo_roadrel.planning.clearing._problem import Target
from geo_roadrel.readers.clearing._cells import vocabulary
from geo_roadrel.readers.facilities._amounts import parse_tier
from geo_roadrel.readers.formats._table import Table
from geo_roadrel.readers.roads._designated import read_designated
from geo_roadrel.readers.values._codes import list_unknown, unknown_rows
from geo_roadrel.support._arrays import Bools, Floats, Ints
from geo_roadrel.support._notes import Notes


@dataclass(frozen=True)
class Deadline:
    """A target of the search, with what a reader calls it."""

    of: str  # "facility", "route", "site", or "everyone"
    name: str  # "" for a route, which the gazetteer names
    target: Target  # of points and stretches


def of_facilities(question: CutOffQuestion, facilities: Facilities, notes: Notes) -> list[Deadline]:
    """Those that have a deadline, and that a base reaches on an ordinary day."""
    due = facilities.take(facilities.placed & np.isfinite(facilities.deadline_h))
    if not np.isfinite(facilities.deadline_h).any():
        notes.warn("no_facility_deadlines")
    deadlines = []
    for name, hours, node in zip(due.names, due.deadline_h, due.nodes, strict=True):
        if question.connected_nodes[node]:
            deadlines.append(Deadline("facility", name, Target(float(hours), (int(node),))))
        else:
            notes.warn("facility_unconnected_today", question.network.point(node), name=name)
    return deadlines


def of_routes(question: CutOffQuestion, may_close: Bools, notes: Notes) -> Iterator[Deadline]:
    """The sections between the junctions of routes with a tier, if any stretch of theirs may close.

    Sections are targets in place of whole routes, so that one fallen bridge does not take the
    deadline from the rest of its route.
    """
    network, stretches = question.network, question.stretches
    tier = _tiers(network, notes)
    is_added = np.isin(network.link.road_class, [DRIVEWAY, SHARED_ENTRANCE])
    links = np.flatnonzero(np.isfinite(tier) & question.connected_links & ~is_added)
    if links.size == 0:
        return
    ends = np.r_[network.tail[links], network.head[links]]
    lowest, highest = np.full(network.size, np.inf), np.zeros(network.size)
    np.minimum.at(lowest, ends, np.tile(tier[links], 2))
    np.maximum.at(highest, ends, np.tile(tier[links], 2))
    section = np.full(len(network.tail), -1)
    section[links] = join_chains(network.tail[links], network.head[links], lowest < highest).of_edge
    section = section[stretches.link]
    by_tier_h = network.settings.clearing.deadlines_h
    for number in np.unique(section[may_close & (section >= 0)]):
        own = np.flatnonzero(section == number)
        deadline_h = by_tier_h[min(int(tier[stretches.link[own[0]]]), len(by_tier_h)) - 1]
        yield Deadline("route", "", Target(deadline_h, links=tuple(own.tolist())))


def _tiers(network: RoadNetwork, notes: Notes) -> Floats:
    """Each link's tier, from the file of designated routes or else the road file. NaN for none."""
    rule = network.settings.emergency
    if rule.path is None:
        columns = Columns(network)
        tiers = columns.least(_read_tiers(columns.table, rule.column, notes))
    else:
        tiers = _tiers_of_lines(network, notes)
    if rule.designates and np.isnan(tiers).all():
        notes.warn("no_route_tiers")
    return np.where(network.link.designated | (not rule.designates), tiers, np.nan)


def _tiers_of_lines(network: RoadNetwork, notes: Notes) -> Floats:
    """A designated link has the tier of the nearest line, or the first of equally near ones."""
    assert network.lines is not None
    rule, said_before = network.settings.emergency, Notes()
    table = read_designated(rule, said_before).table
    of_line = _read_tiers(table, rule.column, notes)
    lines = shapely.STRtree(lines_on_plane(network, table, rule, "emergency", said_before))
    links: Ints = np.flatnonzero(network.link.designated)
    middles = shapely.line_interpolate_point(network.lines[links], 0.5, normalized=True)
    link, line = lines.query_nearest(middles)
    best = first_of_each(link, np.nan_to_num(of_line[line], nan=np.inf))
    tiers = np.full(len(network.tail), np.nan)
    tiers[links[link[best]]] = of_line[line[best]]
    return tiers


def _read_tiers(table: Table, designating: str | None, notes: Notes) -> Floats:
    """The column that designates the routes gives tiers too, where it has words such as 第1次."""
    column = table.first(*vocabulary("routes")["columns"]["tier"])
    own = table.first(designating) if designating else None
    if column is None and own and any("次" in word for word in table.words(own)):
        column = own

    tiers: Floats = table.each_word(column, lambda word: parse_tier(word) or np.nan, np.float64)
    if column is not None:
        unknown = np.isnan(tiers) & unknown_rows(table, column, {"0"})
        list_unknown(table, column, unknown, notes, "route_tiers_unknown")
    return tiers
