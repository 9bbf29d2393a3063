"""`reliability`: do some places, or all nodes, stay connected?"""

import math

from geo_roadrel.commands.reliability._analysis import describe, solve
from geo_roadrel.commands.reliability._report import reliability_page
from geo_roadrel.commands.reliability._summary import ReliabilitySummary
from geo_roadrel.connectivity._graph import Estimate
from geo_roadrel.outputs._study import Study
from geo_roadrel.settings._given import note_idle_options
from geo_roadrel.settings._load import SettingsSource
from geo_roadrel.study import _methods
from geo_roadrel.study._arguments import check_method
from geo_roadrel.study._closed import note_cut_for_certain
from geo_roadrel.study._help import with_shared_help
from geo_roadrel.study._methods import Question
from geo_roadrel.study._network import Roads, engine_options, read_network, run_settings
from geo_roadrel.study._result import Contents, Result
from geo_roadrel.study._sources import Layer, Layers, Place, Places
from geo_roadrel.study._where import Located, locate_question
from geo_roadrel.support._notes import Notes

_METHODS = (*_methods.ENGINES, *_methods.FOR_ALL_NODES, *_methods.FOR_TWO_NODES, "all")
_NEVER_SAMPLED = ("exact", "decomposition")


class Reliability(Result):
    """The result of `reliability`."""

    def __init__(self, estimate: Estimate, contents: Contents) -> None:
        super().__init__(contents)
        self._estimate = estimate

    @property
    def value(self) -> float:
        """The probability that the places stay connected."""
        return self._estimate.value

    @property
    def log10(self) -> float:
        """Its logarithm, which keeps a value that is too small for a float."""
        return self._estimate.log / math.log(10)

    @property
    def std_error(self) -> float:
        """0 if exact. For a classic approximation, its distance from the value by `auto`."""
        return self._estimate.std_error

    @property
    def relative_error(self) -> float:
        """`std_error` as a share of the value, which holds where both are too small for a float."""
        return self._estimate.relative_error

    @property
    def exact(self) -> bool:
        """Whether the value is neither sampled nor approximated."""
        return self._estimate.exact

    @property
    def method(self) -> str:
        """The method that gave the value, which for `auto` is the one that it picked."""
        return self._estimate.method

    def __float__(self) -> float:
        return self.value


@with_shared_help
def reliability(
    network: Roads,
    source: Place | None = None,
    terminals: Places | None = None,
    method: str = "auto",
    seed: int | None = None,
    *,
    samples: int | None = None,
    target_error: float | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    closed: Layer | None = None,
    open: Layer | None = None,
    names: Layers | None = None,
    settings: SettingsSource = None,
) -> Reliability:
    """The probability that `source` still reaches all `terminals`.

    Parameters
    ----------
    source
        A node id, "lon,lat" or a (lon, lat) pair. Without it, the first terminal is the source.
    terminals
        One such place, a list of them, or a layer of points. Without it, every node.
    method
        "auto", "exact", "thinned" or "sampling"; one of the papers' "decomposition", "path-cut",
        "topology", "aggregation" and "hierarchical"; or "all", which lists those that apply in
        the summary. docs/methods.md describes them.
    target_error
        Sample until every standard error is this small.

    Returns
    -------
    Reliability
        The probability as `value`, with `std_error`, `exact` and the `method` that gave it.

    Raises
    ------
    InputError
        If an input cannot be used, a place is not on the network, or the method does not apply.
    LimitError
        If the network is too large for the method.

    Examples
    --------
    >>> import geo_roadrel as gr
    >>> import pandas as pd
    >>> ring = pd.DataFrame({"u": list("ABC"), "v": list("BCA"), "reliability": 0.9})
    >>> round(gr.reliability(ring, "A", "B").value, 3)
    0.981
    """
    method = check_method(method, _METHODS)
    settings = run_settings(
        network,
        settings,
        samples=samples,
        seed=seed,
        target_error=target_error,
        scheduler=scheduler,
    )
    notes = Notes()
    asked = locate_question(
        read_network(network, settings, closed=closed, open=open, names=names),
        source,
        terminals,
        notes,
    )
    note_cut_for_certain(asked.network, asked.source, asked.terminal, notes)

    options = engine_options(asked.network, threads)
    question = Question(asked.network, asked.source, asked.terminal, options)
    estimate = solve(question, method, notes)
    if method in _NEVER_SAMPLED and asked.network.independent:
        given = {"samples": samples, "seed": seed or None, "target_error": target_error}
        note_idle_options(notes, "exact_method", **given, scheduler=scheduler)
    contents = Contents(_study, question, asked, method, estimate, notes, terminals is None)
    return Reliability(estimate, contents)


def _study(
    question: Question,
    asked: Located,
    method: str,
    estimate: Estimate,
    notes: Notes,
    all_nodes: bool,
) -> Study[ReliabilitySummary]:
    outcome = describe(question, asked, method, estimate, notes, all_nodes=all_nodes)
    return outcome.study("reliability", notes, reliability_page)
