"""What the analysis functions return."""

import copy
import html
import os
from collections.abc import Callable, Iterable
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, ParamSpec

import pandas as pd

from geo_roadrel.outputs._choices import check_choices
from geo_roadrel.outputs._study import Study

if TYPE_CHECKING:
    import folium
    import networkx as nx

Arguments = ParamSpec("Arguments")


class Contents:
    """The summary and tables of a result, which `describe(*args, **kwargs)` makes on first use.

    A program that asks for one number so pays for no table. `describe` must be a named function
    or a method, and no closure, so that the result can be pickled.
    """

    def __init__(
        self,
        describe: Callable[Arguments, Study],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> None:
        self._describe = partial(describe, *args, **kwargs)

    @cached_property
    def study(self) -> Study:
        return self._describe()

    def names(self) -> list[str]:
        return list(self.study.layers)

    def table(self, name: str) -> pd.DataFrame:
        return self.study.table(name).copy()

    def write(self, folder: Path, formats: Iterable[str] | str, lang: str) -> None:
        from geo_roadrel.outputs._write import write_study

        write_study(self.study, folder, formats, lang)


class Result:
    """The tables and the summary of one analysis. Nothing is saved until `write` is called.

    Tables are GeoDataFrames in the system of the input, or DataFrames where it has no geometry.
    Each use of one gives a copy of its own. A result never changes, and can be pickled.
    """

    def __init__(self, contents: Contents) -> None:
        self._contents = contents

    @property
    def _study(self) -> Study:
        return self._contents.study

    def _table(self, name: str) -> pd.DataFrame:
        return self._contents.table(name)

    def _optional(self, name: str) -> pd.DataFrame | None:
        return self._table(name) if name in self._contents.names() else None

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every layer and table that `write` saves, by name."""
        return {name: self._table(name) for name in self._contents.names()}

    @property
    def summary(self) -> dict[str, Any]:
        """The contents of summary.json."""
        return copy.deepcopy(self._study.summary)

    @property
    def links(self) -> pd.DataFrame:
        """One row for each link."""
        return self._table("links")

    @property
    def nodes(self) -> pd.DataFrame:
        """One row for each node, indexed by its id or, with `each`, by its part and its id."""
        nodes = self._table("nodes")
        index = ["part", "node_id"] if "part" in nodes else ["node_id"]
        return nodes.set_index(index, drop=False).rename_axis([None] * len(index))

    @property
    def settlements(self) -> pd.DataFrame | None:
        """Each named place with its people cut off. None without a population and names."""
        return self._optional("settlements")

    @property
    def findings(self) -> pd.DataFrame:
        """Each repair that was made, and each doubt about the input."""
        return self._table("findings")

    def write(
        self, folder: str | os.PathLike[str], *, formats: Iterable[str] | str = (), lang: str = "en"
    ) -> Path:
        """Save the report, the summary and the layers.

        Parameters
        ----------
        folder
            Where to save. An earlier run's files there are replaced. One that somebody has changed
            first gets "kept" and the time in its name. Inputs and other files are left alone.
        formats
            Any of "geojson", "shp" and "csv", to be written beside the GeoPackage.
        lang
            The language of the report: "en" or "ja".

        Returns
        -------
        Path
            The folder.

        Raises
        ------
        InputError
            If a format or the language is not known.
        OutputError
            If the folder cannot be written to, or a result would replace an input or a file that
            no run wrote. The earlier files then stay as they were.

        Examples
        --------
        >>> import geo_roadrel as gr
        >>> import pandas as pd
        >>> roads = pd.DataFrame({"u": ["A"], "v": ["B"], "reliability": [0.9]})
        >>> (gr.build(roads).write("georel-out") / "report.html").exists()
        True
        """
        self._contents.write(Path(folder), formats, lang)
        return Path(folder)

    def explore(self, theme: str | None = None, *, lang: str = "en") -> "folium.Map":
        """A map of one of the report's themes, with its colours, legend and tooltips.

        Parameters
        ----------
        theme
            The theme's name, such as "link_reliability", or its title in the report. With None, it
            is the theme that the report opens with.
        lang
            The language of the legend and the tooltips: "en" or "ja".

        Returns
        -------
        folium.Map
            A new map, to which you can add layers. Showing it needs the internet.

        Raises
        ------
        InputError
            If the roads have no geometry, or the theme is not known. The message lists the themes.
        """
        from geo_roadrel.outputs.maps._folium_map import folium_map

        check_choices((), lang)
        return folium_map(self._study, theme, lang)

    def to_networkx(self) -> "nx.MultiDiGraph":
        """All links and nodes with their columns, as a graph that osmnx can plot and route on.

        A two-way link is an edge in each direction. With `each`, a node is (part, node id).
        """
        from geo_roadrel.outputs._networkx_graph import to_graph

        return to_graph(self._table("links"), self.nodes)

    def annotate(self, graph: "nx.Graph") -> "nx.Graph":
        """A copy of the graph that was given as roads, with the figures on its nodes and edges.

        Parameters
        ----------
        graph
            The NetworkX or osmnx graph that the analysis read. It is not changed.

        Returns
        -------
        networkx.Graph
            The copy. An edge's chances are those of its own stretch of road, however it was joined,
            cut or merged. Edges that are no roads for vehicles get nothing. A figure whose name the
            graph already uses gets "georel_" before that name.

        Raises
        ------
        InputError
            If the result was not made from this graph, or was made with `each`.

        Examples
        --------
        >>> import geo_roadrel as gr
        >>> import networkx as nx
        >>> graph = nx.Graph([("A", "B", {"reliability": 0.75})])
        >>> gr.reach(graph, "A").annotate(graph).nodes["B"]["reach"]
        0.75
        """
        from geo_roadrel.outputs._annotate import annotate_graph

        return annotate_graph(self._study, graph)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._study.page(self._study, 'en').answer}>"

    def _repr_html_(self) -> str:
        from geo_roadrel.outputs.report._report import render_preview

        page = self._study.page(self._study, "en")
        document = html.escape(render_preview(self._study, page, "en"))
        height = 1100 if page.map else 480
        return (
            f'<iframe srcdoc="{document}" style="width:100%;height:{height}px;border:0"></iframe>'
        )
