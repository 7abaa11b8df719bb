"""Processing's "Convert to PSTX"."""

import os
import tempfile
from pathlib import Path
from typing import List, Optional, Tuple

from qgis.core import (
    QgsFeatureRequest,
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterVectorDestination,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from .algorithm import Algorithm, Values

# The rest of the progress bar is for closing the file, which indexes it.
COPY_PERCENT = 80


class PstxDestination(QgsProcessingParameterVectorDestination):
    def clone(self) -> "PstxDestination":
        return PstxDestination(self)

    def defaultFileExtension(self) -> str:
        return "pstx"

    def supportedOutputVectorLayerExtensions(self) -> List[str]:
        return ["pstx"]


class Convert(Algorithm):
    def name(self) -> str:
        return "convert"

    def displayName(self) -> str:
        return "Convert to PSTX"

    def shortHelpString(self) -> str:
        return (
            "Writes a layer to a .pstx file, which keeps every coordinate and draws fast at every zoom.\n"
            "Where small features share a pixel, the one with the highest value of the priority field is drawn."
        )

    def createInstance(self) -> "Convert":
        return Convert()

    def initAlgorithm(self, configuration: Optional[Values] = None) -> None:
        self.addParameter(QgsProcessingParameterFeatureSource("INPUT", "Input layer", [QgsProcessing.TypeVector]))
        numeric = QgsProcessingParameterField.Numeric
        self.addParameter(
            QgsProcessingParameterField("PRIORITY_FIELD", "Priority field", None, "INPUT", numeric, optional=True)
        )
        self.addParameter(PstxDestination("OUTPUT", "Converted"))

    def checkParameterValues(self, values: Values, context: QgsProcessingContext) -> Tuple[bool, str]:
        are_good, problem = super().checkParameterValues(values, context)
        if are_good and not self.parameterAsFileOutput(values, "OUTPUT", context).lower().endswith(".pstx"):
            return False, "The converted file's name must end with .pstx"
        return are_good, problem

    def processAlgorithm(
        self, values: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Values:
        source = self.source_get(values, context)
        target = Path(self.parameterAsOutputLayer(values, "OUTPUT", context))
        options = options_make(
            target.stem,
            FID=fid_name(self.parameterAsVectorLayer(values, "INPUT", context)),
            PRIORITY_FIELD=self.parameterAsString(values, "PRIORITY_FIELD", context),
        )
        # The target is replaced only by a finished file, so a failure or a cancel loses nothing.
        try:
            with tempfile.TemporaryDirectory(prefix=".pstx-", dir=target.parent) as folder:
                draft = os.path.join(folder, "draft.pstx")
                count = features_write(source, draft, options, context, feedback)
                if feedback.isCanceled():
                    loading_cancel(context, target)
                    return {}
                draft_check(draft, count)
                os.replace(draft, target)
        except OSError as error:
            raise QgsProcessingException(f"Cannot write {target}: {error.strerror}") from error
        feedback.setProgress(100)
        return {"OUTPUT": str(target)}


def loading_cancel(context: QgsProcessingContext, target: Path) -> None:
    """Keeps QGIS from adding the target to the project when the algorithm ends."""
    others = {path: how for path, how in context.layersToLoadOnCompletion().items() if Path(path) != target}
    context.setLayersToLoadOnCompletion(others)


def fid_name(layer: Optional[QgsVectorLayer]) -> str:
    """The name of the layer's FID column, if any. QGIS shows that as a field, and naming it keeps the FIDs."""
    if layer is None or layer.providerType() != "ogr":
        return ""
    keys = layer.primaryKeyAttributes()
    return str(layer.fields()[keys[0]].name()) if len(keys) == 1 else ""


def options_make(name: str, **layer_options: str) -> QgsVectorFileWriter.SaveVectorOptions:
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = "PSTX"
    options.fileEncoding = "UTF-8"
    options.layerName = name
    options.layerOptions = [f"{key}={value}" for key, value in layer_options.items() if value]
    return options


def features_write(
    source: QgsProcessingFeatureSource,
    path: str,
    options: QgsVectorFileWriter.SaveVectorOptions,
    context: QgsProcessingContext,
    feedback: QgsProcessingFeedback,
) -> int:
    """Copies the features to a new file, until that is cancelled. Gives their number."""
    writer = QgsVectorFileWriter.create(
        path, source.fields(), source.wkbType(), source.sourceCrs(), context.transformContext(), options
    )
    total, count = source.featureCount(), 0
    try:
        if writer.hasError():
            raise QgsProcessingException(writer.errorMessage())
        for feature in source.getFeatures(QgsFeatureRequest(), source.FlagSkipGeometryValidityChecks):
            if feedback.isCanceled():
                break
            if not writer.addFeature(feature):
                raise QgsProcessingException(f"Cannot write feature {feature.id()}: {writer.errorMessage()}")
            count += 1
            feedback.setProgress(COPY_PERCENT * count // max(total, count))
    finally:
        del writer  # closes the file
    return count


def draft_check(path: str, count: int) -> None:
    """Raises unless the file opens with all its features. QgsVectorFileWriter does not report a failure to close."""
    layer = QgsVectorLayer(path, "draft", "ogr")
    whole = layer.isValid() and layer.featureCount() == count
    del layer
    if not whole:
        raise QgsProcessingException("The file could not be finished; the disk may be full. See the OGR log messages.")
