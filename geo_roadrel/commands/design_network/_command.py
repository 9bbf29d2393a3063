"""`design_network`: which roads to designate or build within a total length."""

from collections.abc import Iterable

import pandas as pd

from geo_roadrel.commands.design_network._analysis import choose_roads
from geo_roadrel.commands.design_network._candidates import find_candidates
from geo_roadrel.commands.design_network._report import design_page
from geo_roadrel.settings._load import SettingsSource
from geo_roadrel.study._arguments import amounts
from geo_roadrel.study._help import with_shared_help
from geo_roadrel.study._layers import note_independence
from geo_roadrel.study._network import Roads, engine_options, read_network, run_settings
from geo_roadrel.study._result import Contents, Result
from geo_roadrel.study._sources import Layer, Layers, Places
from geo_roadrel.support._messages import flag
from geo_roadrel.support._notes import Notes


class Design(Result):
    """The result of `design_network`, for the largest budget unless it says otherwise."""

    @property
    def links(self) -> pd.DataFrame:
        """The links that are kept, in the order of building. `stage` numbers their first budget."""
        links = self._table("links")
        return links[links["stage"] > 0].sort_values("order", kind="stable", ignore_index=True)

    @property
    def reliability(self) -> float:
        """The chance that the terminals stay connected on those links."""
        return float(self._study.figures.reliability)

    @property
    def std_error(self) -> float:
        """Its standard error, which is 0 unless the design is too wide for an exact figure."""
        return float(self._study.figures.std_error)

    @property
    def stages(self) -> pd.DataFrame:
        """One row for each budget, beside the shortcut of ordering by importance."""
        return self._table("stages")


@with_shared_help
def design_network(
    network: Roads,
    budget_m: float | Iterable[float | str],
    terminals: Places | None = None,
    *,
    candidates: Layer | None = None,
    keep_existing: bool = False,
    closed: Layer | None = None,
    open: Layer | None = None,
    names: Layers | None = None,
    settings: SettingsSource = None,
    samples: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> Design:
    """Choose the links, within a total length, on which the terminals best stay connected.

    Every link is taken as two-way.

    Parameters
    ----------
    budget_m
        The most metres of road in all. With several budgets, each design holds the one before.
    terminals
        The places that must stay connected: node ids, longitudes and latitudes, or a layer of
        points. With None, they are the major intersections of a road file, or else all nodes.
    candidates
        Proposed new roads to choose from as well, as lines or as pairs of nodes.
    keep_existing
        Whether every design must hold today's emergency roads, or all links of a link table.

    Returns
    -------
    Design
        The chosen links in the order of building, and the reliability that each budget gives.

    Raises
    ------
    InputError
        If a budget is too small to connect the terminals, or no budget could.

    Examples
    --------
    With 200 m, the best two sides of a triangle give 0.9 x 0.8.

    >>> import geo_roadrel as gr
    >>> import pandas as pd
    >>> roads = pd.DataFrame(
    ...     {"u": list("ABC"), "v": list("BCA"), "length": 100, "reliability": [0.9, 0.8, 0.5]}
    ... )
    >>> design = gr.design_network(roads, budget_m=200)
    >>> len(design.links), round(design.reliability, 3)
    (2, 0.72)
    """
    budgets_m = amounts(budget_m, flag("--budget-m"))
    settings = run_settings(network, settings, samples=samples, seed=seed)
    roads = read_network(network, settings, closed=closed, open=open, names=names)
    notes = Notes()
    options = engine_options(roads, threads)
    note_independence(roads, notes)

    choices = find_candidates(
        roads, terminals=terminals, proposals=candidates, keep_existing=keep_existing, notes=notes
    )

    outcome = choose_roads(choices, budgets_m, options)

    return Design(Contents(outcome.study, "design-network", notes, design_page))
