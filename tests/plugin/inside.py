"""The functions that the tests call inside QGIS, beside those of scripts/_inside_qgis.py."""

import sys
from pathlib import Path

from _inside_qgis import NotShownYet, algorithm_dialog, layer_named, pause, setup_dialog, wait_until
from qgis import processing
from qgis.core import (
    QgsApplication,
    QgsAuthMethodConfig,
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsLayerTree,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsNetworkAccessManager,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingParameterDefinition,
    QgsProject,
    QgsSettings,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize, QTimer
from qgis.PyQt.QtWidgets import QAbstractButton, QGroupBox, QProgressBar, QPushButton
from qgis.utils import iface, loadPlugin, startPlugin, unloadPlugin


def new_project():
    QgsProject.instance().clear()
    iface.messageBar().clearWidgets()


def set_setting(key, value):
    QgsSettings().setValue(key, value)


def setting(key):
    return QgsSettings().value(key)


def proxies_after_setting(host, port, user, password, in_store):
    """What the engine is told once QGIS's network options name that proxy. They are then reset."""
    options = {"proxyEnabled": True, "proxyType": "HttpProxy", "proxyHost": host, "proxyPort": port}
    if in_store:
        store, account = QgsApplication.authManager(), QgsAuthMethodConfig("Basic")
        assert store.setMasterPassword("invented", True)
        account.setName("office")
        account.setConfigMap({"username": user, "password": password})
        assert store.storeAuthenticationConfig(account)[0]
        options["authcfg"] = account.id()
    else:
        options |= {"proxyUser": user, "proxyPassword": password}
    for key, value in options.items():
        set_setting(f"proxy/{key}", value)
    QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()
    found = sys.modules["georel._engine"].proxies()
    QgsSettings().remove("proxy")
    QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()
    return found


def add_layer(path, name, *, memory=False, crs=None, encoding=None, subset=None):
    layer = QgsVectorLayer(path, name, "ogr")
    if encoding:
        layer.setProviderEncoding(encoding)
    if memory:
        request = QgsFeatureRequest()
        if crs:
            context = QgsProject.instance().transformContext()
            request.setDestinationCrs(QgsCoordinateReferenceSystem(crs), context)
        layer = layer.materialize(request)
        layer.setName(name)
        if crs:
            layer.setCrs(QgsCoordinateReferenceSystem(crs))
    if subset:
        assert layer.setSubsetString(subset)
    return QgsProject.instance().addMapLayer(layer).id()


def edit_without_saving(name, column, value):
    layer = layer_named(name)
    layer.startEditing()
    for feature in layer.getFeatures():
        layer.changeAttributeValue(feature.id(), layer.fields().indexOf(column), value)


def discard_edits(name):
    layer_named(name).rollBack()


def select(name, expression):
    layer_named(name).selectByExpression(expression)
    iface.setActiveLayer(layer_named(name))


def run(name, values, selected=()):
    """As a script would. Gives the results, or the message that it failed with."""
    for field in selected:
        values[field] = QgsProcessingFeatureSourceDefinition(values[field], True)
    try:
        return processing.run(f"georel:{name}", values)
    except QgsProcessingException as error:
        return {"error": str(error)}


def run_model(values):
    """A model that passes the links of `build` to one of QGIS's own algorithms."""
    source, model = QgsProcessingModelChildParameterSource, QgsProcessingModelAlgorithm()
    first, second = map(QgsProcessingModelChildAlgorithm, ("georel:build", "native:centroids"))
    first.setChildId("first")
    second.setChildId("second")
    for name, value in values.items():
        first.addParameterSources(name, [source.fromStaticValue(value)])
    second.addParameterSources("INPUT", [source.fromChildOutput("first", "LINKS")])
    output = QgsProcessingModelOutput("middles")
    output.setChildId("second")
    output.setChildOutputName("OUTPUT")
    second.setModelOutputs({"middles": output})
    model.addChildAlgorithm(first)
    model.addChildAlgorithm(second)
    model.updateDestinationParameters()
    name = model.destinationParameterDefinitions()[0].name()
    return processing.run(model, {name: "memory:"})[name].featureCount()


def parameters(name):
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(name)
    advanced = QgsProcessingParameterDefinition.Flag.FlagAdvanced
    return {
        one.name(): {
            "type": one.type(),
            "label": one.description(),
            "advanced": bool(one.flags() & advanced),
            "starts_as": one.guiDefaultValueOverride() or None,
        }
        for one in algorithm.parameterDefinitions()
    }


def _paints(layer):
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(layer.crs())
    settings.setExtent(layer.extent().buffered(max(layer.extent().width() / 10, 0.001)))
    settings.setOutputSize(QSize(300, 300))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    picture = job.renderedImage()
    blank = picture.copy()
    blank.fill(settings.backgroundColor())
    return picture != blank


def groups():
    def describe(node):
        layer = node.layer()
        return {
            "name": layer.name(),
            "source": layer.source(),
            "features": len(list(layer.getFeatures())),
            "renderer": layer.renderer().type(),
            "legend": [entry.label() for entry in layer.renderer().legendSymbolItems()],
            "labelled": layer.labelsEnabled(),
            "visible": node.isVisible(),
            "paints": _paints(layer),
        }

    root = QgsProject.instance().layerTreeRoot()
    return [list(map(describe, group.findLayers())) for group in root.findGroups()]


def ticked_inputs():
    pause(0.1)  # for an entry of the menu that was just chosen
    nodes = QgsProject.instance().layerTreeRoot().children()
    return [one.name() for one in nodes if QgsLayerTree.isLayer(one) and one.isVisible()]


def press(label, entry=None):
    """Press a button of our message on the bar, or choose an entry of its menu."""
    [item] = [item for item in iface.messageBar().items() if item.title() == "GeoRoadRel"]
    [button] = [one for one in item.findChildren(QPushButton) if one.text() == label]
    if entry is None:
        button.click()
    else:
        next(one for one in button.menu().actions() if one.text() == entry).trigger()


def our_messages():
    return [item.text() for item in iface.messageBar().items() if item.title() == "GeoRoadRel"]


def close_project():
    QgsProject.instance().clear()


def layouts():
    """For each print layout, the files of the layers that its map draws."""
    return {
        layout.name(): sorted(
            {one.source().partition("|")[0] for one in layout.itemById("map").layersToRender()}
        )
        for layout in QgsProject.instance().layoutManager().printLayouts()
    }


def look_of_dialog():
    dialog = algorithm_dialog()
    for _ in range(3):  # the dialog is arranged in one round of events, and laid out in the next
        pause(0.1)
    output = dialog.mainWidget().wrappers["OUTPUT"].wrappedWidget()
    middle = output.mapTo(dialog, output.rect().center())
    titles = [box.title() for box in dialog.findChildren(QGroupBox)]
    return {
        "shows_output": output.isAncestorOf(dialog.childAt(middle)),
        "controls": titles + [button.text() for button in dialog.findChildren(QAbstractButton)],
    }


def in_dialog_words(message, command):
    [fields] = [c.fields for c in sys.modules["georel._commands"].COMMANDS if c.name == command]
    return sys.modules["georel._wording"].in_dialog_words(message, fields)


def start_and_wait_for_progress(values):
    dialog = algorithm_dialog()
    dialog.setParameters(values)
    dialog.runButton().click()
    bar = dialog.findChild(QProgressBar, "progressBar")
    return wait_until(lambda: bar.maximum() > 0 and 0 < bar.value() < 100)


def cancel_run():
    dialog, ended = algorithm_dialog(), []
    dialog.algorithmFinished.connect(lambda ok, _results: ended.append(ok))
    dialog.cancelButton().click()
    wait_until(lambda: ended)
    pause(0.1)
    dialog.close()
    return ended[0]


def cancel_setup_once_made(pattern):
    dialog = setup_dialog()
    wait_until(lambda: any(Path(QgsApplication.qgisSettingsDirPath()).glob(pattern)))
    dialog.reject()
    wait_until(lambda: not dialog.isVisible())


def press_run():
    QTimer.singleShot(0, algorithm_dialog().runButton().click)


def decline_setup():
    setup_dialog().reject()


def close_dialog():
    dialog = algorithm_dialog()
    if not dialog.runButton().isEnabled():
        raise NotShownYet
    dialog.close()


def engine_modules():
    return [name for name in ("geo_roadrel", "numba", "pyogrio") if name in sys.modules]


def reload_plugin():
    unloadPlugin("georel")
    is_gone = QgsApplication.processingRegistry().providerById("georel") is None
    return is_gone and loadPlugin("georel") and startPlugin("georel")
