"""The numbers and the layers of `retrofit`, for named places or for bases."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from geo_roadrel.commands.areas._assign import assign_to_bases
from geo_roadrel.commands.areas._changes import newly_connected
from geo_roadrel.commands.areas._helped import HelpedPlaces
from geo_roadrel.commands.areas._inputs import AreaInputs
from geo_roadrel.commands.areas._layers import AreaOutcome, area_layers
from geo_roadrel.commands.areas._measure import RatedAreas, against, rate_areas
from geo_roadrel.commands.cut_off._earthquakes import earthquake_figures
from geo_roadrel.commands.cut_off._layers import PlacesAtRisk
from geo_roadrel.commands.cut_off._measure import CutOffQuestion
from geo_roadrel.commands.cut_off._summary import EarthquakeFigures, PlaceFigures
from geo_roadrel.commands.retrofit._facilities import (
    facilities_at_points,
    facility_reach,
    served_facilities,
)
from geo_roadrel.commands.retrofit._goals import (
    Objective,
    areas_objective,
    connection_objective,
    reach_objective,
)
from geo_roadrel.commands.retrofit._layers import WorksLayer, carry_out
from geo_roadrel.commands.retrofit._programme import Programme, make_programme, stages_of
from geo_roadrel.commands.retrofit._project_layers import ProjectLayers
from geo_roadrel.commands.retrofit._projects import make_projects
from geo_roadrel.commands.retrofit._served import inhabited_places, single_nodes
from geo_roadrel.commands.retrofit._summary import (
    AreasEffect,
    AreasToday,
    ConnectionEffect,
    ConnectionToday,
    RetrofitSummary,
)
from geo_roadrel.connectivity import _auto
from geo_roadrel.connectivity._graph import Estimate
from geo_roadrel.connectivity._options import Options
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network.places._facilities import Facilities
from geo_roadrel.network.places._roadside import lay_out_roadside
from geo_roadrel.outputs._gazetteer import Landmarks
from geo_roadrel.planning._graphs import link_graph
from geo_roadrel.planning.works._catalogue import NO_CUTS
from geo_roadrel.planning.works._listing import list_works
from geo_roadrel.planning.works._schedule import Grants
from geo_roadrel.study._inputs import add_proposals
from geo_roadrel.study._layers import links_layer, nodes_layer, places_layer, records
from geo_roadrel.study._sensitivity import sensitivity_of
from geo_roadrel.study._sources import Layer
from geo_roadrel.study._where import Located
from geo_roadrel.support._arrays import Floats
from geo_roadrel.support._notes import Notes

# For each aim, the key in the summary of the figure that the report opens with.
_HEADLINES = {
    "reliability": "reliability",
    "areas": "weakest",
    "reach": "works.figure",
    "people": "people.cut_off",
    "facilities": "facility_reach.cut_off",
}


def plan_for_places(
    asked: Located,
    candidates: Layer | None,
    grants: Grants,
    options: Options,
    notes: Notes,
    *,
    terminals_named: bool,
) -> AreaOutcome[RetrofitSummary]:
    network = replace(asked.network, terminal=asked.terminal)
    network, proposed = add_proposals(network, candidates, notes)
    graph = link_graph(network)
    terminal = network.terminal | graph.mask([asked.source])
    objective = connection_objective(network, asked.source, terminal, options)
    stops = terminal if terminals_named or network.listed else graph.mask([])
    catalogue = list_works(network, objective.useful, stops, proposed, notes)
    programme = make_programme(catalogue, objective, grants.budget, notes)

    improved, link_columns = carry_out(programme, NO_CUTS)
    today, planned = (
        [(w, _auto.reliability(one, asked.source, terminal, "auto", options)) for w, one in g.each]
        for g in (graph, link_graph(improved))
    )
    before, after = Estimate.mean(today), Estimate.mean(planned)
    earthquakes = [
        EarthquakeFigures(
            name=earthquake.name,
            weight=earthquake.weight,
            of="terminals",
            cut_off=1 - planned[at][1].value,
            std_error=planned[at][1].std_error,
            before=1 - today[at][1].value,
            before_std_error=today[at][1].std_error,
        )
        for at, earthquake in enumerate(network.earthquakes)
    ]
    if after.value == 0:
        notes.warn("still_cut_off")

    served = single_nodes(
        network, objective.weight, dict(zip(asked.nodes, asked.labels, strict=True))
    )
    projects = make_projects(programme, objective, served, grants)
    projects = projects.adding_up_to(after.value - before.value)
    works = WorksLayer(
        projects=ProjectLayers(aim="reliability", programme=programme, projects=projects),
        figures=programme.figures(objective),
    )
    layers = {"links": links_layer(improved, **link_columns), "nodes": nodes_layer(improved)}
    if asked.nodes:
        layers["places"] = places_layer(improved, asked.nodes, asked.labels)
    effect = ConnectionEffect(
        reliability=after.value,
        std_error=after.std_error,
        exact=after.exact and network.independent,
        before=ConnectionToday(
            reliability=before.value, std_error=before.std_error, figure=works.figures[0, 0]
        ),
        earthquakes=earthquakes or None,
    )
    return _outcome(improved, effect, layers, None, works)


def plan_for_bases(
    inputs: AreaInputs,
    candidates: Layer | None,
    grants: Grants,
    options: Options,
    notes: Notes,
    *,
    aim: str,
    facilities: Facilities | None,
) -> AreaOutcome[RetrofitSummary]:
    bases = inputs.bases
    network, proposed = add_proposals(inputs.network, candidates, notes)

    roadside = lay_out_roadside(network, bases.nodes, inputs.communities, notes)
    question = CutOffQuestion(network, roadside, bases.nodes)
    people = question.people_by_node

    # Today's areas. Terminals without a base are reported only for the plan.
    existing = network.with_links(network.link.built >= 0)
    today = assign_to_bases(existing, bases, "incremental", options, Notes(), people=people)
    before = rate_areas(today, roadside, options, notes)

    counted = _counted(question, aim, facilities)
    if aim == "areas":
        objective = areas_objective(network, before, options, notes)
    else:
        objective = reach_objective(question, aim, counted, options)
    stops = network.terminal | np.isin(np.arange(network.size), bases.nodes)
    catalogue = list_works(network, objective.useful, stops, proposed, notes)
    programme = make_programme(catalogue, objective, grants.budget, notes)

    helps: HelpedPlaces | list[str]
    if aim == "areas":
        figures, helps = programme.figures(objective), _areas_helped(programme, before)
        served = single_nodes(network, objective.weight, {})
    else:
        built = np.zeros(len(network.tail), np.bool_)
        built[catalogue.pieces.link[np.isin(catalogue.pieces.work, programme.order)]] = True
        objective = reach_objective(question, aim, counted, options, built=built)
        figures, helps = _by_reach(programme, objective, before)
        if aim == "facilities" and facilities is not None:
            served = served_facilities(facilities, len(counted))
        else:
            served = inhabited_places(helps.pockets, objective.weight, by_people=aim == "people")
    projects = make_projects(programme, objective, served, grants)

    improved, link_columns = carry_out(programme, roadside.cuts)
    reassigned = assign_to_bases(
        improved,
        bases,
        "incremental",
        options,
        notes,
        earlier=before.territory.node_owner,
        people=people,
    )
    after = rate_areas(reassigned, roadside, options, notes)

    layers, at_risk = area_layers(against(after, before), inputs.outline, options, notes)
    layers["links"] = layers["links"].assign(**link_columns)
    if "cells" in layers:
        cells = layers["cells"]
        layers["cells"] = cells.assign(reach_before=cells["reach"] - cells["reach_change"])
    facility_figures = None
    if facilities is not None:
        layers["facilities"], facility_figures = facility_reach(
            facilities, before.cut_off, after.cut_off, notes
        )
    effect = AreasEffect(
        assignment=after.figures,
        before=AreasToday(assignment=before.figures, figure=figures[0, 0]),
        places=_with_today(at_risk.figures, before, after),
        areas=records(layers["areas"]),
        contested=records(layers["contested"]),
        facility_reach=facility_figures,
    )
    if counts := counts_cut_off(aim, effect):
        projects = projects.adding_up_to(counts[0] - counts[1])
    works = WorksLayer(
        projects=ProjectLayers(
            aim=aim,
            programme=programme,
            projects=projects,
            landmarks=None if bases.xy is None else Landmarks(bases.names, bases.xy),
        ),
        figures=figures,
        counted=float(objective.weight.sum()) if counts else None,
        helps=helps,
    )
    return _outcome(improved, effect, layers, at_risk, works)


def _counted(question: CutOffQuestion, aim: str, facilities: Facilities | None) -> Floats:
    """What each point counts for under the aim, whether it is connected or not."""
    if aim == "facilities" and facilities is not None:
        return facilities_at_points(facilities, question.stretches.size)
    if aim == "people":
        return question.people
    return np.pad(question.network.counted * 1.0, (0, len(question.roadside.cuts.link)))


def counts_cut_off(aim: str, effect: AreasEffect) -> tuple[float, float] | None:
    """The people or facilities cut off before and after, under the aims that count them.

    Those whom only the plan connects are cut off before it.
    """
    today, planned = effect.before.assignment, effect.assignment
    if aim == "people" and today.people is not None and planned.people is not None:
        return today.people.cut_off + newly_connected(today, planned), planned.people.cut_off
    if aim == "facilities" and effect.facility_reach is not None:
        return effect.facility_reach.before, effect.facility_reach.cut_off
    return None


def _with_today(places: PlaceFigures, before: RatedAreas, after: RatedAreas) -> PlaceFigures:
    """Add today's figure to each earthquake. People whom only the plan connects count in it."""
    if places.earthquakes is None:
        return places
    connected = newly_connected(before.figures, after.figures)
    earthquakes = [
        replace(planned, before=today.cut_off + connected, before_std_error=today.std_error)
        for planned, today in zip(
            places.earthquakes, earthquake_figures(before.cut_off), strict=True
        )
    ]
    return replace(places, earthquakes=earthquakes)


def _areas_helped(programme: Programme, today: RatedAreas) -> list[str]:
    """The bases on whose own roads each work lies."""
    network, names = programme.catalogue.network, today.assigned.bases.names
    owners = [
        today.territory.node_owner[network.tail[links]]
        if (network.link.built[links] < 0).any()
        else today.territory.link_owner[links]
        for links, _, _ in programme.extents
    ]
    return ["; ".join(names[base] for base in np.unique(own[own >= 0])) for own in owners]


def _by_reach(
    programme: Programme, objective: Objective, today: RatedAreas
) -> tuple[Floats, HelpedPlaces]:
    """The figure after each work, and the places that it helps."""
    goal = objective.reached(next(stages_of(programme.works)))
    figures = []

    def reach_at(chances: Floats) -> Floats:
        value, reach = goal.measure(chances)
        figures.append(objective.figure([value]))
        return reach

    in_turn = pairwise(map(reach_at, stages_of(programme.works)))
    rises = (later - earlier for earlier, later in in_turn)
    helped = HelpedPlaces.of(today.cut_off, today.assigned.bases, rises)
    return np.array(figures), helped


def _outcome(
    improved: RoadNetwork,
    effect: ConnectionEffect | AreasEffect,
    layers: dict[str, pd.DataFrame],
    at_risk: PlacesAtRisk | None,
    works: WorksLayer,
) -> AreaOutcome[RetrofitSummary]:
    """Add the layers of the programme, and its figures."""
    named, programme, projects = works.projects, works.programme, works.projects.projects
    layers |= {"works": works.table(), "projects": named.table(), "protected": named.protected()}
    summary = RetrofitSummary(
        aim=named.aim,
        effect=effect,
        budget=projects.grants.budget,
        spent=max(layers["works"]["spent"], default=0.0),
        unit_costs=programme.catalogue.unit_costs,
        costs_assumed=programme.catalogue.costs_assumed,
        years=projects.grants.years,
        gain=float(projects.gain.sum()),
        gain_std_error=projects.plan_std_error,
        projects=records(layers["projects"]),
        works=records(layers["works"]),
        sensitivity=sensitivity_of(_HEADLINES[named.aim], programme.cases),
        gain_sensitivity=sensitivity_of("gain", projects.plan_cases),
    )
    wordings = {"works": works.words, "projects": named.words, "protected": named.protected_words}
    return AreaOutcome(improved, summary, layers, at_risk, wordings, ("works",))
