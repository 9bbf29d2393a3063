"""The numbers and the layers of `compare`."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geo_roadrel.commands.areas._comparable import shared_figures
from geo_roadrel.commands.compare._caveats import note_caveats
from geo_roadrel.commands.compare._errors import ChangeErrors
from geo_roadrel.commands.compare._links import changed_links
from geo_roadrel.commands.compare._reach import cells_layer, communities_layer, node_columns
from geo_roadrel.commands.compare._runs import EarlierRun, StoredSummary
from geo_roadrel.commands.compare._settlements import settlements_layer, with_saved_names
from geo_roadrel.commands.compare._summary import NOISE, AreaChange, ComparisonSummary, NodeChanges
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.study._layers import Outcome, layer, nodes_layer
from geo_roadrel.study._names import add_names
from geo_roadrel.study._sources import Layers
from geo_roadrel.study._stored import on_plane, saved_network, with_folder
from geo_roadrel.support._arrays import Floats
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._messages import Message
from geo_roadrel.support._notes import Notes


def compare_runs(
    old: EarlierRun, new: EarlierRun, names: Layers | None, notes: Notes
) -> Outcome[ComparisonSummary]:
    if old.has_geometry != new.has_geometry:
        raise InputError(
            Message(
                "Only one of {before} and {after} has geometry. Run both on the same kind of file.",
                before=old.saved.name,
                after=new.saved.name,
            )
        )
    network = replace(saved_network(new.saved), inputs=new.summary.hazards)
    network = add_names(network, names, Notes()) if names else with_saved_names(network, new)
    earlier = saved_network(old.saved, network.plane)
    network = with_folder(with_folder(network, old.saved, "before"), new.saved, "after")
    before, after = (old, earlier), (new, network)
    note_caveats(before, after, notes)
    caveats = list(dict.fromkeys(note.kind for note in notes.items))

    links, changed_km = changed_links(network, earlier, notes)
    if "connected" in new.layers["links"]:
        links["connected"] = new.layers["links"]["connected"].reindex(links.index, fill_value=True)
    reach = node_columns(before, after)
    layers = {"links": links, "nodes": nodes_layer(network, **reach), **_pins(new, network)}
    if reach and "cells" in new.layers and network.plane is not None:
        layers["cells"] = cells_layer(before, after, reach)
    communities = communities_layer(old, after)
    if communities is not None:
        layers["communities"] = communities
    settlements = settlements_layer(old, after)
    if settlements is not None:
        layers["settlements"] = settlements
    limited = new.summary.command == "reach"
    figures = shared_figures(old.summary.figures, new.summary.figures)
    summary = ComparisonSummary(
        folders=(old.saved.name, new.saved.name),
        figures=figures,
        areas=_area_changes(old.summary, new.summary),
        nodes=_node_changes(reach) if reach else None,
        changed_km=changed_km,
        changed_links=links["change"].value_counts().to_dict(),
        caveats=caveats,
        change_std_errors={key: _change_error(old, new, key) for key in figures},
        within_minutes=new.saved.summary.get("within_minutes") if limited else None,
        within_m=new.saved.summary.get("within_m") if limited else None,
    )
    return Outcome(network, summary, layers)


def _change_error(old: EarlierRun, new: EarlierRun, key: str) -> float:
    before, after = (np.array([run.summary.figures[key].std_error]) for run in (old, new))
    size = (new.summary.connected_people or 0.0) if key == "people.cut_off" else 1.0
    return float(
        ChangeErrors(old, new).of_rows(key, np.zeros(1, np.int64), (before, after), size)[0]
    )


def _pins(run: EarlierRun, network: RoadNetwork) -> dict[str, pd.DataFrame]:
    """The later run's bases, by which places are named."""
    if "bases" not in run.layers or network.plane is None:
        return {}
    bases, shapes = run.layers["bases"], on_plane(run.layers["bases"], network.plane)
    return {"bases": layer(network, bases.drop(columns="geometry"), lambda: shapes)}


def _node_changes(reach: dict[str, Floats]) -> NodeChanges:
    change, noise = reach["reach_change"], NOISE * reach["std_error"] + 1e-9
    return NodeChanges(
        better=int((change > noise).sum()),
        worse=int((change < -noise).sum()),
        unmatched=int(pd.isna(change).sum()),
    )


def _area_changes(old: StoredSummary, new: StoredSummary) -> list[AreaChange]:
    before, after = old.area_reliability, new.area_reliability
    return [
        AreaChange(base=name, before=before.get(name), after=after.get(name))
        for name in before | after
    ]
