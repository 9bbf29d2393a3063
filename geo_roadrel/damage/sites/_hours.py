"""The hours of work at a damage site, from its kind and size."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geo_roadrel.damage.causes._list import CAUSES
from geo_roadrel.network._profile import as_breaks
from geo_roadrel.network._stretches import Stretches
from geo_roadrel.settings._model import ClearingSettings
from geo_roadrel.support._arrays import Floats
from geo_roadrel.support._errors import SettingsError
from geo_roadrel.support._messages import Message


@dataclass(frozen=True)
class Work:
    """What it takes one crew to open one lane through one kind of damage."""

    hours: float  # at a site of no stated size
    m3_per_h: float = np.nan  # NaN if the work does not go by volume
    m3_per_m: float = np.nan  # what must be moved for each metre of road
    hours_mark: str = "assumed"  # "assumed", "published", or "settings" for the user's own
    rate_mark: str = "assumed"


WORK = {
    # Okinawa Prefecture's road clearing plan, section 2-3-1, has two backhoes and two wheel loaders
    # move this much tsunami debris. The volumes are of a lane of 4 m that is 1 m or 2 m deep.
    "rubble": Work(2.0, 486.0, 4.0, rate_mark="published"),
    "slide": Work(8.0, 60.0, 8.0),
    "subsidence": Work(8.0, 40.0, 4.0),
    "step": Work(2.0),
    "obstacle": Work(1.0),
    "bridge": Work(24.0),
    "fallen": Work(np.inf),
    "other": Work(6.0, 60.0, 4.0),
}
SIZE_FACTORS = {"small": 0.5, "medium": 1.0, "large": 3.0}
LEAST_H = 0.5  # to unload the machines and make a site safe
SHARED_FROM_H = 24.0  # two crews may share a site whose estimated hours are this many or more
_LEAST_M_PER_BREAK = 100.0  # bounds the sites on a stretch that is sure to close


def work_rates(settings: ClearingSettings) -> dict[str, Work]:
    """`WORK` with the user's own rates."""
    rates = dict(WORK)
    for setting, given in (("hours", settings.hours), ("m3_per_h", settings.m3_per_h)):
        for kind in given.keys() - WORK.keys():
            raise SettingsError(
                Message(
                    '{setting} under [clearing] names the kind "{kind}". Choose from {choices}.',
                    setting=setting,
                    kind=kind,
                    choices=", ".join(WORK),
                )
            )
    for kind, hours in settings.hours.items():
        rates[kind] = replace(rates[kind], hours=hours, hours_mark="settings")
    for kind, m3_per_h in settings.m3_per_h.items():
        rates[kind] = replace(rates[kind], m3_per_h=m3_per_h, rate_mark="settings")
    return rates


def estimate_hours(facts: pd.DataFrame, rates: dict[str, Work]) -> pd.DataFrame:
    """Fill in `hours` and `most_crews` where they are not said, and add `hours_source`.

    That is "file", or the mark of the rate. A volume counts first, then a length, then a size.
    """
    by_kind = pd.DataFrame(list(rates.values()), list(rates))
    work = by_kind.loc[[kind or "other" for kind in facts["kind"]]].set_axis(facts.index)
    volume_m3 = facts["volume_m3"].fillna(facts["length_m"] * work["m3_per_m"])
    by_volume = (volume_m3 / work["m3_per_h"]).clip(lower=LEAST_H)
    by_size = work["hours"] * np.array([SIZE_FACTORS.get(size, 1.0) for size in facts["size"]])
    # A length becomes a volume by an assumed depth, whatever the evidence for the rate.
    rate_mark = work["rate_mark"].where(facts["volume_m3"].notna(), "assumed")
    source = rate_mark.where(by_volume.notna(), work["hours_mark"])
    is_given = facts["hours"].notna()
    hours = facts["hours"].fillna(by_volume.fillna(by_size).round(2)).astype(np.float64)
    usual_crews = np.where(~is_given & (hours >= SHARED_FROM_H), 2, 1)
    return facts.assign(
        hours=hours,
        hours_source=source.mask(is_given, "file"),
        most_crews=np.where(facts["most_crews"] > 0, facts["most_crews"], usual_crews),
    )


def hours_if_closed(stretches: Stretches, rates: dict[str, Work]) -> Floats:
    """The mean hours of work on each stretch, given that an earthquake has closed it.

    Each break takes the hours of a site of its cause's kind and of no stated size.
    """
    kinds = {cause.name: cause.site_kind for cause in CAUSES}
    chances = stretches.network.chance_by_cause(stretches.link, stretches.start, stretches.end)
    chances.pop("closed", None)
    most = np.maximum(stretches.length_m / _LEAST_M_PER_BREAK, 1.0)
    breaks = {cause: np.minimum(as_breaks(chance), most) for cause, chance in chances.items()}
    hours = sum(rates[kinds[cause]].hours * count for cause, count in breaks.items())
    closing = -np.expm1(-sum(breaks.values()))
    usual = np.full(len(most), rates["other"].hours)
    mean: Floats = np.divide(hours, closing, out=usual, where=closing > 0)
    return mean
