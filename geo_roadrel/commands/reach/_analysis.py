"""The figures and layers of `reach`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from geo_roadrel.commands.cut_off._earthquakes import ReachByEarthquake
from geo_roadrel.commands.cut_off._layers import PlacesAtRisk, cells_layer, connected_cells
from geo_roadrel.commands.cut_off._measure import CutOff, CutOffQuestion, measure_cut_off
from geo_roadrel.commands.cut_off._summary import PlaceFigures
from geo_roadrel.commands.cut_off._varied import cut_off_cases
from geo_roadrel.commands.reach._starts import Starts
from geo_roadrel.commands.reach._summary import IndependentFigures, ReachSummary, Unreachable
from geo_roadrel.connectivity._options import Options
from geo_roadrel.planning._graphs import shaken_graph
from geo_roadrel.study._layers import links_layer, nodes_layer, note_independence
from geo_roadrel.study._methods import reach_by
from geo_roadrel.study._sensitivity import Sensitivity, sensitivity_of
from geo_roadrel.support._arrays import Floats
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._messages import Message
from geo_roadrel.support._notes import Notes
from geo_roadrel.support._progress import step

_MARK_SAMPLES = 8192  # enough to colour a cell


@dataclass(frozen=True)
class ReachAnswer:
    cut_off: CutOff
    options: Options
    method: str = "sampling"  # of the nodes' figures
    independent: "ReachAnswer | None" = None  # where shaking is correlated, the answer without
    mark_samples: int = 0  # where the marks along long links are sampled apart from the nodes


def solve(question: CutOffQuestion, method: str, options: Options, notes: Notes) -> ReachAnswer:
    network = question.network
    may_sample = method in ("auto", "sampling")
    must_sample = question.limit is not None or question.roadside.residents is not None
    if must_sample and not may_sample:
        raise InputError(
            Message(
                'The method "{method}" takes no limit and no population. Use the method "auto".',
                method=method,
            )
        )
    with step("reach") as advance:
        if must_sample:
            answer = ReachAnswer(measure_cut_off(question, None, options, advance), options)
        else:
            answer = _by_method(question, method, options)
        if network.independent or not may_sample:
            note_independence(network, notes)
            return answer
        field = shaken_graph(network, notes).field
        return ReachAnswer(
            measure_cut_off(question, field, options, advance), options, independent=answer
        )


def _by_method(question: CutOffQuestion, method: str, options: Options) -> ReachAnswer:
    """The nodes by the method that was asked for. The marks along long links are sampled."""
    if question.network.earthquakes:
        networks = [network for _, network in question.network.each]
        each = [_by_method(replace(question, network=one), method, options) for one in networks]
        mean = CutOff.mean(question, question.graph(), [one.cut_off for one in each])
        return replace(max(each, key=lambda one: one.cut_off.samples), cut_off=mean)
    nodes = reach_by(question.network, question.starts, method, options)
    reach, error, deviations, samples = nodes.value, nodes.std_error, nodes.deviations, 0
    if question.roadside.marks.size:
        samples = min(options.samples or _MARK_SAMPLES, _MARK_SAMPLES)
        marks = measure_cut_off(
            question, None, replace(options, samples=samples, target_error=None)
        )
        assert marks.deviations is not None
        if not error.any():
            deviations = np.zeros_like(marks.deviations[: len(reach)])
        if deviations is not None:
            deviations = np.concatenate([deviations, marks.deviations[len(reach) :]])
        reach = np.concatenate([reach, marks.reach[len(reach) :]])
        error = np.concatenate([error, marks.std_error[len(error) :]])
    cut_off = CutOff(question, question.graph(), reach, error, nodes.samples, None, deviations)
    return ReachAnswer(cut_off, options, nodes.method, mark_samples=samples)


def summarise(
    answer: ReachAnswer,
    starts: Starts,
    places: PlaceFigures,
    *,
    within_minutes: float | None,
    within_m: float | None,
    own_nodes: int,
) -> ReachSummary:
    """Nodes from number `own_nodes` on were made for facilities, and are left out of the rate."""
    cut_off, network = answer.cut_off, answer.cut_off.question.network
    independent = None
    if answer.independent is not None:
        alone = answer.independent.cut_off
        independent = IndependentFigures(rate=_unreachable(alone, own_nodes), people=alone.people)
    sampled = cut_off.std_error[: network.size].any() or (
        cut_off.people is not None and cut_off.people.cut_off_std_error > 0
    )
    return ReachSummary(
        from_=starts.kind,
        method=answer.method,
        exact=not sampled and network.independent,
        samples=cut_off.samples,
        rate=_unreachable(cut_off, own_nodes),
        places=places,
        within_minutes=within_minutes,
        within_m=within_m,
        independent=independent,
        people=cut_off.people,
        sensitivity=_sensitivity(answer, own_nodes),
    )


def _sensitivity(answer: ReachAnswer, own_nodes: int) -> Sensitivity | None:
    question = answer.cut_off.question
    has_people = question.roadside.residents is not None
    weight = question.weight(by_people=has_people)
    if not has_people:
        weight[question.starts] = weight[own_nodes:] = 0
        weight /= max(weight.sum(), 1)
    cases = cut_off_cases(answer.cut_off, weight, answer.options)
    return sensitivity_of("people.cut_off" if has_people else "unreachable_rate", cases)


def _unreachable(cut_off: CutOff, own_nodes: int) -> Unreachable:
    question = cut_off.question
    own = question.network.counted & (np.arange(question.network.size) < own_nodes)
    counted = np.setdiff1d(np.flatnonzero(question.connected_nodes & own), question.starts)
    reach, error = cut_off.reach[counted], cut_off.std_error[counted]
    never = (cut_off.reach == 0) & (cut_off.std_error == 0)
    return Unreachable(
        nodes=len(counted),
        unreachable_rate=1 - reach.mean() if counted.size else 0.0,
        # Nodes are cut off together, so their errors are added in full: an upper bound.
        unreachable_rate_std_error=error.mean() if counted.size else 0.0,
        never_reached=int(never[: question.network.size][own].sum()),
    )


def make_layers(
    answer: ReachAnswer,
    starts: Starts,
    at_risk: PlacesAtRisk,
    outline: shapely.Geometry | None,
    access: Mapping[str, Floats],
) -> tuple[dict[str, pd.DataFrame], PlacesAtRisk]:
    """The layers, and `at_risk` with their batches. `access` has more columns for the points."""
    cut_off, question = answer.cut_off, answer.cut_off.question
    network = question.network
    is_start = np.isin(np.arange(network.size), starts.nodes)
    optional = {}
    if question.roadside.residents is not None:
        optional["people"] = question.people_by_node
    if answer.independent is not None:
        optional["reach_independent"] = answer.independent.cut_off.reach[: network.size]
    by_earthquake = ReachByEarthquake.at_points(cut_off).columns() if cut_off.each else {}
    at_points = {**by_earthquake, **access}
    optional |= {name: values[: network.size] for name, values in at_points.items()}
    layers = {
        "links": links_layer(network, connected=question.connected_links),
        "nodes": nodes_layer(
            network,
            source=is_start,
            reach=cut_off.reach[: network.size],
            std_error=cut_off.std_error[: network.size],
            **optional,
            connected=question.connected_nodes,
        ),
        **starts.layers,
    }
    cells = None
    if network.plane is not None:
        cells = connected_cells(question, is_start & (starts.kind != "arterials"), outline)
        layers["cells"] = cells_layer(
            question,
            cells,
            at_risk.pockets,
            reach=cut_off.reach,
            std_error=cut_off.std_error,
            **at_points,
        )
    if cut_off.deviations is not None:
        samples = cut_off.samples or answer.mark_samples, answer.mark_samples or cut_off.samples
        at_risk = at_risk.with_batches_of(cut_off.deviations, cells, *samples)
    return layers | at_risk.layers, at_risk
