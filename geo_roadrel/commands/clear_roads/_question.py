"""Turn the roads, sites, crews and deadlines into the arrays that the search takes."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geo_roadrel.commands.clear_roads._crews import work_so_far
from geo_roadrel.commands.clear_roads._deadlines import Deadline, of_facilities, of_routes
from geo_roadrel.commands.cut_off._measure import CutOffQuestion
from geo_roadrel.connectivity._graph import Graph
from geo_roadrel.damage.sites._locate import DamageSites, part_at
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network._service import free_hours, known_lengths
from geo_roadrel.network._stretches import Stretches
from geo_roadrel.network.places._driveways import DRIVEWAY, SHARED_ENTRANCE
from geo_roadrel.network.places._facilities import Facilities
from geo_roadrel.network.places._places import Placed
from geo_roadrel.outputs._gazetteer import Gazetteer, Landmarks
from geo_roadrel.planning._graphs import shaken_graph
from geo_roadrel.planning._link_keys import stretch_keys
from geo_roadrel.planning._stretch_graphs import stretch_graph
from geo_roadrel.planning.clearing._problem import Crews, Problem, Sites, Target
from geo_roadrel.study._layers import note_independence
from geo_roadrel.support._arrays import Bools, Floats, Ints
from geo_roadrel.support._notes import Notes


@dataclass(frozen=True, kw_only=True)
class Scene:
    """All that has been placed on the roads."""

    cut_off: CutOffQuestion  # its points and stretches are the nodes and links of the search
    bases: Placed
    crews: pd.DataFrame  # as `place_crews` gives them
    facilities: Facilities | None
    own_nodes: int  # the nodes of the road file come first, before those added for places

    @property
    def network(self) -> RoadNetwork:
        return self.cut_off.network

    @property
    def has_people(self) -> bool:
        return self.cut_off.roadside.residents is not None

    @property
    def weight(self) -> Floats:
        """The people, or else the junctions, at each point that a base ordinarily reaches."""
        weight = self.cut_off.weight(by_people=self.has_people)
        if not self.has_people:
            weight[self.own_nodes :] = 0
        return weight

    def gazetteer(self, lang: str) -> Gazetteer:
        names, xy = self.bases.names, self.bases.xy
        return Gazetteer(self.network, lang, None if xy is None else Landmarks(names, xy))


@dataclass(frozen=True)
class Question:
    """`problem`, and what its sites and targets stand for, in the same order."""

    scene: Scene
    sites: DamageSites
    deadlines: list[Deadline]
    problem: Problem

    def at_hour_0(self) -> Problem:
        """The same problem before any work was done."""
        problem, facts = self.problem, self.sites.facts
        hours, done_h = facts["hours"].to_numpy(np.float64), np.full(len(facts), np.nan)
        return replace(
            problem,
            sites=replace(problem.sites, hours=hours, done_h=done_h),
            crews=replace(problem.crews, at_site=np.full(len(problem.crews), -1)),
            now_h=0.0,
        )


def after_earthquake(scene: Scene, sites: DamageSites, now_h: float, notes: Notes) -> Question:
    """The question of the day after, when the sites are known."""
    stretches, facts = scene.cut_off.stretches, sites.facts
    site, link, along = sites.blocks(scene.network)
    stretch, fraction = part_at(stretches.link, stretches.start, stretches.end, link, along)
    left_h, at_site = work_so_far(facts, scene.crews, now_h, notes)
    is_done = (facts["state"] == "done").to_numpy()
    at_work = np.bincount(at_site[at_site >= 0], minlength=len(facts)) * ~is_done
    engine_sites = Sites.of(
        np.where(is_done, 0.0, left_h),
        stretch,
        fraction,
        site=site,
        most_crews=np.maximum(facts["most_crews"].to_numpy(np.int64), at_work),
        done_h=np.where(is_done, np.nan_to_num(facts["end_h"].to_numpy(np.float64)), np.nan),
    )
    deadlines = _deadlines(scene, np.isin(np.arange(len(stretches.link)), stretch), notes)
    for own in facts[facts["deadline_h"].notna()].itertuples():
        blocked = tuple(np.unique(stretch[site == own.Index]).tolist())
        deadlines.append(Deadline("site", own.name, Target(own.deadline_h, links=blocked)))
    note_independence(scene.network, notes)
    problem = _problem(scene, _unseen_roads(stretches, sites), engine_sites, deadlines, notes)
    crews = replace(problem.crews, at_site=at_site)
    return Question(scene, sites, deadlines, replace(problem, crews=crews, now_h=now_h))


def before_earthquake(scene: Scene, notes: Notes) -> Question:
    """The question without sites. With no other deadline, everyone is due by the last tier's."""
    roads = stretch_graph(scene.cut_off.stretches, shaken_graph(scene.network, notes).field)
    deadlines = _deadlines(scene, roads.p < 1, notes)
    if not deadlines:
        last_h = max(scene.network.settings.clearing.deadlines_h)
        everyone = Target(last_h, tuple(np.flatnonzero(scene.weight).tolist()))
        deadlines = [Deadline("everyone", "", everyone)]
    problem = _problem(scene, roads, Sites.of([], []), deadlines, notes)
    return Question(scene, DamageSites.none(), deadlines, problem)


def _deadlines(scene: Scene, may_close: Bools, notes: Notes) -> list[Deadline]:
    facilities = scene.facilities
    due = [] if facilities is None else of_facilities(scene.cut_off, facilities, notes)
    return [*due, *of_routes(scene.cut_off, may_close, notes)]


def _problem(
    scene: Scene, roads: Graph, sites: Sites, deadlines: list[Deadline], notes: Notes
) -> Problem:
    crews = scene.crews
    drive_h, speed = _driving(scene, notes)
    return Problem(
        roads=roads,
        drive_h=drive_h,
        sites=sites,
        crews=Crews.of(
            crews["node"], start_h=crews["start_h"], shift_h=crews["shift_h"], speed=speed
        ),
        bases=scene.cut_off.starts,
        people=scene.weight,
        targets=tuple(deadline.target for deadline in deadlines),
    )


def _driving(scene: Scene, notes: Notes) -> tuple[Floats, Floats]:
    """The hours to drive each stretch, and each crew's speed as a multiple."""
    network, stretches = scene.network, scene.cut_off.stretches
    kmh = scene.crews["speed_kmh"].to_numpy(np.float64)
    if not np.isnan(kmh).any():
        return stretches.share_of(known_lengths(network)) / 1000 / kmh.max(), kmh / kmh.max()
    # A TNTP file gives its times in minutes.
    hours = free_hours(network, notes) / (1 if network.origin.table.tntp is None else 60)
    if np.isnan(kmh).all():
        return stretches.time_of(hours), np.ones(len(kmh))
    mean_kmh = known_lengths(network).sum() / 1000 / hours.sum()
    notes.tell("crew_speeds_mixed", kmh=mean_kmh)
    return stretches.time_of(hours), np.nan_to_num(kmh / mean_kmh, nan=1.0)


def _unseen_roads(stretches: Stretches, sites: DamageSites) -> Graph:
    """The stretches, each with its chance of being open apart from the sites on it."""
    network, link = stretches.network, stretches.link
    chance = _modelled_chance(network, link, stretches.start, stretches.end)

    # The model's breaks under a site are that site itself, so they are taken out.
    spans = sites.spans.sort_values(["built", "start"])
    covered_to = spans.groupby("built")["end"].cummax().groupby(spans["built"]).shift()
    spans = spans.assign(start=np.fmax(spans["start"], covered_to))
    low, high = network.along_built(link, stretches.start), network.along_built(link, stretches.end)
    parts = pd.DataFrame({"built": network.link.built[link], "low": low, "high": high})
    parts = parts[~np.isin(network.link.road_class, [DRIVEWAY, SHARED_ENTRANCE])[link]]
    pairs = parts.reset_index(names="stretch").merge(spans)
    pairs = pairs[pairs[["end", "high"]].min(axis=1) > pairs[["start", "low"]].max(axis=1)]
    at = pairs["stretch"].to_numpy(np.int64)
    shares = (pairs[["start", "end"]].to_numpy(np.float64).T - low[at]) / (high - low)[at]
    start, end = stretches.start[at] + shares.clip(0, 1) * (stretches.end - stretches.start)[at]
    under_sites = np.ones(len(link))
    np.multiply.at(under_sites, at, _modelled_chance(network, link[at], start, end))
    chance = np.divide(chance, under_sites, out=np.ones(len(link)), where=under_sites > 0)

    oneway = network.oneway[link]
    graph = Graph.of(stretches.size, stretches.tail, stretches.head, chance.clip(0, 1), oneway)
    return replace(graph, keys=stretch_keys(stretches))


def _modelled_chance(network: RoadNetwork, links: Ints, start: Floats, end: Floats) -> Floats:
    """The chance of staying open, without any closures that the network was loaded with."""
    chances = network.chance_by_cause(links, start, end) | {"closed": np.ones(len(links))}
    chance: Floats = np.prod(list(chances.values()), axis=0)
    return chance
