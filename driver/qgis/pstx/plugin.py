"""Joins the plugin to the project, the menus and Processing."""

from typing import Iterable, List, Optional

from qgis.core import Qgis, QgsApplication, QgsMapLayer, QgsMapLayerType, QgsProject, QgsVectorLayer
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import QObject, QTimer, pyqtBoundSignal
from qgis.PyQt.QtWidgets import QAction

from .drawing import drawing_attach, drawing_detach_all, switch_get, switch_set
from .driver import driver_problem, layer_is_pstx
from .indicator import Indicators
from .provider import Provider

MENU = "&PSTX"


def status_signals(layer: QgsVectorLayer) -> List[pyqtBoundSignal]:
    """The signals after which a layer may be drawn in another way."""
    editing = [layer.editingStarted, layer.editingStopped]
    return [layer.repaintRequested, layer.styleChanged, layer.dataSourceChanged, *editing]


class Plugin(QObject):
    """QGIS calls initProcessing, initGui and unload. The rest follows its signals."""

    def __init__(self, iface: QgisInterface) -> None:
        super().__init__()
        self.iface = iface
        self.provider: Optional[Provider] = None
        self.switch: Optional[QAction] = None
        self.indicators: Optional[Indicators] = None
        # Many signals can come at once, and before the layer tree has settled.
        self.refresh_timer = QTimer(self)
        self.refresh_timer.setSingleShot(True)
        self.refresh_timer.timeout.connect(self.indicators_refresh)

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()
        self.switch = QAction("Fast PSTX Drawing", self)
        self.switch.setCheckable(True)
        self.switch.triggered.connect(self.switch_apply)
        self.iface.addPluginToVectorMenu(MENU, self.switch)
        self.iface.addCustomActionForLayerType(self.switch, "", QgsMapLayerType.VectorLayer, False)
        self.iface.currentLayerChanged.connect(self.switch_show)
        self.indicators = Indicators(self.iface.layerTreeView())
        QgsProject.instance().layerTreeRoot().willRemoveChildren.connect(self.indicators_withdraw)
        QgsProject.instance().layerTreeRoot().addedChildren.connect(self.indicators_expire)
        self.iface.mapCanvas().scaleChanged.connect(self.indicators_expire)
        QgsProject.instance().layersAdded.connect(self.layers_watch)
        self.layers_watch(QgsProject.instance().mapLayers().values())
        self.switch_show()
        problem = driver_problem()
        if problem:
            self.iface.messageBar().pushMessage("PSTX", problem, Qgis.Warning, 0)

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
        if self.switch is not None:
            self.iface.removePluginVectorMenu(MENU, self.switch)
            self.iface.removeCustomActionForLayerType(self.switch)
            self.iface.currentLayerChanged.disconnect(self.switch_show)
            QgsProject.instance().layersAdded.disconnect(self.layers_watch)
            self.layers_release(QgsProject.instance().mapLayers().values())
        if self.indicators is not None:
            QgsProject.instance().layerTreeRoot().willRemoveChildren.disconnect(self.indicators_withdraw)
            QgsProject.instance().layerTreeRoot().addedChildren.disconnect(self.indicators_expire)
            self.iface.mapCanvas().scaleChanged.disconnect(self.indicators_expire)
            self.indicators.clear()
        self.provider = self.switch = self.indicators = None

    def layers_watch(self, layers: Iterable[QgsMapLayer]) -> None:
        """Follows every vector layer, since any may become a PSTX one when its source is changed or repaired."""
        for layer in layers:
            if isinstance(layer, QgsVectorLayer):
                layer.dataSourceChanged.connect(self.source_follow)
                for signal in status_signals(layer):
                    signal.connect(self.indicators_expire)
                self.layer_adopt(layer)
        self.indicators_expire()

    def layers_release(self, layers: Iterable[QgsMapLayer]) -> None:
        """Undoes layers_watch."""
        drawing_detach_all()
        for layer in layers:
            if isinstance(layer, QgsVectorLayer):
                try:
                    layer.dataSourceChanged.disconnect(self.source_follow)
                    for signal in status_signals(layer):
                        signal.disconnect(self.indicators_expire)
                except TypeError:
                    pass  # A script added the layer without the project's signal.

    def source_follow(self) -> None:
        self.layer_adopt(self.sender())
        self.switch_show()

    def layer_adopt(self, layer: QgsVectorLayer) -> None:
        """Gives a PSTX layer fast drawing, and the switch in its context menu."""
        if layer_is_pstx(layer):
            drawing_attach(layer)
            self.iface.addCustomActionForLayer(self.switch, layer)

    def indicators_expire(self, *_: object) -> None:
        """Has the indicators refreshed once, when QGIS is next idle."""
        self.refresh_timer.start(0)

    def indicators_withdraw(self, *_: object) -> None:
        """Removes the indicators now, before nodes of the layer tree are deleted, and puts them back later."""
        if self.indicators is not None:
            self.indicators.clear()
        self.indicators_expire()

    def indicators_refresh(self) -> None:
        if self.indicators is not None:
            self.indicators.refresh(self.iface.mapCanvas().scale())

    def switch_show(self) -> None:
        """Makes the menu's "Fast PSTX Drawing" show the active layer's setting."""
        layer = self.iface.activeLayer()
        if self.switch is not None:
            self.switch.setEnabled(layer_is_pstx(layer))
            self.switch.setChecked(layer_is_pstx(layer) and switch_get(layer))

    def switch_apply(self, on: bool) -> None:
        if layer_is_pstx(self.iface.activeLayer()):
            switch_set(self.iface.activeLayer(), on)
            QgsProject.instance().setDirty(True)
