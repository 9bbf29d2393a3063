"""`build`: what network a file gives, what was repaired, and what was assumed."""

from geo_roadrel.commands.build._analysis import check_up
from geo_roadrel.commands.build._report import build_page
from geo_roadrel.settings._load import SettingsSource
from geo_roadrel.study._network import Roads, read_network, run_settings
from geo_roadrel.study._result import Contents, Result
from geo_roadrel.study._sources import Layer, Layers
from geo_roadrel.support._notes import Notes


def build(
    network: Roads = None,
    *,
    closed: Layer | None = None,
    open: Layer | None = None,
    names: Layers | None = None,
    settings: SettingsSource = None,
) -> Result:
    """Check a road file: its links and nodes, its widths, its fragments, and every finding.

    Parameters
    ----------
    network
        A `Network`, or whatever `load_network` takes. With None, the settings name the roads.
    closed
        Roads known to be closed, as points, lines, polygons or ids. The others keep their chances.
    open
        Roads seen to be passable, in the forms of `closed`. The model is overruled along them.
    names
        Settlements or municipalities to name places by, as points or polygons; or a list of layers.
    settings
        Whatever `load_settings` takes.

    Returns
    -------
    Result
        The links and nodes with their `fragment`, and the repairs and doubts as `findings`.

    Raises
    ------
    InputError
        If the roads or the settings cannot be used.

    Examples
    --------
    >>> import geo_roadrel as gr
    >>> import pandas as pd
    >>> roads = pd.DataFrame({"u": list("ABX"), "v": list("BCY"), "length_m": [90, 80, 70]})
    >>> gr.build(roads).summary["fragments"]
    [{'fragment': 1, 'links': 1, 'length_m': 70.0}]
    """
    roads = read_network(
        network, run_settings(network, settings), closed=closed, open=open, names=names
    )
    return Result(Contents(check_up(roads).study, "build", Notes(), build_page))
