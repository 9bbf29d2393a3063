"""A proposed order of repair, beside that of the quickest repairs first."""

import heapq
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geo_roadrel.commands.recovery._closed_roads import ClosedRoads, Starts
from geo_roadrel.commands.recovery._routes import read_routes
from geo_roadrel.commands.recovery._summary import ProposalSummary, RecoverySummary, Waiting
from geo_roadrel.connectivity._graph import Graph
from geo_roadrel.network._columns import Columns
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.planning.clearing._model import Model
from geo_roadrel.planning.clearing._plan import plan, reach_of_parts
from geo_roadrel.planning.clearing._problem import Crews, Problem, Sites
from geo_roadrel.study._layers import (
    Outcome,
    bases_layer,
    layer,
    link_bundles,
    links_layer,
    nodes_layer,
    records,
)
from geo_roadrel.study._left_out import note_terminals_left_out
from geo_roadrel.study._network import engine_options
from geo_roadrel.support._arrays import Bools, Floats
from geo_roadrel.support._components import components
from geo_roadrel.support._notes import Notes


@dataclass(frozen=True, kw_only=True)
class _Schedule:
    """What happens when, if the crews take the repairs in one order."""

    order: list[int]
    finished_day: Floats  # of each repair
    open_day: Floats  # of each link
    reconnected_day: Floats  # of each terminal, and infinity for never
    waits: Bools  # the terminals that are cut off, and that a repair reconnects

    def connected_share(self, day: float) -> float:
        return float(np.mean(self.reconnected_day <= day))

    def waiting(self) -> Waiting:
        days = self.reconnected_day[self.waits]
        return Waiting(
            mean_days=days.sum() / max(len(days), 1),
            last_day=days.max(initial=0.0),
            finished_day=self.finished_day.max(),
        )


def propose_order(
    network: RoadNetwork, closed: ClosedRoads, starts: Starts, notes: Notes
) -> Outcome[RecoverySummary]:
    """The order in which the terminals wait least for a way to `starts`."""
    problem = _clearing_problem(network, closed, starts.nodes)
    needed = [job.site for job in plan(problem, engine_options(network, None)).jobs if job.needed]
    quickest_order = np.argsort(closed.days, kind="stable").tolist()
    model = Model.of(problem)
    quickest = _schedule(model, quickest_order)
    # The repairs that reconnect nothing follow the others, the quickest first.
    proposed = _schedule(model, list(dict.fromkeys(needed + quickest_order)))
    proposed = min(proposed, quickest, key=lambda one: one.waiting().mean_days)

    terminals = float(len(proposed.reconnected_day))
    never = float(np.isinf(proposed.reconnected_day).sum())
    note_terminals_left_out(never, terminals, notes)

    layers = {
        "links": _links(network, closed, proposed),
        "repairs": _repairs(network, closed, proposed),
        "curve": _curve(network, {"quickest_first": quickest, "proposed": proposed}, notes),
        "nodes": nodes_layer(network),
    }
    if starts.bases is not None:
        layers["bases"] = bases_layer(network, starts.bases)
    figures = ProposalSummary(
        terminals=terminals,
        quickest_first=quickest.waiting(),
        proposed=proposed.waiting(),
        cut_off=float(proposed.waits.sum()),
        never=never,
        repairs=records(layers["repairs"]),
        curve=records(layers["curve"]),
    )
    return Outcome(network, figures, layers)


def _clearing_problem(network: RoadNetwork, closed: ClosedRoads, starts: list[int]) -> Problem:
    """With crews that neither travel nor rest, so that the search's hours may stand for days."""
    if not starts:  # help then starts in the open part with the most terminals
        is_open = ~np.isin(np.arange(len(network.tail)), closed.link)
        part = components(network.size, network.tail[is_open], network.head[is_open])
        starts = [int(np.argmax(part == np.bincount(part, network.terminal).argmax()))]
    return Problem(
        roads=Graph.of(network.size, network.tail, network.head, np.ones(len(network.tail))),
        drive_h=np.zeros(len(network.tail)),
        sites=Sites.of(closed.days, closed.link, site=closed.repair),
        crews=Crews.of([starts[0]] * min(network.settings.recovery.crews, len(closed.days))),
        bases=np.array(starts, np.int64),
        people=network.terminal.astype(np.float64),
        travel=False,
    )


def _schedule(model: Model, order: list[int]) -> _Schedule:
    """Each crew that is free takes the next repair in the order."""
    problem, sites = model.problem, model.problem.sites
    free_day, finished_day = [0.0] * len(problem.crews), np.zeros(len(sites))
    for repair in order:
        finished_day[repair] = free_day[0] + sites.hours[repair]
        heapq.heapreplace(free_day, finished_day[repair])
    open_day = np.zeros(len(problem.roads.tail))
    np.maximum.at(open_day, sites.link, finished_day[sites.site])
    part = model.part[np.flatnonzero(problem.people)]
    reconnected_day = reach_of_parts(model, finished_day).hour[part]
    is_cut_off = np.isinf(reach_of_parts(model, model.ground.open_h).hour[part])
    return _Schedule(
        order=order,
        finished_day=finished_day,
        open_day=open_day,
        reconnected_day=reconnected_day,
        waits=is_cut_off & np.isfinite(reconnected_day),
    )


def _curve(network: RoadNetwork, schedules: dict[str, _Schedule], notes: Notes) -> pd.DataFrame:
    """For each order, the indices at the start and on each day on which a repair ends."""
    columns = Columns(network)
    routes, features = read_routes(network, columns, notes)
    rows = []
    for name, schedule in schedules.items():
        feature_open_day = np.zeros(len(columns.table))
        np.maximum.at(feature_open_day, columns.feature, schedule.open_day[columns.link])
        for day in np.unique(np.r_[0.0, schedule.finished_day]):
            connected = schedule.connected_share(day)
            indices = routes.indices(feature_open_day[features] <= day)
            rows.append({"order": name, "day": day, "connected": connected, **indices})
    return pd.DataFrame(rows)


def _repairs(network: RoadNetwork, closed: ClosedRoads, schedule: _Schedule) -> pd.DataFrame:
    order = schedule.order
    bundles = [closed.link[closed.repair == repair] for repair in order]
    columns = {
        "order": np.arange(1, len(order) + 1),
        "site": closed.names[order],
        "name": [network.road_name(links) for links in bundles],
        "link_id": [network.link.link_id[links[0]] for links in bundles],
        "repair_days": closed.days[order],
        "day": schedule.finished_day[order],
        "open_day": [schedule.open_day[links].max() for links in bundles],
        "connected": [schedule.connected_share(day) for day in schedule.finished_day[order]],
    }
    return layer(network, columns, link_bundles(network, bundles))


def _links(network: RoadNetwork, closed: ClosedRoads, schedule: _Schedule) -> pd.DataFrame:
    turn = np.zeros(len(network.tail), np.int64)
    np.maximum.at(turn, closed.link, np.argsort(schedule.order)[closed.repair] + 1)
    return links_layer(network, order=turn, day=np.where(turn > 0, schedule.open_day, np.nan))
