"""The place names that maps write, and the one that heads a report."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.outputs._study import Study
from geo_roadrel.support._arrays import Floats
from geo_roadrel.support._text import say

TOWNS_ONLY_M = 40_000  # a map whose shorter side is longer names only towns, if it has any
_TOWN_RANK = 1  # cities, towns and municipalities have this rank or a lower one
_MOST_IN_TITLE = 3
_LEAST_SHARE = 0.02  # a municipality with fewer of the nodes is only touched by the roads' ends


class MapName(NamedTuple):
    text: str
    xy: tuple[float, float]
    is_town: bool


def map_names(study: Study) -> list[MapName]:
    """The places in the order in which they get room: by their rank, and then by their people."""
    labels = study.network.names.labels()
    people: pd.Series = pd.Series(dtype=np.float64)
    settlements = study.layers.get("settlements")
    if settlements is not None and {"name", "people"} <= set(settlements):
        people = settlements.groupby("name")["people"].max()
    labels = labels.assign(fewer=-labels["name"].map(people).fillna(0))
    # Files list places district by district. Shuffled, equals are drawn from all over the map.
    labels = labels.sample(frac=1, random_state=0).sort_values(["rank", "fewer"], kind="stable")
    return [
        MapName(str(name), (float(x), float(y)), bool(rank <= _TOWN_RANK))
        for name, x, y, rank in zip(*(labels[c] for c in ("name", "x", "y", "rank")), strict=True)
        if name
    ]


def study_title(study: Study, lang: str) -> str:
    """The user's title, else the name of the place that was studied, else ""."""
    network = study.network
    title = network.settings.report.title.strip()
    if network.part:
        return f"{title} – {network.part.name}" if title else network.part.name
    return title or _municipalities(network, lang) or _towns(network, lang)


def _municipalities(network: RoadNetwork, lang: str) -> str:
    nodes = np.arange(0, network.size, 1 + network.size // 2000)
    shares = pd.Series(network.names.at_nodes(nodes, network.xy).municipality).value_counts(True)
    if shares.get("", 0) > 0.5:
        return ""
    names = [str(name) for name, share in shares.items() if name and share >= _LEAST_SHARE]
    if len(names) <= _MOST_IN_TITLE:
        return say("title.separator", lang).join(names)
    others = int((shares.index != "").sum()) - 1
    return say("title.and_others", lang, first=names[0], count=others)


def _towns(network: RoadNetwork, lang: str) -> str:
    """Towns that are only points say nothing of borders, so the title claims only to be around."""
    if network.settings.roads.place:
        return network.settings.roads.place
    if network.xy is None or network.size == 0:
        return ""
    towns = network.names.labels().query(f"rank <= {_TOWN_RANK}")
    xy: Floats = towns[["x", "y"]].to_numpy(np.float64)
    inside = ((xy >= network.xy.min(axis=0)) & (xy <= network.xy.max(axis=0))).all(axis=1)
    names = list(towns["name"][inside].unique())
    if len(names) > _MOST_IN_TITLE:
        along = xy[inside][:, np.ptp(xy[inside], axis=0).argmax()]
        first, last = towns["name"][inside].iloc[[along.argmax(), along.argmin()]]
        return say("title.between", lang, first=first, last=last)
    listed = say("title.separator", lang).join(names)
    return say("title.around", lang, names=listed) if names else ""
