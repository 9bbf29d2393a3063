"""Before the earthquake: how many crews the deadlines need, and which roads they clear first."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from geo_roadrel.commands.clear_roads._analysis import (
    people_counted,
    roads_between_junctions,
    unconnected_roads,
)
from geo_roadrel.commands.clear_roads._layers import crews_layer, deadline_names, deadlines_layer
from geo_roadrel.commands.clear_roads._preparedness_report import preparedness_page
from geo_roadrel.commands.clear_roads._question import Question
from geo_roadrel.commands.clear_roads._summary import PreparednessSummary
from geo_roadrel.connectivity._options import Options
from geo_roadrel.connectivity.sampled._sampling import share_error
from geo_roadrel.damage.sites._hours import hours_if_closed, work_rates
from geo_roadrel.outputs._study import Study
from geo_roadrel.planning.clearing._earthquakes import Preparedness, over_earthquakes
from geo_roadrel.study._layers import (
    bases_layer,
    layer,
    link_bundles,
    links_layer,
    make_study,
    nodes_layer,
)
from geo_roadrel.support._arrays import Floats, Ints
from geo_roadrel.support._notes import Notes
from geo_roadrel.support._progress import step

_MOST_ROADS = 200  # that the layer `first_roads` lists


@dataclass(frozen=True)
class Prepared:
    question: Question
    found: Preparedness
    road_of_link: Ints

    @cached_property
    def first_roads(self) -> Ints:
        """The roads that are most surely opened early. One that is seldom closed ranks lower."""
        early, closed = self.found.opened_early, self.found.closed
        order = np.argsort(-early / (closed + 2), kind="stable")
        return order[early[order] > 0][:_MOST_ROADS]

    @cached_property
    def bundles(self) -> list[Ints]:
        return [np.flatnonzero(self.road_of_link == road) for road in self.first_roads]

    @cached_property
    def deadline_order(self) -> Ints:
        return np.argsort(self.found.met.sum(axis=0), kind="stable")

    def road_wording(self, lang: str) -> dict[str, list[str]]:
        return {"name": self.question.scene.gazetteer(lang).stretches(self.bundles)}

    def deadline_wording(self, lang: str) -> dict[str, list[str]]:
        deadlines = [self.question.deadlines[at] for at in self.deadline_order]
        return {"name": deadline_names(self.question.scene, deadlines, lang)}


def prepare(question: Question, options: Options) -> Prepared:
    network, stretches = question.scene.network, question.scene.cut_off.stretches
    rules, road = network.settings.clearing, roads_between_junctions(network)
    hours, early_h = hours_if_closed(stretches, work_rates(rules)), min(rules.deadlines_h)
    with step("sampled_clearing") as advance:
        found = over_earthquakes(
            question.problem, hours, road[stretches.link], early_h, options, rules.effort, advance
        )
    return Prepared(question, found, road)


def preparedness_study(prepared: Prepared, notes: Notes) -> Study[PreparednessSummary]:
    network, layers = prepared.question.scene.network, _layers(prepared)
    figures = _summarise(prepared)
    study = make_study("clear-roads", network, figures, layers, notes.items, preparedness_page)
    return study.with_wordings(
        {"first_roads": prepared.road_wording, "deadlines": prepared.deadline_wording}
    )


def _summarise(prepared: Prepared) -> PreparednessSummary:
    scene, found = prepared.question.scene, prepared.found
    samples, (needed, low, high) = len(found.crews_needed), found.crews_for_sure()
    enough = int((found.crews_needed <= len(scene.crews)).sum())
    hopeless = int(found.hopeless.any(axis=1).sum())
    return PreparednessSummary(
        counts="people" if scene.has_people else "junctions",
        samples=samples,
        crews=len(scene.crews),
        crews_needed=needed,
        crews_needed_low=low,
        crews_needed_high=high,
        enough=enough / samples,
        enough_std_error=float(share_error(enough, samples)),
        hopeless=hopeless / samples,
        hopeless_std_error=float(share_error(hopeless, samples)),
        cut_off=found.cut_off.mean(),
        cut_off_std_error=found.cut_off.std() / np.sqrt(samples),
        person_hours=found.person_hours.mean(),
        person_hours_std_error=found.person_hours.std() / np.sqrt(samples),
        unconnected=unconnected_roads(scene),
        people=people_counted(scene),
    )


def _shares(name: str, hits: Ints, samples: Ints | int) -> dict[str, Floats]:
    return {
        name: hits / samples,
        f"{name}_std_error": share_error(hits, np.asarray(samples, np.float64)),
    }


def _layers(prepared: Prepared) -> dict[str, pd.DataFrame]:
    scene, found, roads = prepared.question.scene, prepared.found, prepared.first_roads
    network, samples, at = scene.network, len(found.crews_needed), prepared.deadline_order
    counts = np.unique(np.r_[0, len(scene.crews), found.crews_needed])
    counts = counts[np.isfinite(counts)].astype(np.int64)
    enough = (found.crews_needed <= counts[:, None]).sum(axis=1)
    first_roads = {
        "rank": np.arange(1, len(roads) + 1),
        "name": np.array(prepared.road_wording("en")["name"], object),
        **_shares("closed", found.closed[roads], samples),
        **_shares("opened_early", found.opened_early[roads], found.closed[roads]),
        "length_m": np.array([network.link.length_m[links].sum() for links in prepared.bundles]),
        "link_id": network.link.link_id[[links[0] for links in prepared.bundles]],
    }
    opened_early = found.opened_early / np.where(found.closed > 0, found.closed, np.nan)
    return {
        "crews_needed": pd.DataFrame({"crews": counts, **_shares("enough", enough, samples)}),
        "first_roads": layer(network, first_roads, link_bundles(network, prepared.bundles)),
        "deadlines": deadlines_layer(
            scene,
            [prepared.question.deadlines[i] for i in at],
            **_shares("met", found.met.sum(axis=0)[at], samples),
            **_shares("hopeless", found.hopeless.sum(axis=0)[at], samples),
        ),
        "crews": crews_layer(scene),
        "links": links_layer(network, opened_early=opened_early[prepared.road_of_link]),
        "nodes": nodes_layer(network, connected=scene.cut_off.connected_nodes),
        "bases": bases_layer(network, scene.bases),
    }
