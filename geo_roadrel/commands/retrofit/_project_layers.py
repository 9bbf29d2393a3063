"""The projects as the layers `projects` and `protected`, with their names."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from geo_roadrel.commands.retrofit._programme import Programme
from geo_roadrel.commands.retrofit._projects import Projects
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network.places._routes import Administrators
from geo_roadrel.outputs._gazetteer import Gazetteer, Landmarks
from geo_roadrel.outputs.report._road_spots import runs
from geo_roadrel.outputs.report._spots import middle_of
from geo_roadrel.readers.formats._crs import WGS84, transform
from geo_roadrel.readers.formats._table import Geometries
from geo_roadrel.study._layers import layer
from geo_roadrel.support._arrays import Floats, Ints
from geo_roadrel.support._text import say

MOST_NAMED = 3  # places in a project's column `protects`, and roads in its name
_LEAST_SHARE = 0.01  # of what a project gains in all places, for one of them to be listed
_LEAST_RISE = 0.002  # in a place's reach; less may be sampling noise


def cost_unit(network: RoadNetwork, costs_assumed: bool, lang: str) -> str:
    """Assumed costs are no money, whatever the settings call it."""
    return say("unit.widened_m", lang) if costs_assumed else network.settings.retrofit.cost_unit


def middles_of(shapes: Geometries) -> Floats:
    xy: Floats = shapely.get_coordinates([middle_of(shapely.get_parts(s)) for s in shapes])
    return xy


def coordinates(network: RoadNetwork, shapes: Geometries) -> dict[str, Floats]:
    """The columns `lon` and `lat`: a point on each shape."""
    assert network.plane is not None
    lon, lat = transform(middles_of(shapes), network.plane.crs, WGS84).round(6).T
    return {"lon": lon, "lat": lat}


def as_text(words: dict[str, list[str]]) -> dict[str, pd.Series]:
    return {column: pd.Series(texts, dtype=object) for column, texts in words.items()}


@dataclass(frozen=True, kw_only=True)
class ProjectLayers:
    aim: str
    programme: Programme
    projects: Projects
    landmarks: Landmarks | None = None

    @property
    def _network(self) -> RoadNetwork:
        return self.programme.catalogue.network

    def gazetteer(self, lang: str) -> Gazetteer:
        return Gazetteer(self._network, lang, self.landmarks)

    @cached_property
    def _links(self) -> list[Ints]:
        links = [on for on, _, _ in self.programme.extents]
        members = map(np.flatnonzero, self.projects.works)
        return [np.unique(np.concatenate([links[work] for work in works])) for works in members]

    @cached_property
    def _shapes(self) -> Geometries:
        parts = [shapely.get_parts(self.programme.shapes[works]) for works in self.projects.works]
        return np.array([shapely.multilinestrings(lines) for lines in parts], object)

    @property
    def years(self) -> Ints:
        return self.projects.grants.finished_in(self.projects.cost)

    def table(self) -> pd.DataFrame:
        network, projects, programme = self._network, self.projects, self.programme
        words = as_text(self.words("en"))
        columns = {
            "project": np.arange(1, len(projects.cost) + 1),
            "name": words["name"],
            "start_year": projects.grants.begun_in(projects.cost),
            "year": self.years,
            "cost": projects.cost,
            "cost_unit": words["cost_unit"],
            "gain": projects.gain,
            "gain_std_error": projects.std_error,
        }
        if programme.cases:
            every = np.c_[projects.varied, projects.gain]
            columns |= {"gain_low": every.min(axis=1), "gain_high": every.max(axis=1)}
        columns["gain_alone"] = projects.gain_alone
        if self.aim in ("people", "facilities"):
            gained = np.where(projects.gain > 0, projects.gain, np.nan)
            each = "person" if self.aim == "people" else "facility"
            columns[f"cost_per_{each}"] = projects.cost / gained
        columns |= words
        columns |= {"works": projects.works.sum(axis=1), "length_m": self._lengths_m()}
        if programme.cases:
            weight = projects.works * np.maximum(programme.works.cost, 1e-200)
            columns["stays_share"] = (weight @ programme.stays / weight.sum(axis=1)).round(9)
        if network.earthquakes:
            names = np.array([earthquake.name for earthquake in network.earthquakes])
            columns |= as_text({"pays_under": ["; ".join(names[pays]) for pays in projects.pays]})
            columns["pays_under_all"] = projects.pays.all(axis=1)
        if network.plane is not None:
            columns |= coordinates(network, self._shapes)
        return layer(network, columns, lambda: self._shapes)

    def _lengths_m(self) -> Floats:
        """Road on which several works lie counts once."""
        lengths = []
        for works in self.projects.works:
            own = [self.programme.extents[work] for work in np.flatnonzero(works)]
            lengths.append(covered_m(self._network, *map(np.concatenate, zip(*own, strict=True))))
        return np.array(lengths)

    @cached_property
    def _words_by_language(self) -> dict[str, dict[str, list[str]]]:
        return {}

    def words(self, lang: str) -> dict[str, list[str]]:
        """The columns that depend on the language."""
        if lang not in self._words_by_language:
            network, count = self._network, len(self.projects.cost)
            project, _ = self._protected
            places = np.array(self.protected_words(lang)["name"], object)
            unit = cost_unit(network, self.programme.catalogue.costs_assumed, lang)
            administrators = Administrators(network)
            self._words_by_language[lang] = {
                "name": self._names(lang),
                "cost_unit": [unit] * count,
                "protects": ["; ".join(places[project == at][:MOST_NAMED]) for at in range(count)],
                "route": [self._routes(links) for links in self._links],
                "administrator": [administrators.of(links, lang) for links in self._links],
                "municipality": list(map(self._municipalities, range(count))),
            }
        return self._words_by_language[lang]

    def _routes(self, links: Ints) -> str:
        network = self._network
        metres = pd.Series(network.distance[links]).groupby(network.link.name[links]).sum()
        return "; ".join(filter(None, metres.sort_values(ascending=False, kind="stable").index))

    def _municipalities(self, project: int) -> str:
        network = self._network
        if network.xy is None:
            ends = np.r_[network.tail[self._links[project]], network.head[self._links[project]]]
            towns = network.names.at_nodes(ends, None).municipality
        else:
            towns = network.names.at(self._middles[self.projects.works[project]]).municipality
        return "; ".join(filter(None, dict.fromkeys(towns)))

    @cached_property
    def _middles(self) -> Floats:
        """Of the works."""
        return middles_of(self.programme.shapes)

    def _names(self, lang: str) -> list[str]:
        """A project is called by its main road, and by the settlements at its ends or around it."""
        if not self._links:
            return []
        network, gazetteer = self._network, self.gazetteer(lang)
        if network.lines is None or network.listed:
            return [self._listed_name(links, gazetteer, lang) for links in self._links]
        ends = np.array([_furthest_apart(self._middles[works]) for works in self.projects.works])
        all_runs = [runs(network, links) for links in self._links]
        main = [self._main_run(own) for own in all_runs]
        names = gazetteer.stretches(main, at=middles_of(self._shapes), between=ends.reshape(-1, 2))
        # Without settlements, a name tells only of the main run.
        is_named = (network.names.at(ends).settlement != "").reshape(-1, 2).any(axis=1)
        return [
            name if named or len(own) == 1 else first_few([name], len(own), lang)
            for name, named, own in zip(names, is_named, all_runs, strict=True)
        ]

    def _main_run(self, runs: list[Ints]) -> Ints:
        """The longest run of links on the route that has most of their length."""
        network = self._network
        route = network.road_name(np.concatenate(runs))
        return max(
            runs, key=lambda on: (network.road_name(on) == route, network.distance[on].sum())
        )

    def _listed_name(self, links: Ints, gazetteer: Gazetteer, lang: str) -> str:
        roads = gazetteer.stretches(runs(self._network, links), distinct=False)
        return first_few(roads, len(roads), lang)

    # The places that each project protects

    @cached_property
    def _gained(self) -> Floats:
        """By project and place."""
        return np.diff(self.projects.reached, axis=0)

    @cached_property
    def _weight(self) -> Floats:
        weight: Floats = self.projects.served.weight.sum(axis=1)
        return weight

    @cached_property
    def _protected(self) -> tuple[Ints, Ints]:
        """Pairs of a project and a place, with the place that gains most first."""
        gained = self._gained
        least = np.maximum(_LEAST_SHARE * gained.sum(axis=1)[:, None], _LEAST_RISE * self._weight)
        project, place = np.nonzero(gained > least)
        order = np.lexsort((-gained[project, place], project))
        return project[order], place[order]

    def protected_words(self, lang: str) -> dict[str, list[str]]:
        places, row = np.unique(self._protected[1], return_inverse=True)
        names = self.projects.served.names(places, lang) if places.size else []
        return {"name": [names[at] for at in row]}

    def protected(self) -> pd.DataFrame:
        (project, place), reached = self._protected, self.projects.reached
        weight, xy = self._weight[place], self.projects.served.xy
        columns = {
            "project": project + 1,
            **as_text(self.protected_words("en")),
            **({"people": weight} if self.aim == "people" else {}),
            "reach_before": (reached[project, place] / weight).clip(0, 1),
            "reach": (reached[project + 1, place] / weight).clip(0, 1),
        }
        return layer(self._network, columns, lambda: shapely.points(xy[place]))  # type: ignore[index]


def first_few(names: list[str], count: int, lang: str) -> str:
    """The first few of `count` names, and how many more there are."""
    shown = names[:MOST_NAMED]
    text = say("list.separator", lang).join(shown)
    if count <= len(shown):
        return text
    return say("project.and_more", lang, names=text, count=count - len(shown))


def covered_m(network: RoadNetwork, link: Ints, start: Floats, end: Floats) -> float:
    """The length of some parts of links, where parts that overlap count once."""
    order = np.lexsort((start, link))
    # Adding the link's number puts all parts on one axis.
    low, high = (link + start)[order], (link + end)[order]
    before = np.r_[-np.inf, np.maximum.accumulate(high)[:-1]]
    return float((high - np.maximum(low, before)).clip(0) @ network.link.length_m[link[order]])


def _furthest_apart(xy: Floats) -> Floats:
    apart = np.linalg.norm(xy[:, None] - xy, axis=2)
    ends: Floats = xy[list(np.unravel_index(apart.argmax(), apart.shape))]
    return ends
