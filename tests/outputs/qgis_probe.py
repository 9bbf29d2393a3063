"""Run by QGIS's own Python: open projects, render them, and print what was found as JSON.

python3 qgis_probe.py [--print] PROJECT...

Each project's first view is saved as qgis.png beside it, and with --print its layout as qgis.pdf.
"""

import json
import sys
from pathlib import Path

from qgis import core
from qgis.PyQt.QtCore import QSize

application = core.QgsApplication([], False)
# A later QGIS would else ask servers for its news and for fonts.
core.QgsSettings().setValue("core/httpsfeedqgisorg/disabled", True)
core.QgsSettings().setValue("fonts/downloadMissingFonts", False)
application.initQgis()
project = core.QgsProject.instance()


def render(layers, width=400):
    settings = core.QgsMapSettings()
    settings.setDestinationCrs(project.crs())
    settings.setOutputSize(QSize(width, width * 9 // 10))
    settings.setExtent(project.viewSettings().defaultViewExtent())
    settings.setLayers(layers)
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return job.renderedImage()


def features_by_class(layer):
    """How many features QGIS gives to each entry of the layer's legend."""
    if layer.renderer().type() == "nullSymbol":
        return [layer.featureCount()]
    renderer, context = layer.renderer().clone(), core.QgsRenderContext()
    context.expressionContext().appendScope(core.QgsExpressionContextUtils.layerScope(layer))
    counts = {entry.ruleKey(): 0 for entry in renderer.legendSymbolItems()}
    renderer.startRender(context, layer.fields())
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        if renderer.willRenderFeature(feature, context):
            # QGIS 3.22 gives no key for the last category, which takes all other values.
            (key,) = renderer.legendKeysForFeature(feature, context) or list(counts)[-1:]
            counts[key] += 1
    renderer.stopRender(context)
    return list(counts.values())


def describe(layer):
    alone = core.QgsVectorLayer(layer.source())
    return {
        "name": layer.name(),
        "source": layer.source().split("layername=")[-1],
        "valid": layer.isValid() and layer.crs().isValid(),
        "features": layer.featureCount(),
        "by_class": features_by_class(layer),
        "renderer": layer.renderer().type(),
        "renderer_alone": alone.renderer().type(),
        "visible": project.layerTreeRoot().findLayer(layer).isVisible(),
        "styles": alone.listStylesInDatabase()[0],
        "drawn": render([layer]) != render([]),
        "table": attribute_table(layer),
        "table_alone": attribute_table(alone),
    }


def attribute_table(layer):
    """The headings and the first row, as QGIS's table shows them."""
    feature = next(layer.getFeatures(), None)
    shown = {}
    for index, field in enumerate(layer.fields() if feature else ()):
        setup = layer.editorWidgetSetup(index)
        formatter = core.QgsApplication.fieldFormatterRegistry().fieldFormatter(setup.type())
        text = formatter.representValue(layer, index, setup.config(), None, feature[index])
        shown[field.name()] = [field.displayName(), text]
    return shown


def labels(zoom):
    """The labels of the print layout's map, after zooming in by `zoom`."""
    item = project.layoutManager().printLayouts()[0].itemById("map")
    extent = item.extent()
    extent.scale(1 / zoom)
    item.setExtent(extent)
    settings = item.mapSettings(extent, item.rect().size() * 96 / 25.4, 96, True)
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    placed = job.takeLabelingResults()
    return [label.labelText for label in placed.labelsWithinRect(extent)]


def print_layout(path):
    """Export the layout as a PDF file, and give its labels at two scales."""
    (layout,) = project.layoutManager().printLayouts()
    exporter = core.QgsLayoutExporter(layout)
    exporter.exportToPdf(str(Path(path).with_name("qgis.pdf")), exporter.PdfExportSettings())
    bar, item = layout.itemById("scale"), layout.itemById("map")
    metres = 1000 if bar.unitLabel() == "km" else 1
    return {
        "texts": {
            one: layout.itemById(one).currentText() for one in ("title", "answer", "credits")
        },
        "legend": legend_texts(layout),
        "scale_bar_m": bar.numberOfSegments() * bar.unitsPerSegment() * metres,
        "width_m": item.scale() * item.rect().width() / 1000,
        "labels": labels(1),
        "labels_zoomed_in": labels(4),
    }


def legend_texts(layout):
    model = layout.itemById("legend").model()
    nodes = model.rootGroup().findLayers()
    entries = [model.layerLegendNodes(node, False) for node in nodes]
    return [entry.data(0) for listed in entries for entry in listed]


def probe(path):
    opened, tree = project.read(path), project.layerTreeRoot()
    render(tree.checkedLayers(), 1000).save(str(Path(path).with_name("qgis.png")))
    found = {"opened": opened, "layers": [describe(one) for one in tree.layerOrder()]}
    if "--print" in sys.argv:
        found["layout"] = print_layout(path)
    project.clear()
    return found


print(json.dumps([probe(path) for path in sys.argv[1:] if path != "--print"]))
