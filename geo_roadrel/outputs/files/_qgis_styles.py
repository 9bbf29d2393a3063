"""How QGIS shows one layer: its symbols, its labels, and the headings and digits of its fields."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from geo_roadrel.outputs.files._columns import Column
from geo_roadrel.outputs.maps._themes import OUTLINED, Shade, Theme

FEATURE_ID = "$id"  # stands in for a theme's column: the row of a feature, counted from 1
_MM_PER_PIXEL = 0.26
_ENDLESS = 1e15  # stands for infinity in the range of a class
# The colour and size of a layer that has no theme
PLAIN = {
    "findings": ("#d55e00", 4.0),
    "nodes": ("#566270", 1.6),
    "growth": ("#0072b2", 2.0),
    "lifelines": ("#00441b", 2.6),
    "pockets": ("#111111", 2.0),
}
_DIGITS_OF_SHARE = 4


@dataclass(frozen=True)
class View:
    """A layer as the project shows it."""

    layer: str
    title: str
    dimension: int
    theme: Theme | None
    visible: bool
    labelled: str | None = None  # a column, or an expression if it has brackets
    overlay: bool = False
    has_rest: bool = False  # whether some rows match none of the theme's shades
    only_labels: bool = False  # place names, which give way to other labels
    columns: Mapping[str, Column] = field(default_factory=dict)

    @property
    def id(self) -> str:
        name = f"{self.title} {self.overlay}"  # a theme may be an overlay too
        return f"{self.layer}_{hashlib.sha256(name.encode()).hexdigest()[:32]}"


def add_style(element: Element, view: View) -> Element:
    element.append(_renderer(view))
    if view.labelled:
        _add_labels(element, view, view.labelled)
    _add_fields(element, view.columns)
    return element


def add_options(parent: Element, options: Mapping[str, object], **named: str) -> Element:
    """Add a dictionary in the form in which QGIS saves one."""
    listed = SubElement(parent, "Option", named, type="Map")
    for key, value in options.items():
        kind = {int: "int", float: "double", bool: "bool"}.get(type(value), "QString")
        text = str(value).lower() if kind == "bool" else str(value)
        SubElement(listed, "Option", name=key, value=text, type=kind)
    return listed


def _rgba(colour: str, alpha: int = 255) -> str:
    return ",".join(str(int(colour[i : i + 2], 16)) for i in (1, 3, 5)) + f",{alpha}"


def _symbol_options(view: View, shade: Shade) -> dict[str, str]:
    size_mm, colour = shade.size * _MM_PER_PIXEL, _rgba(shade.colour)
    if view.dimension == 0:
        fill, edge = (_rgba("#ffffff"), colour) if shade.hollow else (colour, _rgba("#ffffff"))
        return {
            "color": fill,
            "size": f"{2 * size_mm:.2f}",
            "outline_color": edge,
            "outline_width": "0.4" if shade.hollow else "0.2",
        }
    if view.dimension == 1:
        return {
            "line_color": colour,
            "line_width": f"{size_mm:.2f}",
            "line_style": "dot" if shade.hollow else "solid",
            "capstyle": "round",
            "joinstyle": "round",
        }
    if shade.hollow:
        return {"color": colour, "style": "b_diagonal", "outline_color": colour}
    if view.overlay:
        return {"style": "no", "outline_color": colour, "outline_width": f"{size_mm:.2f}"}
    fill = _rgba(shade.colour, 215)
    if view.layer in OUTLINED:
        return {"color": fill, "outline_color": _rgba("#1d2733"), "outline_width": "0.25"}
    return {"color": fill, "outline_style": "no"}


def _symbol(parent: Element, name: str, view: View, shade: Shade) -> None:
    kind = ("marker", "line", "fill")[view.dimension]
    layer_class, options = f"Simple{kind.title()}", _symbol_options(view, shade)
    layer = SubElement(
        SubElement(parent, "symbol", name=name, type=kind, alpha="1"),
        "layer",
        {"class": layer_class, "enabled": "1"},
    )
    add_options(layer, options)


def _renderer(view: View) -> Element:
    renderer = Element("renderer-v2", type="singleSymbol")
    theme = view.theme
    if view.only_labels:
        return Element("renderer-v2", type="nullSymbol")
    if theme is None:
        colour, size = PLAIN.get(
            view.layer, ("#d55e00", 3.0) if view.dimension else ("#111111", 5.5)
        )
        _symbol(SubElement(renderer, "symbols"), "0", view, Shade("", colour, size=size))
        return renderer
    if not theme.column:
        _symbol(SubElement(renderer, "symbols"), "0", view, theme.shades[0])
        return renderer
    return _graduated(view, theme) if theme.graduated else _categorized(view, theme)


def _graduated(view: View, theme: Theme) -> Element:
    # In QGIS a class includes its upper bound, while in the report it does not.
    classes = []
    for shade in theme.shades:
        low, high = max(shade.low, -_ENDLESS), min(shade.high, _ENDLESS)
        classes.append((shade, low, high - 1e-12 * max(abs(high), 1)))
    # Not `> 0`, which QGIS 3.22 evaluates as true for a false boolean.
    value = f'if("{theme.needs}", "{theme.column}", NULL)' if theme.needs else f'"{theme.column}"'
    if theme.rest and view.has_rest:
        # QGIS has no catch-all class. It uses the first range that fits, so a last, wide one works.
        # It also takes infinity, which in a column of hours stands for never.
        classes.append((theme.rest, -3 * _ENDLESS, np.inf))
        value = f"coalesce({value}, {-2 * _ENDLESS:.0f})"
    attribute = theme.column if value == f'"{theme.column}"' else value
    renderer = Element("renderer-v2", type="graduatedSymbol", attr=attribute)
    ranges, symbols = SubElement(renderer, "ranges"), SubElement(renderer, "symbols")
    for index, (shade, low, high) in enumerate(classes):
        entry = {"symbol": str(index), "label": shade.label, "render": "true"}
        SubElement(ranges, "range", entry, lower=repr(float(low)), upper=repr(float(high)))
        _symbol(symbols, str(index), view, shade)
    return renderer


def _categorized(view: View, theme: Theme) -> Element:
    classes = [(shade, _category_value(shade.value)) for shade in theme.shades]
    attribute = theme.column
    if theme.rest and view.has_rest and theme.shades:
        # A layout's legend drops the category of all other values, so give them a value.
        cases = (
            f"WHEN {_is_value(theme.column, shade.value)} THEN {index}"
            for index, shade in enumerate(theme.shades)
        )
        attribute = f"CASE {' '.join(cases)} ELSE {len(theme.shades)} END"
        classes = [(one, {"value": str(at)}) for at, one in enumerate((*theme.shades, theme.rest))]
    elif theme.rest:
        classes.append((theme.rest, {"value": ""}))
    renderer = Element("renderer-v2", type="categorizedSymbol", attr=attribute)
    categories, symbols = SubElement(renderer, "categories"), SubElement(renderer, "symbols")
    for index, (shade, value) in enumerate(classes):
        entry = {"symbol": str(index), "label": shade.label, "render": "true"}
        SubElement(categories, "category", entry | value)
        _symbol(symbols, str(index), view, shade)
    return renderer


def _is_value(column: str, value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return f'"{column}"' if value else f'NOT "{column}"'
    if isinstance(value, str):
        # Comparing with "=" would take the names "01" and "1" for the same number.
        return f"""concat('=', "{column}") = {quoted(f"={value}")}"""
    return f'"{column}" = {value}'


def quoted(text: str) -> str:
    """A text as a literal of QGIS's expressions."""
    return "'" + text.replace("\\", "\\\\").replace("'", "''") + "'"


def _category_value(value: object) -> dict[str, str]:
    """A category's XML attributes. QGIS 3.44 reads an untyped boolean as text, matching nothing."""
    if isinstance(value, bool | np.bool_):
        return {"value": str(value).lower(), "type": "bool"}
    return {"value": str(value)}


def _add_labels(element: Element, view: View, label: str) -> None:
    element.set("labelsEnabled", "1")
    settings = SubElement(SubElement(element, "labeling", type="simple"), "settings")
    text = SubElement(
        settings,
        "text-style",
        fieldName=label,
        isExpression=str(int("(" in label)),
        fontSize="7" if view.only_labels else "8",
        fontWeight="50" if view.only_labels else "63",
        textColor=_rgba("#3b4450" if view.only_labels else "#111111"),
        textOpacity="1",
    )
    SubElement(
        text,
        "text-buffer",
        bufferDraw="1",
        bufferSize="0.6",
        bufferSizeUnits="MM",
        bufferColor=_rgba("#ffffff"),
        bufferOpacity="1",
    )
    SubElement(settings, "text-format", autoWrapLength="20", useMaxLineLengthForAutoWrap="1")
    distance_mm, priority = ("1", "1") if view.only_labels else ("1.8", "7")
    placement = {"placement": "4" if view.dimension == 1 else "0"}  # level, or around a point
    SubElement(
        settings, "placement", placement, dist=distance_mm, distUnits="MM", priority=priority
    )
    is_pin = view.dimension == 0 and not view.only_labels  # which other labels should not cover
    SubElement(settings, "rendering", obstacle=str(int(is_pin)), obstacleFactor="0.6")


def _add_fields(element: Element, columns: Mapping[str, Column]) -> None:
    """Aliases, rounding and words for codes. They change what a table shows, and no value."""
    aliases, widgets = SubElement(element, "aliases"), SubElement(element, "fieldConfiguration")
    for name, column in columns.items():
        # QGIS cannot show a fraction as a percentage.
        alias = column.with_unit("0–1") if column.is_share else column.title
        SubElement(aliases, "alias", field=str(name), name=alias)
        if not column.words and column.digits is None:
            continue
        kind = "ValueMap" if column.words else "Range"
        widget = SubElement(SubElement(widgets, "field", name=str(name)), "editWidget", type=kind)
        config = SubElement(widget, "config")
        if column.words:
            choices = SubElement(add_options(config, {}), "Option", name="map", type="List")
            for code, word in column.words.items():
                add_options(choices, {word: code})
        else:
            digits = _DIGITS_OF_SHARE if column.is_share else column.digits
            limits = {"Min": -_ENDLESS, "Max": _ENDLESS}
            add_options(config, {"Precision": digits, "AllowNull": True, **limits})
