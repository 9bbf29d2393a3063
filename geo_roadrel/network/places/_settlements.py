"""Sum the homes along the roads by settlement, so that everybody is counted once."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from scipy.sparse import coo_array, csr_array

from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network._names import GIVEN, Names
from geo_roadrel.network.places._roadside import Residents
from geo_roadrel.support._arrays import Floats, Ints, Texts


@dataclass(frozen=True)
class Settlements:
    """The named places where people live along the roads.

    The people who are near no named place have one row for each municipality, whose name is "".
    """

    name: Texts
    municipality: Texts  # "" where it is not known
    xy: Floats  # of its label, or of a home where it has no name. NaN without geometry.
    known: Ints  # its row of `Names.settlements`, or -1 where it has no name
    of_home: Ints  # the row of each of `residents.dwellings`
    residents: Residents

    @classmethod
    def of(cls, network: RoadNetwork, residents: Residents) -> Self:
        homes, names = residents.dwellings, network.names
        lived_in = residents.count[homes.community] > 0
        place, town = _places_of_homes(network, residents)
        # Homes without a settlement are numbered by their municipality, after all settlements.
        town_code, towns = pd.factorize(town)
        place = np.where(place >= 0, place, len(names.settlements) + town_code)
        places, first, row = np.unique(place[lived_in], return_index=True, return_inverse=True)
        of_home = np.full(len(place), -1)
        of_home[lived_in] = row
        known = names.settlements
        name = np.r_[known["name"].to_numpy(object), np.full(len(towns), "", object)][places]
        xy = np.r_[known[["x", "y"]].to_numpy(), np.zeros((len(towns), 2))][places]
        xy[name == ""] = homes.xy[lived_in][first][name == ""]
        municipality = np.r_[known["municipality"].to_numpy(object), towns][places]
        return cls(name, municipality, xy, np.where(name == "", -1, places), of_home, residents)

    def __len__(self) -> int:
        return len(self.name)

    @cached_property
    def people(self) -> csr_array:
        """How many of each settlement's people live at each point: the nodes, then the cuts."""
        return self.spread(self.residents.count)

    def spread(self, by_community: Floats) -> csr_array:
        """Like `people`, for another number that each community has, such as its households."""
        homes, kept = self.residents.dwellings, self.of_home >= 0
        amount = (by_community[homes.community] * homes.share)[kept]
        size = len(self), self.residents.homes.shape[1]
        return coo_array((amount, (self.of_home[kept], homes.point[kept])), size).tocsr()


def _places_of_homes(network: RoadNetwork, residents: Residents) -> tuple[Ints, Texts]:
    """Each home's row of `Names.settlements` or -1, and its municipality.

    The names that were given come first, then the community's own name, and then all others.
    """
    homes, names = residents.dwellings, network.names
    own, own_town = _own(names, len(residents.count))
    own, own_town = own[homes.community], own_town[homes.community]
    if network.xy is None:
        given = names.settlement_at_nodes(homes.point, [GIVEN])
        town = names.municipality_at_nodes(homes.point)
        return np.where(given >= 0, given, own), np.where(own_town != "", own_town, town)
    place = names.settlement_at(homes.xy, [GIVEN])
    place = np.where(place >= 0, place, own)
    place[place < 0] = names.settlement_at(homes.xy[place < 0])
    town = own_town.copy()
    asked = (place < 0) & (town == "")
    town[asked] = names.municipality_at(homes.xy[asked])
    return place, town


def _own(names: Names, communities: int) -> tuple[Ints, Texts]:
    """The settlement and the municipality that the population file gives each of its rows."""
    community = names.rows["community"].to_numpy(np.int64)
    rows = np.flatnonzero(community >= 0)
    place, town = np.full(communities, -1), np.full(communities, "", object)
    place[community[rows]] = names.settlement_of_row[rows]
    town[community[rows]] = names.rows["municipality"].to_numpy(object)[rows]
    return place, town
