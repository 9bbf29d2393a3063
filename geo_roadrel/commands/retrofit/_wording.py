"""How a programme's costs and gains are written, in the units of its run."""

from dataclasses import dataclass

from geo_roadrel.commands.cut_off._blocks import about_people
from geo_roadrel.commands.retrofit._project_layers import cost_unit
from geo_roadrel.commands.retrofit._summary import RetrofitSummary
from geo_roadrel.outputs._figures import length, number, quantity
from geo_roadrel.outputs._study import Study
from geo_roadrel.support._text import say

COUNTED = ("people", "facilities")  # the aims whose gain is a count, and not a change of a share


def with_units(study: Study[RetrofitSummary]) -> Study[RetrofitSummary]:
    """Tell the workbook and QGIS what costs and gains are in."""
    aim, unit = study.figures.aim, study.network.settings.retrofit.cost_unit
    priced = ("cost", "spent", "cost_per_person", "cost_per_facility")
    units = dict.fromkeys(priced, "widened_m" if study.figures.costs_assumed else unit)
    headings = {"projects.gain": f"gain_of_project.{aim}"}
    headings["projects.gain_alone"] = f"gain_alone.{aim if aim in COUNTED else 'share'}"
    if aim in COUNTED:
        headings["works.cut_off"] = f"cut_off_after_work.{aim}"
    if aim in (*COUNTED, "reach"):
        headings["works.figure"] = "share_cut_off_after_work"
    return study.with_headings(headings, units)


@dataclass(frozen=True)
class Units:
    study: Study[RetrofitSummary]
    lang: str

    @property
    def aim(self) -> str:
        return self.study.figures.aim

    @property
    def _cost_unit(self) -> str:
        return cost_unit(self.study.network, self.study.figures.costs_assumed, self.lang)

    def cost_heading(self, key: str) -> str:
        return say(key, self.lang) + (f" ({self._cost_unit})" if self._cost_unit else "")

    def cost(self, amount: float) -> str:
        """With its unit, for a sentence."""
        if self.study.figures.costs_assumed:
            written = length(amount) if amount >= 10 else f"{quantity(amount)} m"
            return say("project.as_widening", self.lang, length=written)
        return f"{quantity(amount)} {self._cost_unit}".strip()

    def gain(self, gain: float) -> str:
        """Without its unit, for a table."""
        if self.aim == "people":
            return about_people(max(gain, 0.0))
        shown = max(gain, 0.0) * (1 if self.aim in COUNTED else 100)
        if 0 < shown < 0.005:
            return "< 0.01"
        return number(shown, 1 if shown >= 0.95 or shown == 0 else 2)

    def gain_in_unit(self, gain: float) -> str:
        return self._in_unit(self.gain(gain))

    def gain_range(self, low: float, high: float) -> str:
        ends = {"low": self._low_end(low), "high": self.gain(high)}
        return self._in_unit(say("project.from_to", self.lang, **ends))

    def between(self, low: float, high: float) -> str:
        return say("project.between", self.lang, low=self._low_end(low), high=self.gain(high))

    def _low_end(self, gain: float) -> str:
        written = self.gain(gain)
        return "0" if written.startswith("<") else written

    def _in_unit(self, written: str) -> str:
        unit = self.aim if self.aim in COUNTED else "points"
        return say(f"project.in_{unit}", self.lang, gain=written)

    @property
    def gain_heading(self) -> str:
        return say(f"project.gain_{self.aim}", self.lang)
