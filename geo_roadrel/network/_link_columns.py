"""The one table of the columns that a network's links have, with their types and units."""

from dataclasses import dataclass
from typing import Generic, TypeVar, cast

import numpy as np
import pandas as pd

from geo_roadrel.support._arrays import Bools, Floats, Ints, Texts

Array = TypeVar("Array")


def cause_column(cause: str) -> str:
    """The column with each link's chance of staying open against one cause."""
    return f"reliability_{cause}"


def earthquake_column(column: str, position: int) -> str:
    """The saved column with the values under one of several earthquakes, counted from 0."""
    return f"{column}_eq{position + 1}"


def is_rating(column: str) -> bool:
    """Whether a column of the links depends on the hazards, and so on the earthquake."""
    return column.startswith(("reliability", "structure_reliability", "hazard_"))


def is_ramp(road_class: Texts) -> Bools:
    """Which road classes are ramps, such as "motorway_link"."""
    code, classes = pd.factorize(road_class)
    ramp: Bools = np.array([one.endswith("_link") for one in classes], np.bool_)[code]
    return ramp


@dataclass
class Column(Generic[Array]):
    """A descriptor for a column as an array. `saved` ones are written to `links`, in this order."""

    meaning: str
    unit: str = ""
    saved: bool = False

    def __set_name__(self, _owner: type, name: str) -> None:
        self.name = name

    def __get__(self, columns: "LinkColumns", _owner: type) -> Array:
        # Cached in the instance's dictionary, which takes precedence over this descriptor.
        array = vars(columns)[self.name] = columns.frame[self.name].to_numpy()
        return cast(Array, array)


class LinkColumns:
    """The columns of a network's links, as typed arrays.

    A network with hazards also has a saved `hazard_<measure>` for each measure. One that separates
    causes has a `cause_column` for each, and these multiply to `reliability`.
    """

    def __init__(self, frame: pd.DataFrame) -> None:
        self.frame = frame

    link_id = Column[Ints]("The id by which users find the link")

    length_m = Column[Floats]("Length on the ground; NaN if a table gives none", "m", saved=True)
    width_m = Column[Floats]("Width of the road", "m", saved=True)
    width_source = Column[Texts]('"file", "lanes", "class" or "assumed"', saved=True)
    reliability = Column[Floats]("Chance of staying open, against all causes", "0-1", saved=True)
    emergency = Column[Bools]("A wide road, or part of a base's access path", saved=True)
    name = Column[Texts]('The name of the road, or ""', saved=True)
    source_id = Column[Texts]("The id of its main feature in the file", saved=True)
    road_class = Column[Texts]('The class, in OpenStreetMap\'s words, or ""', saved=True)
    lanes = Column[Floats]("Lanes in both directions together, or NaN", saved=True)
    structure = Column[Texts]('"bridge", "tunnel" or ""', saved=True)
    level = Column[Ints]("Height among crossing roads; 0 is the ground", saved=True)
    oneway = Column[Bools]("Marked as one-way, whether or not the run heeds that", saved=True)
    divided = Column[Bools]("Merged from the two sides of a divided road", saved=True)

    wide = Column[Bools]("Wide enough for an emergency road, or designated as one")
    designated = Column[Bools]("Marked as an emergency road by the user")
    route_administrator = Column[Texts]("With a file of designated routes: that of its route")
    stated = Column[Floats]("The file's own probability or rating, or NaN", "0-1")
    register_year = Column[Floats]("With a register: the year of its structure's code, or NaN")
    register_spans = Column[Floats]("With a register: its structure's spans, or NaN")
    register_m = Column[Floats]("With a register: its structure's stated length, or NaN", "m")
    structure_reliability = Column[Floats]("The factor that a bridge or tunnel accounts for", "0-1")
    hazard_known = Column[Bools]("With hazards: whether each has a value all along the link")
    built = Column[Ints]("Its number before any place cut it in two; -1 for a proposed road")
    part = Column[Floats]("How much of the link numbered `built` it is", "0-1")
    built_from = Column[Floats]("Once any link is cut: where on `built` it starts", "0-1")
    built_to = Column[Floats]("Once any link is cut: where on `built` it ends", "0-1")
    share = Column[Floats]("How many of the file's features it amounts to")


def saved_columns() -> list[str]:
    columns = [value for value in vars(LinkColumns).values() if isinstance(value, Column)]
    return [column.name for column in columns if column.saved]
