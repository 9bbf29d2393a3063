"""`compare`: what a plan changes, from the output folders of two runs."""

from geo_roadrel.commands.compare._analysis import compare_runs
from geo_roadrel.commands.compare._report import compare_page
from geo_roadrel.commands.compare._runs import open_run
from geo_roadrel.study._left_out import note_left_out
from geo_roadrel.study._result import Contents, Result
from geo_roadrel.study._sources import FilePath, Layers
from geo_roadrel.support._notes import Notes


class Comparison(Result):
    """The result of `compare`. Its `links` have `change`, and its `nodes` `reach_change`.

    The summary's `caveats` name what else differs between the two runs.
    """


def compare(before: Result | FilePath, after: Result | FilePath) -> Comparison:
    """Compare two output folders or results, by position or, without geometry, by node id.

    Parameters
    ----------
    before
        The result of any analysis, or the folder that it was written to.
    after
        The same for the plan.

    Returns
    -------
    Comparison
        The links that differ, the change in each node's reach, and the figures that both have.

    Raises
    ------
    InputError
        If a folder holds no results, is damaged or is of a later format, or if only one of the
        two runs has geometry.
    SettingsError
        If the settings that a folder records cannot be read.

    Examples
    --------
    >>> import geo_roadrel as gr
    >>> import pandas as pd
    >>> today = pd.DataFrame({"u": ["A", "B"], "v": ["B", "C"], "reliability": [0.9, 0.5]})
    >>> planned = today.assign(reliability=[0.9, 0.8])
    >>> gr.compare(gr.build(today), gr.build(planned)).links[["u", "v", "change"]]
       u  v    change
    0  A  B      same
    1  B  C  stronger
    """
    return compare_with_names(before, after, None)


def compare_with_names(
    before: Result | FilePath, after: Result | FilePath, names: Layers | None
) -> Comparison:
    """Without `names`, places are named after the settlements that the later run saved."""
    old, new = open_run(before, "before"), open_run(after, "after")
    notes = Notes()
    outcome = compare_runs(old, new, names, notes)
    note_left_out(new.saved.summary, notes)
    return Comparison(Contents(outcome.study, "compare", notes, compare_page))
