"""The settlements of two runs: their names for the report, and the change in each."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geo_roadrel.commands.compare._errors import ChangeErrors
from geo_roadrel.commands.compare._runs import EarlierRun
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network._names import GIVEN, name_rows
from geo_roadrel.study._layers import layer
from geo_roadrel.study._stored import on_plane

_TEXTS = ("municipality", "name")


def _named(run: EarlierRun) -> pd.DataFrame | None:
    table = run.layers.get("settlements")
    if table is None or "named" not in table:
        return None
    named = table[table["named"].astype(bool)].reset_index(drop=True)
    return named.assign(**{text: named[text].fillna("").astype(str) for text in _TEXTS})


def with_saved_names(network: RoadNetwork, run: EarlierRun) -> RoadNetwork:
    """The network with the run's settlements, after which roads and places are then named."""
    named = _named(run)
    if named is None or network.plane is None:
        return network
    towns = named["municipality"].to_numpy(object)
    rows = name_rows(list(named["name"]), on_plane(named, network.plane), GIVEN, municipality=towns)
    return replace(network, names=network.names.with_rows(rows))


def settlements_layer(
    old: EarlierRun, after: tuple[EarlierRun, RoadNetwork]
) -> pd.DataFrame | None:
    """The later run's settlements. The change is known where both runs connect the same people."""
    new, network = after
    then, now = _named(old), _named(new)
    if then is None or now is None:
        return None
    keys = []
    for table in (then, now):
        key = pd.DataFrame(table[list(_TEXTS)])
        key["connected"] = (table["people"] - table["unconnected"]).round(3)
        keys.append(pd.MultiIndex.from_frame(key.assign(n=key.groupby(list(key)).cumcount())))
    rows, people = keys[0].get_indexer(keys[1]), now["people"].to_numpy(np.float64)
    then = then.reindex(rows).reset_index(drop=True)
    old_error, new_error = (people * one["std_error"].to_numpy(np.float64) for one in (then, now))
    columns = {
        **{text: now[text] for text in _TEXTS},
        "people": people,
        "cut_off_before": then["cut_off"],
        "cut_off": now["cut_off"],
        "cut_off_change": now["cut_off"] - then["cut_off"],
        "std_error": ChangeErrors(old, new).of_rows(
            "settlements", rows, (old_error, new_error), people
        ),
    }
    plane = network.plane
    changes = layer(network, columns, lambda: [] if plane is None else on_plane(now, plane))
    largest_first = np.argsort(-changes["cut_off_change"].abs().to_numpy(), kind="stable")
    return changes.iloc[largest_first].reset_index(drop=True)
