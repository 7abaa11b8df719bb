"""The plugin's branch of the Processing Toolbox."""

from typing import List

from qgis.core import QgsProcessingProvider

from .convert import Convert
from .simplify import Simplify


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "pstx"

    def name(self) -> str:
        return "PSTX"

    def loadAlgorithms(self) -> None:
        self.addAlgorithm(Convert())
        self.addAlgorithm(Simplify())

    def supportedOutputVectorLayerExtensions(self) -> List[str]:
        """Some releases of QGIS list only the formats that they were written for."""
        known = super().supportedOutputVectorLayerExtensions()
        return [*known, *([] if "pstx" in known else ["pstx"])]
