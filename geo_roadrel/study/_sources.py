"""The forms in which the public functions take their inputs."""

import os
from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias, Union

import pandas as pd
import shapely

if TYPE_CHECKING:
    import networkx as nx

FilePath: TypeAlias = str | os.PathLike[str]

# A file, or a DataFrame or GeoDataFrame.
Layer: TypeAlias = FilePath | pd.DataFrame

# One layer, or a list of them.
Layers: TypeAlias = Layer | Sequence[Layer]

# A layer, several tiles, or a NetworkX or osmnx graph. NetworkX is not imported just for its name.
RoadSource: TypeAlias = Union[Layer, Sequence[FilePath], "nx.Graph"]

# A node's id, the text "lon,lat", a (lon, lat) pair, or a point in degrees.
Place: TypeAlias = Hashable | tuple[float, float] | shapely.Point

# A layer of points, a list of node ids, or names with their node ids.
NamedPlaces: TypeAlias = Layer | Sequence[Hashable] | set[Hashable] | Mapping[str, Hashable]

# One place, a list of them, or named ones.
Places: TypeAlias = Place | Sequence[Place] | NamedPlaces
