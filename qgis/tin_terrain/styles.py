"""The styles that QGIS gives to the results of `tin` when it loads them as layers."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import (
    QgsBilinearRasterResampler,
    QgsCategorizedSymbolRenderer,
    QgsFillSymbol,
    QgsHillshadeRenderer,
    QgsLineSymbol,
    QgsMapLayer,
    QgsPalLayerSettings,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProperty,
    QgsRendererCategory,
    QgsSingleSymbolRenderer,
    QgsSymbolLayer,
    QgsTextFormat,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

_BROWN = "#8c5a2b"
# The QGIS expression for a triangle's shade of grey, lit from the north-west at 45 degrees. A level
# triangle has no aspect, so 0 stands in.
_SHADE = """color_hsv(0, 0, 71 * max(0,
    cos(radians("slope")) + sin(radians("slope")) * cos(radians(315 - coalesce("aspect", 0)))))"""


def _mesh(layer: QgsMapLayer) -> None:
    """Styles a layer of triangles in grey, as shaded relief if they have a slope and an aspect."""
    symbol = QgsFillSymbol.createSimple({"color": "#dddddd", "outline_width": "0"})
    if {"slope", "aspect"} <= set(layer.fields().names()):
        # Without an outline in the same shade, the seams between triangles would show.
        kinds = QgsSymbolLayer.Property
        for part in kinds.PropertyFillColor, kinds.PropertyStrokeColor:
            symbol.symbolLayer(0).setDataDefinedProperty(part, QgsProperty.fromExpression(_SHADE))
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))


def _raster(layer: QgsMapLayer) -> None:
    """Styles an elevation raster as a hillshade."""
    renderer = QgsHillshadeRenderer(layer.dataProvider(), 1, 315, 45)
    # Heights are in metres where x and y are in degrees.
    renderer.setZFactor(1 / 111_000 if layer.crs().isGeographic() else 1)
    layer.setRenderer(renderer)
    layer.resampleFilter().setZoomedInResampler(QgsBilinearRasterResampler())


def _contours(layer: QgsMapLayer) -> None:
    """Styles contours as brown lines with labels.

    If the layer has index contours, they are drawn wider, and only they are labelled.
    """
    symbol = QgsLineSymbol.createSimple({"color": _BROWN, "width": "0.15"})
    labels, text = QgsPalLayerSettings(), QgsTextFormat()
    labels.fieldName, labels.isExpression = '"elevation"', True
    if "index" in layer.fields().names():
        width = QgsProperty.fromExpression('if("index", 0.4, 0.15)')
        symbol.symbolLayer(0).setDataDefinedProperty(
            QgsSymbolLayer.Property.PropertyStrokeWidth, width
        )
        labels.fieldName = 'if("index", "elevation", NULL)'
    text.setSize(8)
    text.setColor(QColor(_BROWN))
    text.buffer().setEnabled(True)
    labels.setFormat(text)
    labels.placement = QgsPalLayerSettings.Placement.Line
    labels.repeatDistance = 120
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)


def _cut_and_fill(layer: QgsMapLayer) -> None:
    """Styles the areas of cut in red and the areas of fill in blue."""

    def category(kind: str, colour: str) -> QgsRendererCategory:
        symbol = QgsFillSymbol.createSimple({"color": colour, "outline_style": "no"})
        symbol.setOpacity(0.6)
        return QgsRendererCategory(kind, symbol, kind.capitalize())

    if "kind" in layer.fields().names():
        categories = [category("cut", "#d6302b"), category("fill", "#2166ac")]
        layer.setRenderer(QgsCategorizedSymbolRenderer("kind", categories))


class _Styler(QgsProcessingLayerPostProcessorInterface):
    """Applies the function `style` to an output layer once QGIS has loaded it."""

    def __init__(self, style: Callable[[QgsMapLayer], None]) -> None:
        super().__init__()
        self.style = style

    def postProcessLayer(self, layer: QgsMapLayer, *_: object) -> None:
        self.style(layer)
        layer.triggerRepaint()


_STYLES = {"build": _mesh, "dem": _raster, "contours": _contours, "volume": _cut_and_fill}
# Every styler that was handed to QGIS. QGIS takes over a styler's C++ object but does not keep its
# Python object alive, so this list does.
_IN_USE: list[_Styler] = []


def when_loaded(command: str, path: str | None, context: QgsProcessingContext) -> None:
    """Arranges for the output of `command` at `path` to be styled, if QGIS is going to load it.

    It does nothing for a command that has no style.
    """
    if path and command in _STYLES and context.willLoadLayerOnCompletion(path):
        _IN_USE.append(_Styler(_STYLES[command]))
        context.layerToLoadOnCompletionDetails(path).setPostProcessor(_IN_USE[-1])
