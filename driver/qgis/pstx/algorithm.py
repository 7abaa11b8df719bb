"""What the plugin's Processing algorithms share."""

from typing import Any, Dict, Tuple

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingException, QgsProcessingFeatureSource

from .driver import driver_problem

Values = Dict[str, Any]  # parameters or results, by name


class Algorithm(QgsProcessingAlgorithm):
    """An algorithm that needs the driver, and has a vector layer as its INPUT."""

    def canExecute(self) -> Tuple[bool, str]:
        problem = driver_problem()
        return problem is None, problem or ""

    def source_get(self, values: Values, context: QgsProcessingContext) -> QgsProcessingFeatureSource:
        """The features of INPUT. Raises if they or the driver are missing."""
        problem = driver_problem()
        source = self.parameterAsSource(values, "INPUT", context)
        if problem or source is None:
            raise QgsProcessingException(problem or self.invalidSourceError(values, "INPUT"))
        return source
