"""What messages call the inputs, the things in them, and their rows."""

from geo_roadrel.support._messages import Message

_NOUNS = {
    # The role of each input, which is mostly its section in the settings too
    "bases": Message("bases"),
    "boundary": Message("boundary"),
    "candidates": Message("candidates"),
    "closures": Message("closures"),
    "crews": Message("crews"),
    "demand": Message("demand"),
    "districts": Message("districts"),
    "each": Message("parts"),
    "emergency": Message("emergency roads"),
    "facilities": Message("facilities"),
    "hazard": Message("hazard"),
    "isolated": Message("isolated places"),
    "names": Message("place names"),
    "nodes": Message("nodes"),
    "population": Message("population"),
    "roads": Message("roads"),
    "roads.structures": Message("bridges and tunnels"),
    "screenlines": Message("screenlines"),
    "surveyed": Message("surveyed area"),
    "terminals": Message("terminals"),
    "zones": Message("zones"),
    # What a file holds
    "cells": Message("cells"),
    "communities": Message("communities"),
    "coordinate": Message("coordinate"),
    "features": Message("features"),
    "files": Message("files"),
    "lines": Message("lines"),
    "links": Message("links"),
    "points": Message("points"),
    "polygons": Message("polygons"),
    "ways": Message("ways"),
}


def noun(key: str) -> str:
    return _NOUNS.get(key, key)


def row_name(file: str, unit: str, number: object) -> Message:
    """One row of a file, by what its format calls a row."""
    if unit == "row":
        return Message("{file}, row {number}", file=file, number=number)
    if unit == "line":
        return Message("{file}, line {number}", file=file, number=number)
    if unit == "item":
        return Message("{file}, item {number}", file=file, number=number)
    if unit == "way":
        return Message("{file}, way {number}", file=file, number=number)
    if unit == "element":
        return Message("{file}, element {number}", file=file, number=number)
    if unit == "edge":
        return Message("{file}, edge {number}", file=file, number=number)
    return Message("{file}, feature {number}", file=file, number=number)
