"""Make links of their own out of stretches that a user has drawn along the roads."""

import numpy as np
import pandas as pd
import shapely

from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network._split import split_links
from geo_roadrel.network.places._known_closures import ClosedStretches
from geo_roadrel.support._arrays import Bools

# Lines are matched in steps of 5 m, so a gap shorter than this is ignored.
_GAP_M = 6.0


def cut_out(network: RoadNetwork, stretches: ClosedStretches) -> tuple[RoadNetwork, Bools]:
    """The network with a node at each end of a stretch, and which of its links lie in one."""
    spans = _joined(network, stretches)
    links, start, end = (spans[name].to_numpy() for name in ("link", "start", "end"))
    cut = network
    if network.lines is not None:
        both = np.r_[links, links]
        ends = shapely.line_interpolate_point(
            network.lines[both], np.r_[start, end], normalized=True
        )
        cut, _ = split_links(network, both, shapely.get_coordinates(ends))
    middle = cut.along_built(np.arange(len(cut.tail)), 0.5)
    is_inside = np.zeros(len(cut.tail), np.bool_)
    low, high = network.along_built(links, start), network.along_built(links, end)
    for built, first, last in zip(network.link.built[links], low, high, strict=True):
        is_inside |= (cut.link.built == built) & (first <= middle) & (middle <= last)
    return cut, is_inside


def _joined(network: RoadNetwork, stretches: ClosedStretches) -> pd.DataFrame:
    """Merge stretches across small gaps and out to link ends. A point selects its whole link."""
    spans = pd.DataFrame({"link": stretches.link, "start": stretches.start, "end": stretches.end})
    spans["gap"] = _GAP_M / network.distance[stretches.link]
    is_point = spans["start"] == spans["end"]
    spans.loc[is_point | (spans["start"] < spans["gap"]), "start"] = 0.0
    spans.loc[is_point | (spans["end"] > 1 - spans["gap"]), "end"] = 1.0
    spans = spans.sort_values(["link", "start"])
    covered_to = spans.groupby("link")["end"].cummax().groupby(spans["link"]).shift()
    is_new = ~(spans["start"] <= covered_to + spans["gap"])
    return spans.groupby(is_new.cumsum()).agg({"link": "first", "start": "min", "end": "max"})
