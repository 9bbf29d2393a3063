"""`max_flow`: how much relief traffic still gets through."""

from collections.abc import Iterable

from geo_roadrel.commands.max_flow._analysis import analyse_flows, place_ends
from geo_roadrel.commands.max_flow._report import max_flow_page
from geo_roadrel.commands.max_flow._summary import FlowFigures, MaxFlowSummary
from geo_roadrel.settings._load import SettingsSource
from geo_roadrel.study._arguments import amounts
from geo_roadrel.study._help import with_shared_help
from geo_roadrel.study._network import Roads, engine_options, read_network, run_settings
from geo_roadrel.study._result import Contents, Result
from geo_roadrel.study._sources import Layer, Layers, Place, Places
from geo_roadrel.support._messages import flag
from geo_roadrel.support._notes import Notes

_SWEEP = tuple(tenths / 10 for tenths in range(1, 10))


class MaxFlow(Result):
    """The result of `max_flow`. Its `links` have the importance at each level."""

    @property
    def _flows(self) -> FlowFigures:
        figures: MaxFlowSummary = self._study.figures
        return figures.flows

    @property
    def intact(self) -> float:
        """The maximum flow with every link open."""
        return self._flows.intact

    @property
    def expected(self) -> float:
        """The mean of the maximum flow over the patterns of damage."""
        return self._flows.expected

    @property
    def std_error(self) -> float:
        """The standard error of `expected`, which is 0 where all patterns were enumerated."""
        return self._flows.expected_std_error

    @property
    def reliability(self) -> dict[float, float]:
        """For each level, the chance that the flow is at least that share of the intact one."""
        return {row.level: row.reliability for row in self._flows.levels}


@with_shared_help
def max_flow(
    network: Roads,
    sources: Places,
    sink: Place,
    levels: Iterable[float] = (0.2, 0.5, 0.8),
    *,
    sweep: bool | Iterable[float] = False,
    closed: Layer | None = None,
    open: Layer | None = None,
    names: Layers | None = None,
    settings: SettingsSource = None,
    samples: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
) -> MaxFlow:
    """Work out how much traffic can still flow from some places to another after an earthquake.

    The likeliest patterns of damage are worked out one by one, and the others are sampled.

    Parameters
    ----------
    sources
        Where the traffic starts: one place, a list of them, or a layer of points. A place is a
        node's id, or a longitude and a latitude.
    sink
        The place that the traffic goes to.
    levels
        Shares of the intact flow, from 0 to 1. The result has the chance of meeting each.
    sweep
        Reliabilities to repeat the analysis with, each given to every link. True takes 0.1 to 0.9.
    samples
        How many patterns to sample beside the enumerated ones: 8,000 unless the settings say.

    Returns
    -------
    MaxFlow
        The intact and the expected flow, the chance of each level, and the links that decide it.

    Raises
    ------
    InputError
        If a place is not on the roads, a source is the sink, or a level is outside 0 to 1.

    Examples
    --------
    Two roads side by side give 0.9 x 1,000 + 0.5 x 400 vehicles an hour.

    >>> import geo_roadrel as gr
    >>> import pandas as pd
    >>> roads = pd.DataFrame(
    ...     {"u": "A", "v": "B", "reliability": [0.9, 0.5], "capacity": [1000, 400]}
    ... )
    >>> result = gr.max_flow(roads, "A", "B", levels=[0.5])
    >>> result.intact, round(result.expected), round(result.reliability[0.5], 3)
    (1400.0, 1100, 0.9)
    """
    levels = amounts(levels, flag("--level", "levels="), 1)
    if isinstance(sweep, bool):
        swept = list(_SWEEP) if sweep else []
    else:
        swept = amounts(sweep, flag("--sweep"), 1)
    settings = run_settings(network, settings, samples=samples, seed=seed, scheduler=scheduler)
    roads = read_network(network, settings, closed=closed, open=open, names=names)
    notes = Notes()

    roads, ends = place_ends(roads, sources, sink, notes)

    options = engine_options(roads, threads)
    outcome = analyse_flows(
        roads, ends, levels=levels, swept_reliabilities=swept, options=options, notes=notes
    )

    return MaxFlow(Contents(outcome.study, "max-flow", notes, max_flow_page))
