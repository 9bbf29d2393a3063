"""How much is cut off when the rates of damage are varied."""

import math
from dataclasses import replace

from geo_roadrel.commands.cut_off._measure import CutOff
from geo_roadrel.connectivity._options import Options
from geo_roadrel.connectivity.sampled._arrival import Arrivals, arrivals, lost_error
from geo_roadrel.damage._variations import variations
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.planning._graphs import shaken_graph
from geo_roadrel.study._sensitivity import Case, anchored, case_of
from geo_roadrel.support._arrays import Floats
from geo_roadrel.support._notes import Notes

_SAMPLES = 4096
_COSTLY_SAMPLES = 512  # under a limit, with correlated shaking, or on a large network
_LARGE = 20_000  # stretches


def cut_off_cases(cut_off: CutOff, weight: Floats, options: Options) -> list[Case]:
    """The expected total of the points' `weight` that is cut off, for each variation of rates.

    The variations are sampled on few patterns, so each is anchored to `cut_off` by its difference
    from the rates as assumed on those same patterns.
    """
    question, cases = cut_off.question, []
    field = None
    if cut_off.graph.field is not None:
        field = shaken_graph(question.network, Notes()).field
    costly = question.limit is not None or field is not None or len(cut_off.graph.p) > _LARGE
    samples = _COSTLY_SAMPLES if costly else _SAMPLES
    options = replace(options, samples=samples, target_error=None, scheduler=None)
    varied = variations(question.network)
    if not varied:
        return []

    def sampled(network: RoadNetwork) -> tuple[Arrivals, Floats]:
        graph = replace(question, network=network).graph(field)
        return arrivals(graph, question.starts, weight, question.limit, options)

    as_assumed = sampled(question.network)[0].lost
    headline, most = float(weight @ (1 - cut_off.reach)), float(weight.sum())
    # Points are cut off together, so where only their own errors are known, those add in full.
    headline_error = float(weight @ cut_off.std_error)
    if cut_off.people is not None:
        headline_error = cut_off.people.cut_off_std_error
    for variation in varied:
        counts, error = sampled(variation.network)
        value = anchored(counts.lost.mean(), as_assumed.mean(), headline, most)
        change_error = lost_error(replace(counts, lost=counts.lost - as_assumed), weight, error > 0)
        cases.append(case_of(variation, value, math.hypot(change_error, headline_error)))
    return cases
