"""What a network's chances rest on, in a few words."""

from typing import Any

from geo_roadrel.damage.causes._base import Cause
from geo_roadrel.damage.causes._list import CAUSES, SHAKING, UNITS
from geo_roadrel.network._causes import seen_open
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.readers.formats._files import SHAPEFILE_PARTS
from geo_roadrel.settings._model import all_hazards
from geo_roadrel.support._text import listing, say


def basis(network: RoadNetwork, lang: str) -> str:
    """A phrase to open a sentence with, in lower case and without a comma at its end."""
    model = network.settings.damage.model
    names = [entry["name"] for entry in network.inputs if entry["role"] == "hazard"]
    parts = tuple(suffix for suffix in SHAPEFILE_PARTS if suffix != ".shp")
    names = [name for name in dict.fromkeys(names) if not name.lower().endswith(parts)]
    names = [*SHAKING.values_in_words(network.settings.hazard, lang), *names]
    files = listing(names, 3, say("basis.and" if len(names) == 2 else "list.separator", lang))
    earthquakes = (
        [network.earthquake]
        if network.earthquake
        else [one.name for one in network.settings.earthquake]
    )
    if earthquakes:
        key = "basis.earthquakes" if len(earthquakes) > 1 else "basis.earthquake"
        files = say(key, lang, name=earthquakes[0], count=len(earthquakes))
    if model in ("scenario", "fragility"):
        key = "estimate" if after_the_event(network) else "hazards"
    elif model in ("column", "rating"):
        key = "file"
    else:
        key = "assumed_hazards" if files else "assumed"
    phrase = say(f"basis.{key}", lang, files=files, file=network.name)
    return say("basis.closed", lang, basis=phrase) if "closed" in network.causes else phrase


def after_the_event(network: RoadNetwork) -> bool:
    """Whether the chances rest on damage that has happened, and so are no forecast."""
    hazards = all_hazards(network.settings, network.earthquake)
    measures = filter(None, map(UNITS.measure_of, hazards))
    seen = any(cause.saw_damage(one) for _, one in network.each for cause in CAUSES)
    patrolled = "closed" in network.causes or bool(seen_open(network).any())
    return seen or patrolled or any(measure.after_event for measure in measures)


def not_assessed(network: RoadNetwork) -> list[Cause[Any]]:
    """The causes for which the model `scenario` had no input. "general" is never missed."""
    return [cause for cause in CAUSES if cause.name not in (*network.causes, "general")]
