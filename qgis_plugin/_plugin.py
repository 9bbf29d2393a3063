"""The provider's registration, the menu and the toolbar."""

from __future__ import annotations

from typing import Callable

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtWidgets import QAction, QDialog, QMenu, QToolBar
from qgis.utils import plugins

from ._algorithm import Provider
from ._commands import COMMANDS
from ._layers import shape_of
from ._memory import could_be_roads
from ._results import hide_results
from ._sample import add_bayside, add_rivertown
from ._texts import NAME, icon, say
from ._window import Window

# Processing's own size shows too few of the fields.
_DIALOG_SIZE = QSize(900, 700)
_DOCKABLE_SINCE = 40200  # from QGIS 4.2, an algorithm's form is no window of its own


class Plugin:
    def __init__(self, iface: QgisInterface | None) -> None:
        self._iface = iface
        self._window = Window(iface)
        self._provider: Provider | None = None
        self._menu: QMenu | None = None
        self._toolbar: QToolBar | None = None
        self._dialogs: list[QDialog] = []

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider(self._window)
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        menu = self._menu = self._iface.pluginMenu().addMenu(icon(), NAME)
        self._toolbar = self._iface.addToolBar(NAME)
        self._toolbar.setObjectName("georel")
        group = None
        for command in COMMANDS:
            if command.group != group:
                group = command.group
                menu.addSeparator()
            if command.name == "try-change":
                action = self._add_action("try_change", command.title, self._try_change)
                action.setIcon(icon("change"))
                action.setToolTip(say("menu.try_tip"))
            else:
                name = command.name.replace("-", "_")
                action = self._add_action(name, command.title, lambda name=name: self._open(name))
            if command.name == "assign-bases":
                action.setIcon(icon())
            if not action.icon().isNull():
                self._toolbar.addAction(action)
        menu.addSeparator()
        self._add_action("sample", say("menu.sample"), self._add_rivertown)
        self._add_action("earthquake", say("menu.earthquake"), self._add_bayside)
        self._add_action("setup", say("menu.setup"), self._window.offer_setup)

    def unload(self) -> None:
        self._window.clear()
        for dialog in list(self._dialogs):
            dialog.close()
        if self._menu is not None:
            self._iface.pluginMenu().removeAction(self._menu.menuAction())
            self._iface.mainWindow().removeToolBar(self._toolbar)
            self._menu.deleteLater()
            self._toolbar.deleteLater()
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
        self._menu = self._toolbar = self._provider = None

    def _add_action(self, name: str, label: str, act: Callable[[], object]) -> QAction:
        action = self._menu.addAction(label)
        action.setObjectName(f"georel_{name}")
        action.triggered.connect(lambda _checked=False: act())
        return action

    def _open(self, name: str, parameters: dict | None = None) -> None:
        if "processing" not in plugins:
            self._window.tell(say("menu.no_processing"), Qgis.MessageLevel.Warning)
            return
        from qgis import processing

        if Qgis.QGIS_VERSION_INT >= _DOCKABLE_SINCE:
            processing.execAlgorithmDialog(f"georel:{name}", parameters or {})
            return
        dialog = processing.createAlgorithmDialog(f"georel:{name}", parameters or {})
        self._dialogs.append(dialog)
        dialog.destroyed.connect(lambda: self._dialogs.remove(dialog))
        room = self._iface.mainWindow().size()
        dialog.resize(dialog.size().expandedTo(_DIALOG_SIZE.boundedTo(room)))
        dialog.show()

    def _try_change(self) -> None:
        tree = QgsProject.instance().layerTreeRoot()
        layers = [self._iface.activeLayer(), *self._iface.mapCanvas().layers(), *tree.layerOrder()]
        chosen = [
            layer for layer in layers if shape_of(layer) == "line" and layer.selectedFeatureCount()
        ]
        if chosen:
            selection = QgsProcessingFeatureSourceDefinition(chosen[0].id(), True)
            self._open("try_change", {"SELECTED": selection})
            return
        lines = [layer for layer in layers if could_be_roads(layer)]
        if lines:
            hide_results(QgsProject.instance())  # they would cover the selection
            tree.findLayer(lines[0]).setItemVisibilityCheckedParentRecursive(True)
            self._iface.setActiveLayer(lines[0])
            self._iface.actionSelect().trigger()
        self._window.tell(say("menu.select_first" if lines else "menu.no_lines"))

    def _add_rivertown(self) -> None:
        self._add_sample(add_rivertown, say("sample.added"))

    def _add_bayside(self) -> None:
        self._add_sample(add_bayside, say("sample.bay_added"))

    def _add_sample(self, add: Callable[[QgsProject], QgsVectorLayer], message: str) -> None:
        project = QgsProject.instance()
        was_empty = not project.mapLayers()
        widest = add(project)
        if was_empty:
            # QGIS would take the system of the top layer, whose degrees stretch the map.
            self._iface.layerTreeCanvasBridge().setCanvasLayers()
            crs = widest.crs()
            project.setCrs(QgsCoordinateReferenceSystem("EPSG:3857") if crs.isGeographic() else crs)
        self._iface.setActiveLayer(widest)
        self._iface.zoomToActiveLayer()
        self._window.tell(message)
