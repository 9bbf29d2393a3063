"""Whether OpenStreetMap's tags let a fire engine pass, and unpacking of tags from exports."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

import pandas as pd

from geo_roadrel.readers.formats._table import Table
from geo_roadrel.readers.roads._widths import parse_width
from geo_roadrel.support._notes import Notes

# Assumed size of a mid-sized pumper. A width or height limit below this stops it.
ENGINE_WIDTH_M = 2.3
ENGINE_HEIGHT_M = 3.0

_MOTOR_ACCESS = ("motorcar", "motor_vehicle")
_ACCESS = (*_MOTOR_ACCESS, "vehicle", "access")  # the most specific first
ENGINE_TAGS = (
    *_ACCESS, "emergency", "service", "area", "smoothness", "surface", "impassable", "status",
    "maxwidth", "maxwidth:physical", "maxheight", "maxheight:physical",
)  # fmt: skip
ROAD_TAGS = (
    "highway", "name", "ref", "width", "est_width", "yh:WIDTH", "lanes", "oneway", "junction",
    "bridge", "tunnel", "layer", "maxspeed", "operator", *ENGINE_TAGS,
)  # fmt: skip
# The column that lists the nodes of a way at which a fire engine is stopped.
BARRIER_COLUMN = "barrier_nodes"

_CLOSED = {"no", "private"}
_OPEN = {"yes", "designated", "permissive", "destination", "official"}
_PRIVATE_SERVICE = {"driveway", "parking_aisle", "drive-through", "parking", "private"}
_IMPASSABLE = {"impassable", "very_horrible", "horrible"}
_FIXED_BARRIERS = {
    "block", "bollard", "jersey_barrier", "cycle_barrier", "motorcycle_barrier", "stile",
    "horse_stile", "turnstile", "full-height_turnstile", "kissing_gate", "wicket_gate", "fence",
    "wall", "retaining_wall", "hedge", "guard_rail", "ditch", "log", "debris", "planter", "rock",
    "tank_trap", "barrier_board", "city_wall", "cable_barrier", "handrail",
}  # fmt: skip
_PASSABLE_BARRIERS = {
    "gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam", "bump_gate",
    "hampshire_gate", "chain", "rope", "toll_booth", "border_control", "checkpoint", "cattle_grid",
    "entrance", "sally_port", "kerb", "height_restrictor", "bus_trap", "sump_buster", "arch", "no",
}  # fmt: skip
KNOWN_BARRIERS = _FIXED_BARRIERS | _PASSABLE_BARRIERS
_MOVABLE_BOLLARDS = {"removable", "rising", "foldable", "flexible"}

_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"\s*=>\s*"((?:[^"\\]|\\.)*)"')


def _says(tags: Mapping[str, str], key: str, values: set[str]) -> bool:
    return any(value.strip() in values for value in tags.get(key, "").split(";"))


def _access(tags: Mapping[str, str], values: set[str], keys: tuple[str, ...] = _ACCESS) -> bool:
    """Whether the most specific of `keys` that is tagged has one of `values`."""
    finest = next((key for key in keys if tags.get(key, "") not in ("", "unknown")), "")
    return _says(tags, finest, values)


def is_for_emergencies(tags: Mapping[str, str]) -> bool:
    return (
        _says(tags, "emergency", _OPEN)
        or _says(tags, "service", {"emergency_access"})
        or _access(tags, {"emergency"})
    )


def is_open_to_cars(tags: Mapping[str, str]) -> bool:
    """Whether a tag lets cars onto a path. `access=yes` only admits a path's usual users."""
    return _access(tags, _OPEN | {"delivery"}, _MOTOR_ACCESS)


def _obstacle(tags: Mapping[str, str]) -> str:
    """The size limit, surface or emergency=no tag that stops a fire engine, or ""."""
    limits = {
        "maxheight": ENGINE_HEIGHT_M,
        "maxheight:physical": ENGINE_HEIGHT_M,
        "maxwidth:physical": ENGINE_WIDTH_M,
    }
    if not is_for_emergencies(tags):  # emergency vehicles are exempt from a merely legal limit
        limits["maxwidth"] = ENGINE_WIDTH_M
    for key, needed_m in limits.items():
        if tags.get(key) and parse_width(tags[key]).value < needed_m:
            return key.removesuffix(":physical")
    if _says(tags, "impassable", {"yes"}) or any(
        _says(tags, key, _IMPASSABLE) for key in ("smoothness", "surface", "status")
    ):
        return "impassable"
    return "emergency=no" if _says(tags, "emergency", {"no"}) else ""


def why_closed(tags: Mapping[str, str], road_class: str) -> str:
    """Why a fire engine cannot take a way, or ""."""
    if _says(tags, "area", {"yes"}):
        return "area"
    if obstacle := _obstacle(tags):
        return obstacle
    if is_for_emergencies(tags):
        return ""
    if road_class == "service" and _says(tags, "service", _PRIVATE_SERVICE):
        return "driveway"
    return "private" if _access(tags, _CLOSED) else ""


def stops_engine(tags: Mapping[str, str]) -> bool:
    """Whether a node stops a fire engine. Crews open gates, unless they are locked or private.

    >>> [stops_engine({"barrier": "bollard", "emergency": word}) for word in ("", "yes")]
    [True, False]
    """
    if _obstacle(tags):
        return True
    if is_for_emergencies(tags) or _says(tags, "bollard", _MOVABLE_BOLLARDS):
        return False
    if _access(tags, _CLOSED) or _says(tags, "locked", {"yes"}):
        return True
    return _says(tags, "barrier", _FIXED_BARRIERS) and not _access(tags, _OPEN)


def with_unpacked_tags(table: Table, column: str, wanted: Iterable[str], notes: Notes) -> Table:
    """Add a column for each `wanted` tag in `column`, which holds hstore text or JSON."""
    rows = [_tags(cell) for cell in table.frame[column]]
    texts = table.text(column)
    cut = sum("=>" in text and not text.endswith('"') for text in texts)
    if cut:
        notes.warn("tags_cut", file=table.name, column=column, count=cut)
    added = {}
    for tag in dict.fromkeys(wanted):
        cells = [tags.get(tag) for tags in rows]
        if not any(cells):
            continue
        own = tag if tag in table.frame.columns else None
        filled = [text or cell for text, cell in zip(table.text(own), cells, strict=True)]
        added[tag] = pd.Series(filled, table.frame.index, dtype=object)
    return replace(table, frame=table.frame.assign(**added))


def _tags(cell: object) -> Mapping[str, object]:
    if isinstance(cell, str) and cell.startswith("{"):
        try:
            cell = json.loads(cell)
        except ValueError:
            return {}
    if isinstance(cell, str):
        return {key: re.sub(r"\\(.)", r"\1", value) for key, value in _PAIR.findall(cell)}
    return cell if isinstance(cell, dict) else {}
