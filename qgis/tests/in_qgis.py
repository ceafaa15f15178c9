"""What only a running QGIS can do. `test_plugin.py` runs it in the folder that it has prepared."""

import os
import subprocess
import sys
from pathlib import Path

from qgis import core

application = core.QgsApplication([], False)
application.initQgis()
sys.path += [f"{application.pkgDataPath()}/python/plugins", os.environ["QGIS_PLUGINPATH"]]
plugin = __import__("tin_terrain").classFactory(None)
plugin.initProcessing()
project = core.QgsProject.instance()
PYRAMID = {"INPUTS": [os.path.abspath("pyramid.xyz")], "CRS": "EPSG:25832"}


def run(command, feedback=None, **values):
    """Returns the results, and the output as it is loaded."""
    context, feedback = core.QgsProcessingContext(), feedback or core.QgsProcessingFeedback()
    context.setProject(project)
    output = core.QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", project)
    algorithm = application.processingRegistry().createAlgorithmById(f"tin:{command}")
    results, _ = algorithm.run({**PYRAMID, "OUTPUT": output, **values}, context, feedback)
    for path, details in context.layersToLoadOnCompletion().items() if results else ():
        layer = (core.QgsRasterLayer if command == "dem" else core.QgsVectorLayer)(path)
        details.postProcessor().postProcessLayer(layer, context, feedback)
        return results, layer
    return results, None


def colours(layer):
    """Each feature's, as it is drawn."""
    context, renderer = core.QgsRenderContext(), layer.renderer()
    renderer.startRender(context, layer.fields())
    found = {
        it["kind"]: renderer.symbolForFeature(it, context).color() for it in layer.getFeatures()
    }
    renderer.stopRender(context)
    return found


lots = core.QgsVectorLayer("Polygon?crs=EPSG:25832&field=fid:integer", "lots", "memory")
for west in 500_000, 500_005:
    feature = core.QgsFeature(lots.fields())
    feature["fid"] = 7
    feature.setGeometry(
        core.QgsGeometry.fromRect(core.QgsRectangle(west, 5_500_000, west + 5, 5_500_010))
    )
    lots.dataProvider().addFeature(feature)
project.addMapLayer(lots)
lots.selectByIds([1])
for only_selected, area in (False, 100), (True, 50):
    boundary = core.QgsProcessingFeatureSourceDefinition(lots.id(), only_selected)
    results, layer = run("volume", BOUNDARY=boundary, LEVEL=1)
    assert abs(results["AREA"] - area) < 1e-6, results
cut, fill = (colours(layer)[kind] for kind in ("cut", "fill"))
assert cut.red() > 2 * cut.blue() and fill.blue() > 2 * fill.red()

raster, lines, mesh = run("dem")[1], run("contours", INDEX=2)[1], run("build")[1]
assert raster.renderer().type() == "hillshade" and lines.labelsEnabled()
assert mesh.renderer().symbol().symbolLayer(0).hasDataDefinedProperties()

subprocess.run(["tin", "generate", "terrain", "-o", "large.las", "--quiet"], check=True)
feedback = core.QgsProcessingFeedback()
feedback.progressChanged.connect(feedback.cancel)
slow = {"INPUTS": ["large.las"], "CRS": None, "RESOLUTION": 0.01, "OUTPUT": "never.tif"}
assert not run("dem", feedback, **slow)[0] and feedback.isCanceled()
assert not [*Path().glob("never*"), *Path().glob(".tin-*")]
print("all is well", flush=True)
