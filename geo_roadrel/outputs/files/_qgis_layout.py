"""The print layout of the QGIS project: an A4 page with title, map, legend, scale and credits.

The map and the legend follow the layers that are ticked. All lengths on the page are in mm.
"""

import re
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.files._columns import printed_width
from geo_roadrel.outputs.files._qgis_styles import View
from geo_roadrel.support._arrays import Floats
from geo_roadrel.support._text import say

_PAGE_MM = (297.0, 210.0)
_MARGIN_MM, _GAP_MM = 10.0, 3.0
_USUAL_MAP_MM = (200.0, 160.0)
_LEGEND_WIDTHS_MM = (50.0, 95.0)  # the least and the most
_LONGEST_BAR_MM = 42.0
_MM_PER_POINT = 0.353
_LETTER_WIDTH = 0.54  # of a Latin letter, or half a Japanese one, as a share of the font's size
_LINE_HEIGHT = 1.5
_TITLE_PT, _ANSWER_PT, _LEGEND_PT, _CREDIT_PT = 15, 9, 7.5, 7
_PADDING = 1.06  # how much wider the view is than what it must show
# QGIS's codes for the kinds of item
_PAGE, _MAP, _LABEL, _LEGEND, _SCALE_BAR = "65638", "65639", "65641", "65642", "65646"
_MAP_UUID = "{5f0c1d52-6b0e-4c59-9a53-7d1f6e0a9b11}"
# A line may end after a space or a Japanese character, but not before a closing mark.
_UNBROKEN = re.compile(r"(?:[^\s\u3000-\uffef]+|\S)[、。）」)]*\s*")

Box = tuple[float, float, float, float]  # left, top, width and height


def printed_scale(bounds: Floats) -> float:
    """About the scale at which the layout shows `bounds`, as 25,000 for 1:25,000."""
    return max(float(np.max(1000 * _PADDING * (bounds[2:] - bounds[:2]) / _USUAL_MAP_MM)), 1.0)


def add_layout(
    project: Element,
    study: Study,
    title: str,
    answer: str,
    shown: Sequence[View],
    bounds: Floats,
    lang: str,
) -> Element:
    """Add the layout, and return its map, which still needs the system that `bounds` are in."""
    name = say("layout.name", lang)
    layout = SubElement(
        SubElement(project, "Layouts"), "Layout", name=name, units="mm", printResolution="300"
    )
    paper = _item(SubElement(layout, "PageCollection"), _PAGE, "", (0, 0, *_PAGE_MM))
    paper.set("background", "true")
    width = _PAGE_MM[0] - 2 * _MARGIN_MM
    top = _MARGIN_MM + _label(layout, "title", title, _TITLE_PT, _MARGIN_MM)
    top += _label(layout, "answer", answer, _ANSWER_PT, top) + _GAP_MM / 2
    credits = _credits(study, lang)
    bottom = _PAGE_MM[1] - _MARGIN_MM - _height(_lines(credits, _CREDIT_PT), _CREDIT_PT)
    _label(layout, "credits", credits, _CREDIT_PT, bottom + 1)
    legend_width = _legend_width(shown)
    frame = (_MARGIN_MM, top, width - legend_width - _GAP_MM, bottom - top)
    metres_per_mm = max(_PADDING * float(np.max((bounds[2:] - bounds[:2]) / frame[2:])), 1.0)
    printed = _map(layout, frame, (bounds[:2] + bounds[2:]) / 2, metres_per_mm)
    left = _MARGIN_MM + width - legend_width
    _legend(layout, (left, top, legend_width, bottom - top))
    _scale_bar(layout, (left, bottom - 8, legend_width, 8), metres_per_mm)
    return printed


def _credits(study: Study, lang: str) -> str:
    network = study.network
    made = say("layout.credit", lang, version=study.summary["version"])
    if not network.attribution:
        return made
    return f"{made} {say('report.credit', lang, credit=network.attribution)}"


def _item(parent: Element, kind: str, name: str, box: Box, **more: str) -> Element:
    left, top, width, height = box
    item = SubElement(
        parent,
        "LayoutItem",
        {"background": "false", "visibility": "1", **more},
        type=kind,
        id=name,
        zValue=str(len(parent) + 1),
        position=f"{left:.2f},{top:.2f},mm",
        size=f"{width:.2f},{height:.2f},mm",
    )
    SubElement(item, "BackgroundColor", red="255", green="255", blue="255", alpha="255")
    return item


def _font(parent: Element, tag: str, points: float, *, bold: bool = False) -> None:
    SubElement(parent, tag, description=f"Sans Serif,{points},-1,5,{75 if bold else 50},0,0,0,0,0")


def _lines(text: str, points: float) -> list[str]:
    """A text in lines as wide as the page. Later QGIS breaks only at spaces, so not Japanese."""
    room = (_PAGE_MM[0] - 2 * _MARGIN_MM) / (points * _MM_PER_POINT * _LETTER_WIDTH)
    lines = [""]
    for word in _UNBROKEN.findall(text):
        if lines[-1] and printed_width(lines[-1] + word) > room:
            lines.append("")
        lines[-1] += word
    return [line.strip() for line in lines]


def _height(lines: Sequence[str], points: float) -> float:
    return len(lines) * points * _MM_PER_POINT * _LINE_HEIGHT + 1


def _label(layout: Element, name: str, text: str, points: float, top: float) -> float:
    """Add a text across the page, and return its height."""
    lines = _lines(text, points)
    box = (_MARGIN_MM, top, _PAGE_MM[0] - 2 * _MARGIN_MM, _height(lines, points))
    # QGIS evaluates what stands between [% and %], and a name must stay text.
    literal = "\n".join(lines).replace("[%", "[%'['%]%")
    label = _item(layout, _LABEL, name, box, labelText=literal, halign="1", valign="32")
    label.attrib |= {"marginX": "0", "marginY": "0"}
    _font(label, "LabelFont", points, bold=name == "title")
    return box[3]


def _map(layout: Element, frame: Box, centre: Floats, metres_per_mm: float) -> Element:
    item = _item(layout, _MAP, "map", frame, uuid=_MAP_UUID, templateUuid=_MAP_UUID, frame="true")
    item.attrib |= {"outlineWidthM": "0.2,mm", "keepLayerSet": "false", "mapFlags": "0"}
    size_mm = np.array(frame[2:])
    edges = [*centre - metres_per_mm * size_mm / 2, *centre + metres_per_mm * size_mm / 2]
    extent = dict(zip(("xmin", "ymin", "xmax", "ymax"), map(str, edges), strict=True))
    SubElement(item, "Extent", extent)
    return item


def _legend_width(shown: Sequence[View]) -> float:
    """Room for the longest entry of any theme, since the reader may tick another."""
    texts = [view.title for view in shown]
    for view in shown:
        if view.theme and view.theme.listed:
            texts += [shade.label for shade in (*view.theme.shades, view.theme.rest) if shade]
    letters = max(map(printed_width, texts))
    return float(
        np.clip(11 + letters * _LEGEND_PT * _MM_PER_POINT * _LETTER_WIDTH, *_LEGEND_WIDTHS_MM)
    )


def _legend(layout: Element, box: Box) -> None:
    legend = _item(layout, _LEGEND, "legend", box, map_uuid=_MAP_UUID, legendFilterByMap="1")
    legend.attrib |= {"title": "", "boxSpace": "0", "symbolWidth": "6", "symbolHeight": "2.6"}
    styles = SubElement(legend, "styles")
    for name, above_mm in (("group", 2), ("subgroup", 2.5), ("symbol", 0.9), ("symbolLabel", 0.9)):
        style = SubElement(styles, "style", name=name, alignment="1", marginTop=str(above_mm))
        style.set("indent", "2.5" if name == "subgroup" else "0")
        style.set("marginLeft", "1.5" if name == "symbolLabel" else "0")
        _font(style, "styleFont", _LEGEND_PT, bold=name.endswith("group"))


def _scale_bar(layout: Element, box: Box, metres_per_mm: float) -> None:
    round_m = (digit * 10**power for power in range(1, 7) for digit in (1, 2, 4))
    length_m = max(metres for metres in round_m if metres <= _LONGEST_BAR_MM * metres_per_mm)
    in_km, length_mm = length_m >= 2000, length_m / metres_per_mm
    bar = _item(layout, _SCALE_BAR, "scale", box, mapUuid=_MAP_UUID, style="Single Box")
    bar.attrib |= {
        "unitType": "km" if in_km else "meters",
        "unitLabel": "km" if in_km else "m",
        "numMapUnitsPerScaleBarUnit": "1",
        "numSegments": "2",
        "numSegmentsLeft": "0",
        "segmentSizeMode": "1",  # a round length between the two widths, also after zooming
        "minBarWidth": f"{0.4 * length_mm:.1f}",
        "maxBarWidth": f"{1.02 * length_mm:.1f}",
        "height": "1.5",
        "labelBarSpace": "1",
        "boxContentSpace": "1",
    }
    SubElement(bar, "text-style", fontSize=str(_LEGEND_PT), textColor="0,0,0,255", textOpacity="1")
