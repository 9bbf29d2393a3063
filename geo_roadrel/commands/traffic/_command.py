"""`traffic`: which trips are still served, how far and how slowly."""

from collections.abc import Iterable

import pandas as pd

from geo_roadrel.commands.traffic._analysis import assign_trips, describe_traffic
from geo_roadrel.commands.traffic._assigner import make_assigner
from geo_roadrel.commands.traffic._report import traffic_page
from geo_roadrel.commands.traffic._screenlines import add_screenlines
from geo_roadrel.commands.traffic._zones import DemandSource, add_demand
from geo_roadrel.settings._load import SettingsSource
from geo_roadrel.study._arguments import amounts, check_method
from geo_roadrel.study._help import with_shared_help
from geo_roadrel.study._network import Roads, engine_options, read_network, run_settings
from geo_roadrel.study._result import Contents, Result
from geo_roadrel.study._sources import Layer, Layers, NamedPlaces
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._limits import TRAFFIC_SAMPLES, check_count
from geo_roadrel.support._messages import Message, flag
from geo_roadrel.support._notes import Notes

_DEFAULT_SAMPLES = 500
# Nojima names the first, the last, 0.01, 0.02 and 0.1 of his ten rates.
_SWEEP = (0.005, 0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.2, 0.3, 0.4)


class Traffic(Result):
    """The result of `traffic`. Its `links` have the flows, intact and on average after damage."""

    @property
    def pairs(self) -> pd.DataFrame:
        """The trips that are wanted, served and lost between each two zones."""
        return self._table("pairs")

    @property
    def zones(self) -> pd.DataFrame:
        """The trips that are wanted, served and lost, from and to each zone."""
        return self._table("zones")

    @property
    def screenlines(self) -> pd.DataFrame | None:
        """The flow across each screenline, where there are any."""
        return self._optional("screenlines")


@with_shared_help
def traffic(
    network: Roads,
    demand: DemandSource,
    method: str = "incremental",
    samples: int | None = None,
    seed: int | None = None,
    *,
    zones: NamedPlaces | None = None,
    screenlines: Layer | None = None,
    sweep: bool | Iterable[float] = False,
    closed: Layer | None = None,
    open: Layer | None = None,
    names: Layers | None = None,
    settings: SettingsSource = None,
    threads: int | None = None,
    scheduler: str | None = None,
) -> Traffic:
    """Assign an hour's trips to the intact roads, and to sampled patterns of damage.

    Parameters
    ----------
    demand
        The trips between zones: a list or a matrix in a file or a DataFrame, a TNTP file, or a
        dictionary such as ``{(origin, destination): trips}``.
    method
        "incremental" loads the trips in parts, and loses those for which no road has room left.
        "equilibrium" finds the user equilibrium, in which no road is ever full.
    samples
        How many patterns of damage to sample: 500 unless the settings say. With 0, only the intact
        roads are loaded.
    zones
        The points that the zones' names stand for, given like bases. With None, each zone is a
        node's id, or a longitude and a latitude.
    screenlines
        Lines drawn across the roads. The result has the flow over each.
    sweep
        Breaks per km to repeat the analysis with, each given to every link. True takes ten rates
        from 0.005 to 0.4.

    Returns
    -------
    Traffic
        The flow on each link, and the trips that are served and lost by pair and by zone.

    Raises
    ------
    InputError
        If a zone is not on the roads, the method is unknown, or a sweep has no samples.

    Examples
    --------
    >>> import geo_roadrel as gr
    >>> import pandas as pd
    >>> roads = pd.DataFrame({"u": ["A", "B"], "v": ["B", "C"], "length": 500, "width": 8})
    >>> result = gr.traffic(roads, {("A", "C"): 100, ("B", "C"): 50}, samples=0)
    >>> result.links["flow_intact"].tolist()
    [100.0, 150.0]
    """
    method = check_method(method, ("incremental", "equilibrium"))
    rates = _swept_rates(sweep)
    settings = run_settings(
        network, settings, samples=samples or None, seed=seed, scheduler=scheduler
    )
    roads = read_network(network, settings, closed=closed, open=open, names=names, connectors=True)
    notes = Notes()
    options = engine_options(roads, threads)
    samples = 0 if samples == 0 else options.samples or _DEFAULT_SAMPLES
    check_count(
        Message("The run"),
        samples,
        TRAFFIC_SAMPLES,
        Message("samples of traffic"),
        Message("Lower --samples."),
    )
    if rates and not samples:
        raise InputError(
            Message("A sweep over damage rates needs patterns. Give --samples of 1 or more.")
        )

    roads, placed_zones = add_demand(roads, demand, zones, notes)
    roads, crossings = add_screenlines(roads, screenlines, notes)

    runs = assign_trips(
        roads,
        make_assigner(roads, placed_zones, method, notes),
        screenlines=crossings,
        samples=samples,
        swept_rates=rates,
        options=options,
        notes=notes,
    )

    outcome = describe_traffic(roads, placed_zones, runs, method, notes)
    return Traffic(Contents(outcome.study, "traffic", notes, traffic_page))


def _swept_rates(sweep: bool | Iterable[float]) -> list[float]:
    if isinstance(sweep, bool):
        return list(_SWEEP) if sweep else []
    return amounts(sweep, flag("--rate", "sweep="))
