"""Processing's "Simplify", for any vector layer.

The geometry goes through a scratch PSTX file, unless the layer is one. Attributes come straight from the layer.
"""

import itertools
import os
import tempfile
from typing import Dict, Iterator, List, Optional, Tuple

from osgeo import gdal, ogr, osr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsFeatureSink,
    QgsGeometry,
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsProcessingParameterDistance,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingUtils,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsWkbTypes,
)

from .algorithm import Algorithm, Values
from .driver import layer_is_pstx

Place = Tuple[str, str]  # a file, and a layer in it

# Scripts pass a position in this list, so it may only grow at its end.
METHODS = {
    "PRESERVE": "Preserve: your own vertices, with Z and M",
    "VALID": "Valid: the fewest vertices, moved to a grid",
    "DRAW": "Draw: for pictures only",
}
SOURCE_ID = "source_id"  # the scratch file's one field: the feature's id in the input
COPY_PERCENT = 50  # the share of the progress bar for writing the scratch file
BATCH = 1000  # features whose attributes are asked for at once


class Simplify(Algorithm):
    stored: Optional[Place] = None  # set if the input is all of a PSTX layer, and so needs no scratch file

    def name(self) -> str:
        return "simplify"

    def displayName(self) -> str:
        return "Simplify"

    def shortHelpString(self) -> str:
        return (
            "Simplifies a layer so that nothing moves farther than the resolution. Shared borders stay shared, "
            "networks stay connected, and no feature is lost.\n"
            "With an extent, the result is cut to it. Under Preserve, results for adjoining extents fit exactly."
        )

    def createInstance(self) -> "Simplify":
        return Simplify()

    def initAlgorithm(self, configuration: Optional[Values] = None) -> None:
        kinds = [QgsProcessing.TypeVectorAnyGeometry]
        self.addParameter(QgsProcessingParameterFeatureSource("INPUT", "Input layer", kinds))
        self.addParameter(QgsProcessingParameterDistance("RESOLUTION", "Resolution", 1, "INPUT", minValue=0))
        self.addParameter(QgsProcessingParameterExtent("EXTENT", "Extent", optional=True))
        self.addParameter(QgsProcessingParameterEnum("METHOD", "Method", list(METHODS.values()), defaultValue=0))
        self.addParameter(QgsProcessingParameterFeatureSink("OUTPUT", "Simplified"))

    def prepareAlgorithm(self, values: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> bool:
        """Looks at the layer itself, which is safe only here, on the layer's own thread."""
        source = self.source_get(values, context)
        self.stored = stored_place(self.parameterAsVectorLayer(values, "INPUT", context), source)
        return True

    def processAlgorithm(
        self, values: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Values:
        source = self.parameterAsSource(values, "INPUT", context)
        try:
            with tempfile.TemporaryDirectory(dir=QgsProcessingUtils.tempFolder()) as folder:
                place = self.stored
                if place is None:
                    place = geometry_store(source, os.path.join(folder, "geometry.pstx"), feedback)
                if feedback.isCanceled():
                    return {}
                return self.answer_write(place, source, values, context, feedback)
        except RuntimeError as error:  # from GDAL, if another plugin has switched its exceptions on
            raise QgsProcessingException(str(error)) from error

    def answer_write(
        self,
        place: Place,
        source: QgsProcessingFeatureSource,
        values: Values,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> Values:
        """Reads the simplified geometry from `place`, and writes it to OUTPUT with the source's attributes."""
        resolution = self.parameterAsDouble(values, "RESOLUTION", context)
        method = list(METHODS)[self.parameterAsEnum(values, "METHOD", context)]
        options = [f"RESOLUTION={resolution!r}", f"METHOD={method}", "SMALL_FEATURES=KEEP", "MARGIN=0"]
        extent = self.parameterAsExtent(values, "EXTENT", context, source.sourceCrs())
        if not extent.isNull():
            options.append("CLIP=YES")
        path, layer_name = place
        dataset = gdal.OpenEx(path, gdal.OF_VECTOR, open_options=options)
        require(dataset is not None)
        layer = dataset.GetLayerByName(layer_name) if layer_name else dataset.GetLayer(0)
        total = None
        if extent.isNull():
            total = layer.GetFeatureCount()
        else:
            layer.SetSpatialFilterRect(extent.xMinimum(), extent.yMinimum(), extent.xMaximum(), extent.yMaximum())
        if self.stored:
            layer.SetIgnoredFields([field.GetName() for field in layer.schema])

        kind = qgis_type(layer.GetGeomType())
        sink, name = self.parameterAsSink(values, "OUTPUT", context, source.fields(), kind, source.sourceCrs())
        if sink is None:
            raise QgsProcessingException(self.invalidSinkError(values, "OUTPUT"))
        if total is None:
            total = layer.GetFeatureCount()
        start = 0 if self.stored else COPY_PERCENT
        count = 0
        answer = geometries_read(layer, is_scratch=not self.stored)
        while not feedback.isCanceled():
            batch = dict(itertools.islice(answer, BATCH))
            if not batch:
                break
            batch_write(batch, source, sink)
            count += len(batch)
            feedback.setProgress(start + (100 - start) * count / max(total, count))
        return {"OUTPUT": name}


def require(has_worked: bool) -> None:
    """Raises GDAL's last error, unless the call has worked."""
    if not has_worked:
        raise QgsProcessingException(gdal.GetLastErrorMsg())


def stored_place(layer: Optional[QgsVectorLayer], source: QgsProcessingFeatureSource) -> Optional[Place]:
    """Where the source is stored, if it is all of a PSTX layer, just as it is in the file."""
    if layer is None or not layer_is_pstx(layer) or layer.isModified() or layer.subsetString():
        return None
    parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    is_narrowed = any(parts.get(key) for key in ("openOptions", "geometryType", "vsiPrefix", "layerId"))
    if is_narrowed or source.featureCount() != layer.featureCount():
        return None
    return parts["path"], parts.get("layerName") or ""


def geometry_store(source: QgsProcessingFeatureSource, path: str, feedback: QgsProcessingFeedback) -> Place:
    """Writes the source's geometry to a scratch file.

    Features beyond the extent go in too, since they have a say in the answer within it.
    """
    dataset = gdal.GetDriverByName("PSTX").Create(path, 0, 0, 0, gdal.GDT_Unknown)
    require(dataset is not None)
    # Tiers would not pay for one read.
    layer = dataset.CreateLayer("layer", ogr_crs(source.sourceCrs()), ogr_type(source.wkbType()), ["TIERS=NO"])
    require(layer is not None)
    require(not layer.CreateField(ogr.FieldDefn(SOURCE_ID, ogr.OFTInteger64)))
    total, request = source.featureCount(), QgsFeatureRequest().setNoAttributes()
    for count, feature in enumerate(source.getFeatures(request, source.FlagSkipGeometryValidityChecks), 1):
        if feedback.isCanceled():
            break
        stored = ogr.Feature(layer.GetLayerDefn())
        stored.SetFieldInteger64(0, feature.id())
        if feature.hasGeometry():
            geometry = ogr.CreateGeometryFromWkb(bytes(feature.geometry().asWkb()))
            require(geometry is not None)
            require(not stored.SetGeometryDirectly(geometry))
        require(not layer.CreateFeature(stored))
        feedback.setProgress(COPY_PERCENT * count // max(total, count))
    require(not layer.SyncToDisk())
    return path, "layer"


def geometries_read(layer: ogr.Layer, is_scratch: bool) -> Iterator[Tuple[int, QgsGeometry]]:
    """Each geometry of the layer, after its feature's id in the source."""
    while True:
        gdal.ErrorReset()
        feature = layer.GetNextFeature()
        if feature is None:
            require(gdal.GetLastErrorType() < gdal.CE_Failure)
            return
        geometry = QgsGeometry()
        if feature.GetGeometryRef() is not None:
            geometry.fromWkb(bytes(feature.GetGeometryRef().ExportToIsoWkb()))
        yield feature.GetFieldAsInteger64(0) if is_scratch else feature.GetFID(), geometry


def batch_write(batch: Dict[int, QgsGeometry], source: QgsProcessingFeatureSource, sink: QgsFeatureSink) -> None:
    """Fetches the attributes of these features from the source, and writes each with its new geometry."""
    ids: List[int] = list(batch)
    request = QgsFeatureRequest().setFilterFids(ids).setFlags(QgsFeatureRequest.NoGeometry)
    features = {each.id(): each for each in source.getFeatures(request, source.FlagSkipGeometryValidityChecks)}
    for each in ids:
        if each not in features:
            raise QgsProcessingException(f"Feature {each} has gone from the input layer while it was simplified.")
        features[each].setGeometry(batch[each])
        if not sink.addFeature(features[each], QgsFeatureSink.FastInsert):
            raise QgsProcessingException(f"Cannot write feature {each}: {sink.lastError()}")


def ogr_crs(crs: QgsCoordinateReferenceSystem) -> Optional[osr.SpatialReference]:
    """The CRS for the scratch file. The driver needs one only to know of longitudes and latitudes."""
    if not crs.isGeographic():
        return None
    result = osr.SpatialReference(crs.toWkt(QgsCoordinateReferenceSystem.WKT_PREFERRED_GDAL))
    result.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return result


def ogr_type(kind: QgsWkbTypes.Type) -> int:
    return int(ogr.GT_SetModifier(int(QgsWkbTypes.flatType(kind)), QgsWkbTypes.hasZ(kind), QgsWkbTypes.hasM(kind)))


def qgis_type(kind: int) -> QgsWkbTypes.Type:
    return QgsWkbTypes.zmType(QgsWkbTypes.Type(ogr.GT_Flatten(kind)), bool(ogr.GT_HasZ(kind)), bool(ogr.GT_HasM(kind)))
