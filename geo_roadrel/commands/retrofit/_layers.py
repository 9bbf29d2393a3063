"""A programme as the layer `works`, and carried out on the network."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geo_roadrel.commands.areas._helped import HelpedPlaces
from geo_roadrel.commands.retrofit._programme import Programme, stages_of
from geo_roadrel.commands.retrofit._project_layers import (
    ProjectLayers,
    as_text,
    coordinates,
    middles_of,
)
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network._stretches import Cuts
from geo_roadrel.study._layers import layer
from geo_roadrel.study._sensitivity import NEARLY_ALWAYS
from geo_roadrel.support._arrays import Floats, Ints


@dataclass(frozen=True, kw_only=True)
class WorksLayer:
    projects: ProjectLayers
    figures: Floats  # the figure and its error, as a row for today and one after each work
    counted: float | None = None  # the people or facilities of which the figure is a share
    helps: HelpedPlaces | list[str] | None = None  # the places, or bases, that each work helps most

    @property
    def programme(self) -> Programme:
        return self.projects.programme

    @property
    def _network(self) -> RoadNetwork:
        return self.programme.catalogue.network

    @property
    def _extents(self) -> list[tuple[Ints, Floats, Floats]]:
        return self.programme.extents

    def table(self) -> pd.DataFrame:
        network, catalogue, order = self._network, self.programme.catalogue, self.programme.order
        words, (before, after) = as_text(self.words("en")), self._chances()
        project, project_name = self.projects.projects.of_work, words.pop("project_name")
        links = [links for links, _, _ in self._extents]
        length_m = [network.link.length_m[on] @ (end - start) for on, start, end in self._extents]
        columns = {
            "order": np.arange(1, len(order) + 1),
            "kind": pd.Series([catalogue.kinds[work] for work in order], dtype=object),
            "name": pd.Series([network.road_name(on) for on in links], dtype=object),
            "link_id": network.link.link_id[np.array([on[0] for on in links], np.int64)],
            "length_m": np.array(length_m),
            "reliability_before": before,
            "reliability": after,
            "cost": catalogue.cost[order],
            "figure": self.figures[1:, 0],
            "std_error": self.figures[1:, 1],
            # Rounded to eleven digits, so that 0.1 + 0.1 + 0.1 shows as 0.3.
            "spent": np.array([float(f"{sum_:.11g}") for sum_ in catalogue.cost[order].cumsum()]),
            **words,
        }
        if catalogue.by_cause:
            causes = [catalogue.causes[w] if catalogue.kinds[w] != "new" else "" for w in order]
            columns["cause"] = pd.Series(causes, dtype=object)
        if self.programme.cases:
            columns["stays_share"] = self.programme.stays
            columns["stays"] = self.programme.stays >= NEARLY_ALWAYS
        if network.earthquakes:
            names = np.array([earthquake.name for earthquake in network.earthquakes])
            paying = ["; ".join(names[pays]) for pays in self.programme.pays]
            columns["pays_under"] = pd.Series(paying, dtype=object)
            columns["pays_under_all"] = self.programme.pays.all(axis=1)
        columns |= {
            "project": project + 1,
            "project_name": project_name,
            "year": self.projects.years[project],
        }
        if self.counted is not None:
            cut_off, error = self.counted * self.figures[1:].T
            columns |= {"cut_off": cut_off, "cut_off_std_error": error}
        if network.plane is not None:
            columns |= coordinates(network, self.programme.shapes)
        return layer(network, columns, lambda: self.programme.shapes)

    def _chances(self) -> tuple[Floats, Floats]:
        """The chance of staying open before and after each work, against its cause if any."""
        catalogue, order = self.programme.catalogue, self.programme.order
        if catalogue.by_cause:
            return catalogue.chance_before[order], catalogue.chance_after[order]
        pairs, weights = pairwise(stages_of(catalogue.works().only(order))), self._network.weights
        chances = [
            [weights @ stage.reshape(len(weights), -1)[:, links].prod(axis=1) for stage in pair]
            for pair, (links, _, _) in zip(pairs, self._extents, strict=True)
        ]
        before, after = np.reshape(chances, (-1, 2)).T
        return before, after

    def words(self, lang: str) -> dict[str, list[str]]:
        """The columns that depend on the language."""
        gazetteer, links = self.projects.gazetteer(lang), [on for on, _, _ in self._extents]
        if not links:
            places = []
        elif self.programme.catalogue.by_cause:
            places = gazetteer.stretches(links, at=middles_of(self.programme.shapes))
        else:
            places = gazetteer.stretches(links)
        words = {"place": places}
        if isinstance(self.helps, HelpedPlaces):
            words |= self.helps.column(lang)
        elif self.helps is not None:
            words["helps"] = self.helps
        names = self.projects.words(lang)["name"]
        return words | {"project_name": [names[at] for at in self.projects.projects.of_work]}


def carry_out(programme: Programme, cuts: Cuts) -> tuple[RoadNetwork, dict[str, ArrayLike]]:
    """The network after the works, and the columns that say what was done to its links.

    Proposed roads that are not built are left out.
    """
    catalogue, network = programme.catalogue, programme.catalogue.network
    order = np.zeros(len(network.tail), np.int64)
    kind = np.full(len(network.tail), None, object)
    # Backwards, so that a link with several works shows the first.
    for index, (links, _, _) in reversed(list(enumerate(programme.extents))):
        order[links], kind[links] = index + 1, catalogue.kinds[programme.order[index]]
    is_proposed = network.link.built < 0
    keep = ~is_proposed | (order > 0)
    improved = catalogue.carry_out(programme.chosen, cuts)
    improved = improved.with_columns(emergency=network.link.emergency | is_proposed)
    return improved.with_links(keep), {
        "reliability_before": network.link.reliability[keep],
        "order": order[keep],
        "work": kind[keep],
    }
