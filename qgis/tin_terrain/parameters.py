"""The program's declared options as parameters, and their values as its arguments."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from typing import Any

import qgis.core
from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMapLayer,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterString,
    QgsProcessingParameterVectorDestination,
)

from . import layers

Parameters = list[QgsProcessingParameterDefinition]
_Type = QgsProcessing.SourceType

# Where an option's name would not do as its label.
_LABELS = {
    "inputs": "Input",
    "against": "Reference surface",
    "against_breaklines": "Breaklines of the reference",
    "against_classes": "Classes of the reference",
    "against_columns": "Columns of the reference",
    "along": "Lines",
    "at": "Points",
    "at_z_field": "Height field of the points",
    "bbox": "Box of points to keep",
    "classes": "LiDAR classes",
    "cog": "Cloud-optimised GeoTIFF",
    "crs": "Assign CRS",
    "ground": "Ground surface",
    "ground_columns": "Columns of the ground",
    "index": "Index contour every",
    "max_edge": "Longest edge",
    "max_error": "Vertical tolerance",
    "nodata": "No-data value",
    "resolution": "Cell size",
    "sections": "Cross-sections (interval,width)",
    "to_crs": "Reproject to",
    "z_field": "Height field",
}
_OUTPUTS = {"build": "TIN", "dem": "Elevation", "contours": "Contours", "volume": "Cut and fill"}
_OUTPUTS |= {"ground": "Classified points", "height": "Points with heights"}
_OUTPUTS |= {"profile": "Profiles", "sample": "Sampled points"}
# The rest are advanced.
_MAIN = {"inputs", "output", "report", "table", "classes", "breaklines", "boundary", "resolution"}
_MAIN |= {"method", "above_ground", "interval", "index", "smooth", "terrain", "building_size"}
_MAIN |= {"ground", "replace_z", "against", "level", "stockpile", "along", "sections", "at"}
# Processing decides these, or they would make an output of another kind.
_LEFT_OUT = {"overwrite", "no_lattice", "tile_size", "origin"}
# A dialog needs a value to start from, and the shading of a mesh its attributes.
_DEFAULTS = {"resolution": "1", "interval": "1", "attributes": "slope,aspect"}
_OF_THE_COMMAND_LINE = re.compile(
    r", (as|or) FILE or FILE:LAYER|; may be repeated|, or `-` for piped text"
    r"|, or inside a box, \S+ \S+(?=\.)"
)
_LINES = [_Type.TypeVectorLine, _Type.TypeVectorPolygon]
_FEATURES = {"breaklines": _LINES, "against_breaklines": _LINES, "boundary": _LINES}
_FEATURES |= {"along": _LINES, "at": [_Type.TypeVector]}


@dataclass(frozen=True)
class Call:
    algorithm: QgsProcessingAlgorithm
    values: dict[str, Any]
    context: QgsProcessingContext
    feedback: QgsProcessingFeedback
    results: dict[str, Any]
    # The files of layers that the program sees only copies of.
    sources: list[str]

    def get(self, kind: str, name: str) -> Any:
        return getattr(self.algorithm, f"parameterAs{kind}")(self.values, name, self.context)

    def has(self, name: str) -> bool:
        return self.values.get(name) not in (None, "", [], qgis.core.NULL)


class Field:
    """An option that is one value."""

    def __init__(self, command: str, option: dict[str, Any]) -> None:
        self.command, self.option = command, option
        self.help = _OF_THE_COMMAND_LINE.sub("", option["help"])
        self.name: str = option["name"].upper()
        self.label: str = _LABELS.get(option["name"], option["name"].replace("_", " ").capitalize())
        self.is_advanced = option["name"] not in _MAIN
        self.default = option["default"] or _DEFAULTS.get(option["name"])
        self.optional = not (option["is_required"] or option["default"])

    def parameters(self) -> Parameters:
        parameters = self._parameters()
        for parameter in parameters:
            parameter.setHelp(self.help)
            if self.is_advanced:
                advanced = QgsProcessingParameterDefinition.Flag.FlagAdvanced
                parameter.setFlags(parameter.flags() | advanced)
        return parameters

    def arguments(self, call: Call) -> list[str]:
        if self.option["kind"] == "switch":
            return [self.option["flag"]] if call.get("Boolean", self.name) else []
        return [f"{self.option['flag']}={value}" for value in self._values(call) if value]

    def _parameters(self) -> Parameters:
        named, kind = (self.name, self.label), self.option["kind"]
        given = {"defaultValue": self.default, "optional": self.optional}
        if kind == "switch":
            return [QgsProcessingParameterBoolean(*named, defaultValue=False)]
        if kind in ("number", "integer"):
            types = QgsProcessingParameterNumber.Type
            number = types.Double if kind == "number" else types.Integer
            given["defaultValue"] = self.default and float(self.default)
            return [QgsProcessingParameterNumber(*named, number, **given)]
        if kind == "choice":
            choices, is_list = self.option["choices"], self.option["is_list"]
            given["defaultValue"] = str(self.default).split(",") if is_list else self.default
            return [
                QgsProcessingParameterEnum(
                    *named, choices, is_list, usesStaticStrings=True, **given
                )
            ]
        if kind == "path":
            folder = QgsProcessingParameterFile.Behavior.Folder
            return [QgsProcessingParameterFile(*named, folder, **given)]
        if self.option["value_name"] == "CRS":
            return [QgsProcessingParameterCrs(*named, **given)]
        return [QgsProcessingParameterString(*named, **given)]

    def _values(self, call: Call) -> list[str]:
        kind = self.option["kind"]
        # A default that was taken out stays out.
        if not call.has(self.name) and (self.name in call.values or not self.default):
            return []
        if kind in ("number", "integer"):
            return [repr(call.get("Double" if kind == "number" else "Int", self.name))]
        if kind == "choice" and self.option["is_list"]:
            return list(call.get("EnumStrings", self.name))
        if kind == "choice":
            return [call.get("EnumString", self.name)]
        if self.option["value_name"] == "CRS":
            crs = call.get("Crs", self.name)
            return [crs.authid() if crs.authid().startswith("EPSG:") else crs.toWkt()]
        return [call.get("String", self.name).strip()]


class Surface(Field):
    """Files, since QGIS cannot load all that the program reads, and a layer."""

    def _parameters(self) -> Parameters:
        files, layer = f"{self.label} files", f"{self.label} layer"
        return [
            QgsProcessingParameterMultipleLayers(self.name, files, _Type.TypeFile, optional=True),
            QgsProcessingParameterMapLayer(f"{self.name}_LAYER", layer, optional=True),
        ]

    def _values(self, call: Call) -> list[str]:
        files = [os.path.abspath(it) for it in call.get("FileList", self.name) if it]
        if call.has(name := f"{self.name}_LAYER"):
            if (layer := call.get("Layer", name)) is None:
                raise QgsProcessingException(f"{self.label} layer: QGIS cannot load it")
            call.sources.append(layers.stored(layer)[0])
            files.append(layers.file_of(layer, call.context, call.feedback))
        return files

    def arguments(self, call: Call) -> list[str]:
        if self.name != "INPUTS":
            return super().arguments(call)
        files = self._values(call)
        if not files and not call.has("BREAKLINES"):
            raise QgsProcessingException("Choose input files, or an input layer.")
        return files


class Features(Field):
    """Any vector layer, or its selection."""

    def _parameters(self) -> Parameters:
        types = _FEATURES[self.option["name"]]
        return [
            QgsProcessingParameterFeatureSource(self.name, self.label, types, None, self.optional)
        ]

    def _values(self, call: Call) -> list[str]:
        if not call.has(self.name):
            return []
        if (source := call.get("Source", self.name)) is None:
            raise QgsProcessingException(f"{self.label}: QGIS cannot load the layer")
        given = call.values[self.name]
        # A selection names its layer inside it.
        name = given.source if isinstance(given, QgsProcessingFeatureSourceDefinition) else given
        if layer := call.algorithm.parameterAsLayer({self.name: name}, self.name, call.context):
            call.sources.append(layers.stored(layer)[0])
        return [layers.exported(source, self.option["name"], call.context, call.feedback)]


class Output(Field):
    def __init__(self, command: str, option: dict[str, Any]) -> None:
        super().__init__(command, option)
        self.is_cloud = self.name == "OUTPUT" and command in ("ground", "height")
        self.label = _OUTPUTS[command] if self.name == "OUTPUT" else self.label

    def _parameters(self) -> Parameters:
        named = self.name, self.label
        if self.name == "REPORT":
            is_main = self.command in ("volume", "profile", "sample")
            page = "HTML files (*.html)"
            return [QgsProcessingParameterFileDestination(*named, page, None, True, is_main)]
        if self.name == "TABLE" or self.command == "sample":
            table, is_main = "CSV files (*.csv)", self.name == "OUTPUT"
            return [QgsProcessingParameterFileDestination(*named, table, None, True, is_main)]
        if self.is_cloud:
            # QGIS 3.22 has no such destination.
            if cloud := getattr(qgis.core, "QgsProcessingParameterPointCloudDestination", None):
                file = cloud(*named, None, True)
            else:
                kinds = "LAZ files (*.laz);;LAS files (*.las)"
                file = QgsProcessingParameterFileDestination(*named, kinds, None, True)
            label = "Folder in its place, for several inputs"
            return [
                file,
                QgsProcessingParameterFolderDestination("FOLDER", label, None, True, False),
            ]
        if self.command == "dem":
            return [QgsProcessingParameterRasterDestination(*named)]
        kind = (
            _Type.TypeVectorPolygon if self.command in ("build", "volume") else _Type.TypeVectorLine
        )
        return [
            QgsProcessingParameterVectorDestination(*named, kind, None, self.command == "volume")
        ]

    def _values(self, call: Call) -> list[str]:
        name = "FOLDER" if self.is_cloud and call.has("FOLDER") else self.name
        if not call.has(name):
            return []
        is_layer = (
            call.algorithm.parameterDefinition(name)
            .type()
            .endswith(("vectorDestination", "rasterDestination", "pointCloudDestination"))
        )
        path = call.results[name] = call.get("OutputLayer" if is_layer else "FileOutput", name)
        existing = filter(os.path.exists, call.sources if os.path.exists(path) else ())
        if any(os.path.samefile(path, source) for source in existing):
            raise QgsProcessingException(f"{path} is also an input; choose another name")
        return [path]


def fields_of(command: str, options: list[dict[str, Any]]) -> list[Field]:
    """The input first, and the outputs last."""

    def kind(name: str) -> type[Field]:
        if name in ("inputs", "ground", "against"):
            return Surface
        if name in ("output", "report", "table"):
            return Output
        return Features if name in _FEATURES else Field

    left_out = _LEFT_OUT | ({"resolution"} if command == "volume" else set())
    fields = [kind(it["name"])(command, it) for it in options if it["name"] not in left_out]
    return sorted(fields, key=lambda it: (it.name != "INPUTS", isinstance(it, Output)))
