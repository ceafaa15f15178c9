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


def stored(layer: QgsMapLayer) -> tuple[str, str | None]:
    """Its file, if it has one, and its name in that."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path: str = parts.get("path") or layer.source()
    return path, parts.get("layerName") if path.lower().endswith(_CONTAINERS) else None


def file_of(
    layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
) -> str:
    """Its own, unless it is a vector layer that shows something else."""
    path, name = stored(layer)
    is_filtered = bool(getattr(layer, "subsetString", str)())
    is_relabelled = layer.crs() != layer.dataProvider().crs()
    if isinstance(layer, QgsVectorLayer):
        is_a_part = "|" in layer.source() and not name
        is_changed = is_filtered or is_relabelled or layer.isModified()
        if layer.providerType() != "ogr" or is_a_part or is_changed:
            return exported(layer, "points", context, feedback)
    elif is_filtered:
        remedy = "clear it, and choose points with “LiDAR classes”"
        raise QgsProcessingException(f"{layer.name()} has a filter, which tin cannot use; {remedy}")
    elif is_relabelled:
        remedy = "if that is needed, choose it under “Assign CRS”"
        feedback.pushWarning(f"{layer.name()}: the CRS that it has in QGIS is not used; {remedy}")
    if not os.path.exists(path):
        raise QgsProcessingException(f"{layer.name()} is not a local file; save it as one first")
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
