"""`load_network`: the network that `build` describes, kept for further analyses."""

from geo_roadrel.commands.build._command import build
from geo_roadrel.settings._load import SettingsSource
from geo_roadrel.study._network import Network, read_network, run_settings
from geo_roadrel.study._sources import Layer, Layers, RoadSource


def load_network(
    roads: RoadSource | None = None,
    settings: SettingsSource = None,
    *,
    closed: Layer | None = None,
    open: Layer | None = None,
    names: Layers | None = None,
) -> Network:
    """Read, repair and rate roads once, for any number of analyses.

    Parameters
    ----------
    roads
        A file, a list of tiles, a (Geo)DataFrame, or a NetworkX or osmnx graph. With None, the
        settings name the roads.
    settings
        A settings file, a preset's name, a dictionary, a `Settings`, or a list of those.
    closed
        Roads known to be closed, as points, lines, polygons or ids. The others keep their chances.
    open
        Roads seen to be passable, in the forms of `closed`. The model is overruled along them.
    names
        Settlements or municipalities to name places by, as points or polygons; or a list of layers.

    Returns
    -------
    Network
        The links and nodes, which every analysis takes in place of the roads.

    Raises
    ------
    InputError
        If the roads cannot be used. The message names the cause and the remedy.
    SettingsError
        If a setting is unknown or out of range, or an analysis changes one of a loaded `Network`.
    DownloadError
        If the settings name a place whose roads cannot be fetched.
    LimitError
        If the input is past a stated limit.

    Examples
    --------
    >>> import geo_roadrel as gr
    >>> import pandas as pd
    >>> roads = pd.DataFrame({"u": ["A", "B"], "v": ["B", "C"], "reliability": [0.9, 0.8]})
    >>> gr.load_network(roads)
    <Network: 2 links, 3 nodes>
    """
    model = read_network(
        roads,
        run_settings(roads, settings),
        closed=closed,
        open=open,
        names=names,
        all_earthquakes=True,
    )
    return Network(model, _preview)


def _preview(network: Network) -> str:
    return build(network)._repr_html_()
