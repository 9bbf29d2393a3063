"""What has changed from the plan that was handed out before."""

import numpy as np
import pandas as pd

from geo_roadrel.commands.clear_roads._analysis import Answer
from geo_roadrel.commands.clear_roads._summary import Changes
from geo_roadrel.planning.clearing._plan import plan
from geo_roadrel.planning.clearing._problem import Plan
from geo_roadrel.readers.formats._results import Saved
from geo_roadrel.study._result import Result
from geo_roadrel.study._sources import FilePath
from geo_roadrel.study._stored import open_saved
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._messages import Message, flag
from geo_roadrel.support._progress import step

NOTICED_H = 1.0  # a job that ends no more than this earlier or later has not changed
# The codes of the column `change`, in the order of the table.
CHANGES = ("new", "dropped", "other_crew", "later", "earlier", "done", "same")


def read_earlier(source: Result | FilePath | None, now_h: float | None) -> Saved | None:
    if source is None:
        return None
    if now_h is None:
        raise InputError(Message("--earlier is for planning again. Give the hour with --now."))
    saved = open_saved(source, flag("--earlier"))
    if "jobs" not in saved.layers:
        raise InputError(
            Message(
                "{run} holds no clearing plan. Name the results of clear-roads with --closed.",
                run=saved.name,
            )
        )
    return saved


def compare_plans(answer: Answer, earlier: Saved | None) -> tuple[pd.DataFrame, Changes]:
    """Each site of either plan with its `change`. Sites are matched by their names.

    Without an `earlier` result, the plan of hour 0 is made again. The search is seeded, so that is
    the plan that was handed out, as long as the sites and their hours are the same.
    """
    question = answer.question
    if earlier is None:
        with step("earlier_plan"):
            effort = question.scene.network.settings.clearing.effort
            first = plan(question.at_hour_0(), answer.options, effort)
        hours = first.node_h[(question.problem.people > 0) & np.isfinite(first.node_h)]
        before, last_h = _jobs_of(answer, first), float(hours.max(initial=0)) or None
    else:
        before, last_h = earlier.layers["jobs"], earlier.summary["last_h"]
    old, new = _by_site(before), _by_site(_jobs_of(answer, answer.plan))
    table = old.add_suffix("_before").join(new, how="outer")
    facts = question.sites.facts
    later_h = table["end_h"] - table["end_h_before"]
    tests = {
        "done": table.index.isin(facts["name"][facts["state"] == "done"]),
        "new": table["crew_before"].isna(),
        "dropped": table["crew"].isna(),
        "other_crew": table["crew"] != table["crew_before"],
        "later": later_h > NOTICED_H,
        "earlier": later_h < -NOTICED_H,
    }
    change = np.select([np.asarray(test, np.bool_) for test in tests.values()], list(tests), "same")
    table = table.assign(change=change.astype(object), rank=list(map(CHANGES.index, change)))
    table = table.sort_values(["rank", "end_h", "end_h_before"], kind="stable").reset_index()
    counts = {code: int((change == code).sum()) for code in CHANGES}
    figures = Changes(
        compared_with="hour_0" if earlier is None else "earlier",
        counts=counts,
        earlier_last_h=last_h,
    )
    return table[["site", "change", "crew_before", "crew", "end_h_before", "end_h"]], figures


def _jobs_of(answer: Answer, made: Plan) -> pd.DataFrame:
    sites, crews = answer.question.sites.facts["name"], answer.question.scene.crews["name"]
    rows = [(sites[job.site], crews[job.crew], job.end_h) for job in made.jobs]
    return pd.DataFrame(rows, columns=["site", "crew", "end_h"])


def _by_site(jobs: pd.DataFrame) -> pd.DataFrame:
    jobs = pd.DataFrame(jobs).astype({"site": object, "crew": object, "end_h": np.float64})
    return jobs.sort_values("crew").groupby("site").agg({"crew": ", ".join, "end_h": "max"})
