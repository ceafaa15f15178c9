"""Turns QGIS layers into files that the program `tin` can read."""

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
    """Returns the path of the file that holds `layer`, and the layer's name within that file.

    The name is None unless the file's format can hold several layers. For a layer that has no file,
    the path is its source string.
    """
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path: str = parts.get("path") or layer.source()
    return path, parts.get("layerName") if path.lower().endswith(_CONTAINERS) else None


def file_of(
    layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
) -> str:
    """Returns the argument, `FILE` or `FILE:LAYER`, by which the program can read `layer`.

    It names the layer's own file where possible. A vector layer that differs from its file, by a
    filter, edits or another CRS, or that has no file, is exported to a temporary file. Raises
    `QgsProcessingException` for any other layer that is filtered or is not a local file.
    """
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
    """Writes the features of `source` to a temporary file called `name`, and returns its path.

    The file is a GeoPackage in the CRS that QGIS has for `source`, or a CSV file if the features
    have no geometry.
    """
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
        # The program accepts rings that cross themselves, which QGIS would reject as invalid.
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        features = source.getFeatures(Request(), unchecked)
    else:
        features = source.getFeatures()
    for feature in features:
        if feedback.isCanceled() or not writer.addFeature(feature):
            problem = "Cancelled." if feedback.isCanceled() else f"{path}: {writer.errorMessage()}"
            raise QgsProcessingException(problem)
    # Deleting the writer closes the file.
    del writer
    return path
