"""The places that the sites cut off, and those that will need relief by air or sea."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_array

from geo_roadrel.commands.clear_roads._analysis import Answer
from geo_roadrel.network._chains import first_of_each
from geo_roadrel.network.places._settlements import Settlements
from geo_roadrel.study._layers import layer
from geo_roadrel.support._components import components

_FEWEST = 0.5  # people, below which a place is not listed


@dataclass(frozen=True)
class CutOffPlaces:
    """`homes` has the `people` of each `place` at each `point`, and their `reconnected_h`.

    A place is a named settlement or, for the people near none, the roads that the same sites shut
    in. `known` has each one's `name`, `municipality` and `people`; the name is "" for the latter.
    """

    answer: Answer
    homes: pd.DataFrame
    known: pd.DataFrame

    @classmethod
    def of(cls, answer: Answer) -> Self:
        problem, scene = answer.question.problem, answer.question.scene
        residents, size = scene.cut_off.roadside.residents, problem.roads.size
        known = pd.DataFrame({"name": [], "municipality": []}, dtype=object)
        named = coo_array((0, size))
        if residents is not None:
            settlements = Settlements.of(scene.network, residents)
            rows = np.flatnonzero(settlements.name != "")
            named = settlements.people[rows].tocoo()
            known = pd.DataFrame(
                {"name": settlements.name[rows], "municipality": settlements.municipality[rows]}
            )
        is_open = answer.plan.link_h <= answer.now_h
        part = components(size, problem.roads.tail[is_open], problem.roads.head[is_open])
        rest = answer.waiting - np.bincount(named.col, named.data, size)
        points = np.flatnonzero(rest > 1e-9)
        homes = pd.DataFrame(
            {
                "place": np.r_[named.row, len(known) + pd.factorize(part[points])[0]],
                "point": np.r_[named.col, points],
                "people": np.r_[named.data, rest[points]],
            }
        )
        homes = homes[scene.cut_off.connected[homes["point"]]]
        people = homes.groupby("place")["people"].sum()
        known = known.reindex(people.index, fill_value="").assign(people=people)
        return cls(answer, homes.assign(reconnected_h=answer.plan.node_h[homes["point"]]), known)

    def at(self, hour: float) -> pd.DataFrame:
        """The places cut off at an hour, the most people first, each with a `point` among them."""
        homes = self.homes[self.homes["reconnected_h"] > hour]
        places = homes.groupby("place").agg(
            cut_off=("people", "sum"), reconnected_h=("reconnected_h", "max")
        )
        largest = first_of_each(homes["place"].to_numpy(), -homes["people"].to_numpy())
        places["point"] = homes["point"].to_numpy()[largest]
        places = self.known.join(places[places["cut_off"] >= _FEWEST], how="inner")
        return places.sort_values("cut_off", ascending=False, kind="stable")

    def rows(self) -> pd.DataFrame:
        """The places at each hour of the states."""
        hours = self.answer.state_hours
        return pd.concat([self.at(hour).assign(hour=hour) for hour in hours]).reset_index()

    def wording(self, lang: str) -> dict[str, list[str]]:
        """A place keeps one name at all hours. The gazetteer names those that have none."""
        scene, places = self.answer.question.scene, self.at(self.answer.now_h)
        network, stretches = scene.network, scene.cut_off.stretches
        unnamed = (places["name"] == "").to_numpy()
        points = places["point"].to_numpy(np.int64)[unnamed]
        gazetteer = scene.gazetteer(lang)
        if network.listed or network.xy is None:
            made = gazetteer.nodes(stretches.nearest_node[points])
        else:
            made = gazetteer.places(stretches.xy[points])
        names = places["name"].astype(object)
        names[unnamed] = made
        return {"name": names[self.rows()["place"]].tolist()}

    def layer(self) -> pd.DataFrame:
        """`still_cut_off`, whose points lie among the homes that are cut off."""
        rows, question = self.rows(), self.answer.question.scene.cut_off
        rows = rows.assign(**self.wording("en"))
        points = rows["point"].to_numpy(np.int64)
        columns = rows[
            ["hour", "name", "municipality", "cut_off", "people", "reconnected_h", "place"]
        ]
        return layer(
            question.network, columns, lambda: shapely.points(question.stretches.xy[points])
        )
