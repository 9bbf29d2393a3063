"""The folder of a run: where it goes, what a failure leaves of it, and its layers in a project."""

from __future__ import annotations

import itertools
import json
import shutil
import zipfile
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Iterator
from xml.etree import ElementTree

from qgis.core import (
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsLayerTreeNode,
    QgsMapLayer,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtXml import QDomDocument

from ._layers import file_of
from ._printing import add_layout, lock_layout

REPORT = "report.html"
SUMMARY = "summary.json"
PACKAGE = "georel.gpkg"
WORKBOOK = "results.xlsx"
SHEETS = "sheets.html"
_PROJECT = "georel.qgz"
_MARK = "georel/result"


def is_result(item: QgsMapLayer | QgsLayerTreeNode) -> bool:
    return bool(item.customProperty(_MARK))


def mark_as_result(item: QgsMapLayer | QgsLayerTreeNode) -> None:
    item.setCustomProperty(_MARK, True)


def free_folder(wanted: Path, project: QgsProject, inputs: list[Path]) -> Path:
    """The folder itself or, if its results are open or among `inputs`, a numbered one beside it.

    Windows does not let an open file be replaced, and elsewhere the open layers would show the
    new numbers under the old legends.
    """
    files = filter(None, map(file_of, project.mapLayers().values()))
    is_open = (wanted / PACKAGE).resolve() in {path.resolve() for path in files}
    if not is_open and not any(_is_result_in(wanted, path.resolve()) for path in inputs):
        return wanted
    numbered = (wanted.parent / f"{wanted.name}_{number}" for number in itertools.count(2))
    return next(folder for folder in numbered if not folder.exists())


def _is_result_in(folder: Path, file: Path) -> bool:
    """Whether a run into `folder` wrote `file`, there or in one of the run's own subfolders."""
    places = ("", "before", "after", f"parts/{file.parent.name}")
    if file.parent not in [folder.resolve() / place for place in places]:
        return False
    try:
        return file.name in json.loads(file.with_name(SUMMARY).read_bytes())["files"]
    except (OSError, ValueError, KeyError, TypeError):
        return False


def _drafts(folder: Path) -> set[Path]:
    places = ("", "*/", "parts/*/")
    return {draft for place in places for draft in folder.glob(f"{place}.georel-draft-*")}


@contextmanager
def tidied_on_failure(folder: Path) -> Iterator[None]:
    """An engine that is ended by force cannot remove its own drafts."""
    existed, earlier = folder.exists(), _drafts(folder)
    try:
        yield
    except BaseException:
        # Any other file may be somebody's, or a finished part that the next run need not do again.
        for draft in _drafts(folder) - earlier:
            shutil.rmtree(draft, ignore_errors=True)
        for made in [] if existed else [*folder.glob("*/*/"), *folder.glob("*/"), folder]:
            with suppress(OSError):
                made.rmdir()  # only if it is empty
        raise


def hide_results(project: QgsProject) -> None:
    for group in filter(is_result, project.layerTreeRoot().children()):
        lock_layout(group, project)
        group.setItemVisibilityChecked(False)
        group.setExpanded(False)


def hide_inputs(project: QgsProject, inputs: list[object]) -> None:
    """Untick the layers with these ids or sources, whose colours would pass for the result's."""
    for node in project.layerTreeRoot().findLayers():
        if node.layer() is not None and (
            node.layerId() in inputs or node.layer().source() in inputs
        ):
            node.setItemVisibilityChecked(False)


def load_group(folder: Path, title: str, project: QgsProject) -> str | None:
    """Add the layers of the run's own QGIS project as the top group. Gives its layout's name."""
    if not (folder / _PROJECT).is_file():
        return None
    with zipfile.ZipFile(folder / _PROJECT) as archive:
        name = next(name for name in archive.namelist() if name.endswith(".qgs"))
        document = ElementTree.fromstring(archive.read(name))
    hide_results(project)  # an earlier map would show through this one
    group = project.layerTreeRoot().insertGroup(0, title)
    mark_as_result(group)
    definitions = {layer.findtext("id"): layer for layer in document.iter("maplayer")}
    _copy_tree(document.find("layer-tree-group"), group, definitions, folder, project)
    group.setExpanded(False)  # the panel follows only a change
    group.setExpanded(True)
    layout = document.find("Layouts/Layout")  # which the engine of an earlier release lacks
    return None if layout is None else add_layout(layout, group, project)


def _copy_tree(
    tree: ElementTree.Element,
    group: QgsLayerTreeGroup,
    definitions: dict[str, ElementTree.Element],
    folder: Path,
    project: QgsProject,
) -> None:
    for entry in tree:
        if entry.tag == "layer-tree-group":
            node = group.addGroup(entry.get("name"))
            _copy_tree(entry, node, definitions, folder, project)
        elif entry.get("providerKey") == "ogr":
            layer = _styled_layer(definitions[entry.get("id")], folder)
            project.addMapLayer(layer, False)
            node = QgsLayerTreeLayer(layer)
            for option in entry.iterfind("customproperties/Option/Option"):
                node.setCustomProperty(option.get("name"), option.get("value"))
            group.addChildNode(node)
        else:
            continue
        node.setItemVisibilityChecked(entry.get("checked") != "Qt::Unchecked")
        node.setExpanded(entry.get("expanded") == "1")


def _styled_layer(definition: ElementTree.Element, folder: Path) -> QgsVectorLayer:
    file, bar, options = definition.findtext("datasource").partition("|")
    layer = QgsVectorLayer(
        f"{folder / file}{bar}{options}", definition.findtext("layername"), "ogr"
    )
    style = ElementTree.Element("qgis", definition.attrib, version="3.22.0")
    style.extend(definition)
    document = QDomDocument()
    document.setContent(ElementTree.tostring(style, "unicode"))
    layer.importNamedStyle(document)
    mark_as_result(layer)
    return layer
