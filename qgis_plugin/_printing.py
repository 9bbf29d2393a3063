"""A run's print layout in the user's project, and as a PDF file."""

from __future__ import annotations

import itertools
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from qgis.core import (
    Qgis,
    QgsLayerTreeGroup,
    QgsLayoutExporter,
    QgsLayoutItemMap,
    QgsPrintLayout,
    QgsProcessingUtils,
    QgsProject,
    QgsReadWriteContext,
)
from qgis.PyQt.QtXml import QDomDocument

_LAYOUT = "georel/layout"  # a property of a run's group of layers, with the name of its layout


def add_layout(
    definition: ElementTree.Element, group: QgsLayerTreeGroup, project: QgsProject
) -> str:
    """Add the layout under the name of the run's group, and return the name that it got."""
    manager, title = project.layoutManager(), group.name()
    names = itertools.chain([title], (f"{title} {number}" for number in itertools.count(2)))
    name = next(name for name in names if manager.layoutByName(name) is None)
    document, layout = QDomDocument(), QgsPrintLayout(project)
    document.setContent(ElementTree.tostring(definition, "unicode"))
    layout.loadFromTemplate(document, QgsReadWriteContext())
    layout.setName(name)
    manager.addLayout(layout)
    group.setCustomProperty(_LAYOUT, name)
    group.setCustomProperty("legend/title-style", "hidden")
    return name


def lock_layout(group: QgsLayerTreeGroup, project: QgsProject) -> None:
    """Keep a run's layout on its own layers, or it would print its answer over a later map."""
    layout = project.layoutManager().layoutByName(group.customProperty(_LAYOUT) or "")
    for item in _maps_that_follow_the_ticks(layout) if layout is not None else ():
        item.setLayers([n.layer() for n in group.findLayers() if n.itemVisibilityChecked()])
        item.setKeepLayerSet(True)


def _maps_that_follow_the_ticks(layout: QgsPrintLayout) -> list[QgsLayoutItemMap]:
    maps = [item for item in layout.items() if isinstance(item, QgsLayoutItemMap)]
    return [item for item in maps if not item.keepLayerSet()]


def export_pdf(project: QgsProject, name: str) -> Path | None:
    """A new temporary file, which no viewer can have locked. None if the export fails."""
    layout = project.layoutManager().layoutByName(name)
    if layout is None:
        return None
    path = Path(tempfile.mkdtemp(dir=QgsProcessingUtils.tempFolder()), "map.pdf")
    layout.refresh()
    settings = QgsLayoutExporter.PdfExportSettings()
    # As text rather than outlines, a place can be searched for.
    settings.textRenderFormat = Qgis.TextRenderFormat.AlwaysText
    ended = QgsLayoutExporter(layout).exportToPdf(str(path), settings)
    return path if ended == QgsLayoutExporter.ExportResult.Success else None
