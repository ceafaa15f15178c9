"""Layers as files that the program can read."""

import os

from qgis.core import QgsFeatureRequest as Request
from qgis.core import (
    QgsFeatureSource,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)

# The formats that have several layers in one file.
_CONTAINERS = (".gpkg", ".sqlite", ".gdb")


def file_of(
    layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
) -> str:
    """Its own, unless it is a vector layer that shows something else."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path: str = parts.get("path") or layer.source()
    if isinstance(layer, QgsVectorLayer) and (
        layer.providerType() != "ogr"
        or layer.subsetString()
        or layer.isModified()
        or layer.crs() != layer.dataProvider().crs()
    ):
        return exported(layer, "points", context, feedback)
    if not os.path.exists(path):
        raise QgsProcessingException(f"{layer.name()} is not a local file; save it as one first")
    name = parts.get("layerName") if path.lower().endswith(_CONTAINERS) else None
    return os.path.abspath(path) + (f":{name}" if name else "")


def exported(
    source: QgsFeatureSource,
    name: str,
    context: QgsProcessingContext,
    feedback: QgsProcessingFeedback,
) -> str:
    """A temporary file of just the features that QGIS gives, in the CRS that it has for them."""
    is_table = source.wkbType() == QgsWkbTypes.Type.NoGeometry
    path = str(QgsProcessingUtils.generateTempFilename(f"{name}.{'csv' if is_table else 'gpkg'}"))
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding = "CSV" if is_table else "GPKG", "UTF-8"
    # A field that is called fid need not be unique.
    options.layerOptions = [] if is_table else ["FID=tin_fid", "SPATIAL_INDEX=NO"]
    writer = QgsVectorFileWriter.create(
        path,
        source.fields(),
        source.wkbType(),
        source.sourceCrs(),
        context.transformContext(),
        options,
    )
    if isinstance(source, QgsProcessingFeatureSource):
        # The program takes rings that cross.
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        features = source.getFeatures(Request(), unchecked)
    else:
        features = source.getFeatures()
    for feature in features:
        if feedback.isCanceled() or not writer.addFeature(feature):
            problem = "Cancelled." if feedback.isCanceled() else f"{path}: {writer.errorMessage()}"
            raise QgsProcessingException(problem)
    # That closes the file.
    del writer
    return path
