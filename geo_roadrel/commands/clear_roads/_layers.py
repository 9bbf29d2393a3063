"""The layers and tables of a clearing plan. An infinite hour stands for never."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from geo_roadrel.commands.clear_roads._analysis import Answer, Outlook, open_deadlines
from geo_roadrel.commands.clear_roads._deadlines import Deadline
from geo_roadrel.commands.clear_roads._question import Scene
from geo_roadrel.commands.clear_roads._relief import CutOffPlaces
from geo_roadrel.commands.clear_roads._ways import way_line, way_metres, way_words
from geo_roadrel.commands.cut_off._layers import connected_cells
from geo_roadrel.damage.sites._locate import on_links
from geo_roadrel.outputs._study import Wording
from geo_roadrel.outputs.report._spots import middle_of
from geo_roadrel.readers.formats._table import Geometries
from geo_roadrel.study._layers import (
    bases_layer,
    layer,
    link_bundles,
    links_layer,
    node_points,
    nodes_layer,
)
from geo_roadrel.support._arrays import Ints
from geo_roadrel.support._text import say


@dataclass(frozen=True)
class PlanLayers:
    answer: Answer
    outlook: Outlook

    @property
    def scene(self) -> Scene:
        return self.answer.question.scene

    def layers(self) -> dict[str, pd.DataFrame]:
        scene, made = self.scene, self.answer.plan
        network, question = scene.network, scene.cut_off
        open_h = np.zeros(len(network.tail))
        np.maximum.at(open_h, question.stretches.link, made.link_h)
        node_h = np.where(question.connected_nodes, made.node_h[: network.size], np.nan)
        layers = {
            "jobs": self._jobs(),
            "damage_sites": self._sites(),
            "crews": self._crews(),
            "states": self._states(),
            "reconnection": self._curve(),
            "deadlines": self._deadlines(),
            "still_cut_off": self._places.layer(),
            "patrols": self._patrols(),
            "links": links_layer(network, open_h=open_h, connected=question.connected_links),
            "nodes": nodes_layer(network, reconnected_h=node_h, connected=question.connected_nodes),
            "bases": bases_layer(network, scene.bases),
        }
        if network.plane is not None:
            layers |= {"ways": self._ways(), "cells": self._cells()}
        return layers

    def wordings(self) -> dict[str, Wording]:
        return {
            "jobs": self._way_wording,
            "deadlines": self._deadline_wording,
            "patrols": self._patrol_wording,
            "still_cut_off": self._places.wording,
        }

    @cached_property
    def _places(self) -> CutOffPlaces:
        return CutOffPlaces.of(self.answer)

    @cached_property
    def _site_places(self) -> tuple[Ints, Geometries]:
        """The link and the point in the middle of each site's longest span."""
        spans, network = self.answer.question.sites.spans, self.scene.network
        longest = spans.loc[(spans["end"] - spans["start"]).groupby(spans["site"]).idxmax()]
        middle = ((longest["start"] + longest["end"]) / 2).to_numpy(np.float64)
        link, along = on_links(network, longest["built"].to_numpy(np.int64), middle)
        if network.lines is None:
            return link, np.full(len(link), None)
        return link, shapely.line_interpolate_point(network.lines[link], along, normalized=True)

    @cached_property
    def _site_addresses(self) -> pd.DataFrame:
        network, (link, points) = self.scene.network, self._site_places
        if network.xy is None:
            address = network.names.at_nodes(network.tail[link], None)
        else:
            address = network.names.at(shapely.get_coordinates(points))
        columns = {"road": network.link.name[link], **(address._asdict() if network.names else {})}
        return pd.DataFrame(columns)

    def _sites(self) -> pd.DataFrame:
        question, made = self.answer.question, self.answer.plan
        facts, network, (link, points) = question.sites.facts, self.scene.network, self._site_places
        jobs = self._job_facts.groupby("site")
        is_done = facts["state"] == "done"
        start_h = jobs["start_h"].min().reindex(facts.index).fillna(pd.Series(made.site_h))
        by_hour = pd.Series(self.answer.waiting).groupby(made.node_h).sum()
        people = by_hour.reindex(made.site_h).fillna(0).to_numpy() * np.isfinite(made.site_h)
        needed = jobs["needed"].any().reindex(facts.index, fill_value=False)
        columns = {
            "name": facts["name"],
            "kind": facts["kind"].replace("", "other"),
            "hours": facts["hours"],
            "hours_source": facts["hours_source"],
            "outcome": np.select(
                [is_done, np.isinf(question.problem.sites.hours), np.isinf(made.site_h), needed],
                ["done", "unclearable", "out_of_reach", "needed"],
                "later",
            ).astype(object),
            "start_h": start_h.astype(np.float64),
            "open_h": made.site_h,
            "people": people * needed,
            **dict(self._site_addresses.items()),
            "mapped": facts["mapped"].astype(np.bool_),
            "link_id": network.link.link_id[link],
        }
        return layer(network, columns, lambda: points)

    @cached_property
    def _job_facts(self) -> pd.DataFrame:
        """The jobs by their starts, with sites and crews by their positions."""
        types = {"site": np.int64, "crew": np.int64, "needed": np.bool_, "under_way": np.bool_}
        types |= dict.fromkeys(("depart_h", "start_h", "end_h"), np.float64)
        jobs = self.answer.plan.jobs
        table = pd.DataFrame({key: [getattr(job, key) for job in jobs] for key in types})
        table = table.astype(types)
        since_h = self.answer.question.sites.facts["start_h"].to_numpy(np.float64)[table["site"]]
        began = table["under_way"] & np.isfinite(since_h)
        table.loc[began, "depart_h"] = table.loc[began, "start_h"] = since_h[began]
        return table

    def _jobs(self) -> pd.DataFrame:
        jobs, stretches = self._job_facts, self.scene.cut_off.stretches
        site = jobs["site"].to_numpy()
        ways = [job.way for job in self.answer.plan.jobs]
        names = self.answer.question.sites.facts["name"].to_numpy(object)
        columns = {
            "site": names[site],
            "crew": self.scene.crews["name"].to_numpy(object)[jobs["crew"]],
            **{name: jobs[name] for name in ("start_h", "end_h", "depart_h")},
            "order": jobs.groupby("crew").cumcount() + 1,
            "needed": jobs["needed"],
            "under_way": jobs["under_way"],
            **{name: cells.to_numpy()[site] for name, cells in self._site_addresses.items()},
            "way_m": np.array([way_metres(stretches, way).sum() for way in ways], np.float64),
            "drive_h": np.array([way.drive_h for way in ways], np.float64),
            "way": np.array(self._way_wording("en")["way"], object),
            "waits_at": np.array([", ".join(names[list(way.waits_for)]) for way in ways], object),
        }
        return layer(self.scene.network, columns, lambda: self._site_places[1][site])

    def _way_wording(self, lang: str) -> dict[str, list[str]]:
        return {"way": way_words(self.scene, [job.way for job in self.answer.plan.jobs], lang)}

    def _ways(self) -> pd.DataFrame:
        """The ways of the jobs for which a crew has to drive."""
        stretches, jobs = self.scene.cut_off.stretches, self._job_facts
        lines = np.array([way_line(stretches, job.way) for job in self.answer.plan.jobs], object)
        drawn = ~shapely.is_missing(lines)
        columns = {
            "site": self.answer.question.sites.facts["name"].to_numpy(object)[jobs["site"]][drawn],
            "crew": self.scene.crews["name"].to_numpy(object)[jobs["crew"]][drawn],
        }
        return layer(self.scene.network, columns, lambda: lines[drawn])

    def _crews(self) -> pd.DataFrame:
        table, jobs = crews_layer(self.scene), self._job_facts
        needed = jobs[jobs["needed"]].groupby("crew")["end_h"].max()
        own = {
            "jobs": np.bincount(jobs["crew"], minlength=len(table)),
            "needed_until_h": needed.reindex(table.index).astype(np.float64),
            "shut_in": self.answer.plan.shut_in,
        }
        return table.assign(**own)

    def _states(self) -> pd.DataFrame:
        answer, outlook, hours = self.answer, self.outlook, self.answer.state_hours
        at = np.searchsorted(outlook.reconnected.hours, hours)
        cut_off = answer.cut_off_at(hours)
        in_all = answer.question.problem.people.sum() - outlook.reached.people
        columns = {
            "hour": hours,
            "sites_left": (answer.plan.site_h > hours[:, None]).sum(axis=1),
            "cut_off": cut_off,
            "reconnected": cut_off[0] - cut_off,
            "expected_reconnected": outlook.reconnected.people[at],
            "expected_reconnected_std_error": outlook.reconnected.std_error[at],
            "expected_cut_off": np.maximum(in_all, cut_off),
            "expected_cut_off_std_error": outlook.reached.std_error,
        }
        return pd.DataFrame(columns)

    def _curve(self) -> pd.DataFrame:
        expected = self.outlook.reconnected
        cut_off = self.answer.cut_off_at(expected.hours)
        columns = {
            "hour": expected.hours,
            "reconnected": cut_off[0] - cut_off,
            "expected_reconnected": expected.people,
            "expected_reconnected_std_error": expected.std_error,
        }
        return pd.DataFrame(columns)

    @cached_property
    def _deadline_order(self) -> Ints:
        """The targets that are not met yet or were late: the missed ones first, by deadline."""
        made, targets = self.answer.plan, self.answer.question.problem.targets
        order = np.lexsort(
            (made.target_h, np.array([one.deadline_h for one in targets]), ~made.missed)
        )
        return order[open_deadlines(self.answer)[order]]

    def _deadline_wording(self, lang: str) -> dict[str, list[str]]:
        deadlines = [self.answer.question.deadlines[at] for at in self._deadline_order]
        return {"name": deadline_names(self.scene, deadlines, lang)}

    def _deadlines(self) -> pd.DataFrame:
        made, missing, at = self.answer.plan, self.outlook.shortfall, self._deadline_order
        earliest_h = np.full(len(at), np.nan) if missing is None else missing.earliest_h[at]
        return deadlines_layer(
            self.scene,
            [self.answer.question.deadlines[i] for i in at],
            met_h=made.target_h[at],
            missed=made.missed[at],
            earliest_h=np.where(made.missed[at], earliest_h, np.nan),
        )

    @cached_property
    def _patrol_links(self) -> list[Ints]:
        outlook = self.outlook
        return [np.flatnonzero(outlook.road_of_link == road) for road in outlook.patrol.road]

    def _patrol_wording(self, lang: str) -> dict[str, list[str]]:
        return {"name": self.scene.gazetteer(lang).stretches(self._patrol_links)}

    def _patrols(self) -> pd.DataFrame:
        patrol, network, bundles = self.outlook.patrol, self.scene.network, self._patrol_links
        columns = {
            "rank": np.arange(1, len(bundles) + 1),
            "name": np.array(self._patrol_wording("en")["name"], object),
            "chance_closed": patrol.chance_closed,
            "people": patrol.people,
            "jobs": patrol.jobs,
            "length_m": np.array([network.link.length_m[links].sum() for links in bundles]),
            "link_id": network.link.link_id[[links[0] for links in bundles]],
        }
        return layer(network, columns, link_bundles(network, bundles))

    def _cells(self) -> pd.DataFrame:
        """The land that the sites cut off now."""
        question = self.scene.cut_off
        cells = connected_cells(
            question, np.isin(np.arange(question.network.size), question.starts), None
        )
        kept = ~shapely.is_empty(cells.trimmed) & self.answer.waits[cells.points]
        columns = {"reconnected_h": self.answer.plan.node_h[cells.points[kept]]}
        return layer(question.network, columns, lambda: cells.trimmed[kept])


def crews_layer(scene: Scene) -> pd.DataFrame:
    """The crews at their depots."""
    crews, network = scene.crews, scene.network
    nodes = crews["node"].to_numpy(np.int64)
    columns = crews[["name", "base", "start_h", "shift_h"]].assign(node_id=network.node_ids[nodes])
    return layer(network, columns, node_points(network, nodes))


def deadline_names(scene: Scene, deadlines: Sequence[Deadline], lang: str) -> list[str]:
    link = scene.cut_off.stretches.link
    routes = [np.unique(link[list(one.target.links)]) for one in deadlines if one.of == "route"]
    route_names = iter(scene.gazetteer(lang).stretches(routes))
    return [
        next(route_names) if one.of == "route" else one.name or say("clearing.everyone", lang)
        for one in deadlines
    ]


def deadlines_layer(scene: Scene, deadlines: Sequence[Deadline], **own: object) -> pd.DataFrame:
    """Each deadline as a point: a facility's own, or the middle of a section of a route."""
    stretches = scene.cut_off.stretches
    columns = {
        "name": np.array(deadline_names(scene, deadlines, "en"), object),
        "of": np.array([one.of for one in deadlines], object),
        "deadline_h": np.array([one.target.deadline_h for one in deadlines], np.float64),
    }

    def point(deadline: Deadline) -> shapely.Point:
        if deadline.target.links:
            return middle_of(stretches.lines(np.array(deadline.target.links)))
        return shapely.Point(stretches.xy[deadline.target.nodes[0]])

    return layer(scene.network, columns | own, lambda: list(map(point, deadlines)))
