"""A network with and without a change to some stretches of road."""

from dataclasses import replace

from geo_roadrel.network._causes import made_safe, with_closures
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network.places._cut_out import cut_out
from geo_roadrel.network.places._known_closures import locate_closures
from geo_roadrel.readers.places._closures import read_closures
from geo_roadrel.settings._places import ClosureSettings
from geo_roadrel.study._load import with_input
from geo_roadrel.study._sources import Layer
from geo_roadrel.support._notes import Notes


def before_and_after(
    network: RoadNetwork, selected: Layer, *, close: bool
) -> tuple[RoadNetwork, RoadNetwork]:
    """The roads as they are, and with the selected stretches closed or else sure to stay open.

    Both have the same links, so that the same patterns of damage are sampled for them.
    """
    notes = Notes()
    stretches = locate_closures(network, read_closures(selected, ClosureSettings(), notes), notes)
    if close:
        changed = with_closures(network, stretches.link, stretches.start, stretches.end)
    else:
        network, is_safe = cut_out(network, stretches)
        changed = made_safe(network, is_safe, network.causes)
    changed = replace(changed, notes=(*changed.notes, *notes.items))
    return network, with_input(changed, selected, "selected")
