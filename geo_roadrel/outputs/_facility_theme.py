"""The map's theme of facilities, for the commands that have a layer of them."""

from dataclasses import replace

from geo_roadrel.outputs.maps._themes import NO_DATA, Shade, Theme, probability_theme
from geo_roadrel.support._text import say


def facility_theme(lang: str) -> Theme:
    """By their `reach`. Those that are not `connected` are a fault of the data, and are grey."""
    theme = probability_theme("facilities", lang, "facilities", "reach")
    return replace(
        theme,
        shades=tuple(replace(shade, size=6.0) for shade in theme.shades),
        rest=Shade(say("facilities.without_road", lang), NO_DATA, size=3.0),
        needs="connected",
    )
