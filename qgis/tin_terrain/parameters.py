"""Turns the options of `tin` into Processing parameters, and their values into its arguments."""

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

# The label in the dialog of each option whose own name would not do as a label.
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
    "vertical": "Vertical coordinate",
    "z_field": "Height field",
    "z_units": "Unit of the heights",
}
# The label of each command's main output.
_OUTPUTS = {"build": "TIN", "dem": "Elevation", "contours": "Contours", "volume": "Cut and fill"}
_OUTPUTS |= {"ground": "Classified points", "height": "Points with heights"}
_OUTPUTS |= {"profile": "Profiles", "sample": "Sampled points"}
# The options that the dialog shows at once. All others are under its advanced parameters.
_MAIN = {"inputs", "output", "report", "table", "classes", "breaklines", "boundary", "resolution"}
_MAIN |= {"method", "above_ground", "interval", "index", "smooth", "terrain", "building_size"}
_MAIN |= {"ground", "replace_z", "against", "level", "stockpile", "along", "sections", "at"}
# The options that the dialog omits: Processing decides them, or they would make an output of
# another kind.
_LEFT_OUT = {"overwrite", "no_lattice", "tile_size", "origin"}
# Defaults that the program does not have. A dialog needs a value to start from, and the style that
# shades a mesh needs its slope and aspect.
_DEFAULTS = {"resolution": "1", "interval": "1", "attributes": "slope,aspect"}
# The phrases in an option's help that apply only on the command line, and are cut for the dialog.
_COMMAND_LINE_PHRASES = re.compile(
    r", (as|or) FILE or FILE:LAYER|; may be repeated|, or `-` for piped text"
    r"|, or inside a box, \S+ \S+(?=\.)"
)
_LINES = [_Type.TypeVectorLine, _Type.TypeVectorPolygon]
# The options that take a vector layer, with the types of layer that each accepts.
_FEATURES = {"breaklines": _LINES, "against_breaklines": _LINES, "boundary": _LINES}
_FEATURES |= {"along": _LINES, "at": [_Type.TypeVector]}


@dataclass(frozen=True)
class Call:
    """One run of an algorithm: the `values` that the user chose, and what is noted on the way."""

    algorithm: QgsProcessingAlgorithm
    values: dict[str, Any]
    context: QgsProcessingContext
    feedback: QgsProcessingFeedback
    # The path of each output, by its parameter's name.
    results: dict[str, Any]
    # The files of the input layers. The program may be given only copies of them, and so cannot
    # itself refuse an output that would overwrite one.
    sources: list[str]

    def get(self, kind: str, name: str) -> Any:
        """Returns the value of the parameter `name`, through QGIS's method `parameterAs<kind>`."""
        return getattr(self.algorithm, f"parameterAs{kind}")(self.values, name, self.context)

    def has(self, name: str) -> bool:
        """Returns whether the parameter `name` was given a value that is not empty."""
        return self.values.get(name) not in (None, "", [], qgis.core.NULL)


class Field:
    """One option of a `tin` command, as it appears in the dialog and on the command line.

    This class handles switches, numbers, choices, folders and text. Its subclasses handle the
    options that take layers or name outputs.
    """

    def __init__(self, command: str, option: dict[str, Any]) -> None:
        self.command, self.option = command, option
        self.help = _COMMAND_LINE_PHRASES.sub("", option["help"])
        self.name: str = option["name"].upper()
        self.label: str = _LABELS.get(option["name"], option["name"].replace("_", " ").capitalize())
        self.is_advanced = option["name"] not in _MAIN
        self.default = option["default"] or _DEFAULTS.get(option["name"])
        self.optional = not (option["is_required"] or option["default"])

    def parameters(self) -> Parameters:
        """Returns the Processing parameters that stand for this option, with their help set."""
        parameters = self._parameters()
        for parameter in parameters:
            parameter.setHelp(self.help)
            if self.is_advanced:
                advanced = QgsProcessingParameterDefinition.Flag.FlagAdvanced
                parameter.setFlags(parameter.flags() | advanced)
        return parameters

    def arguments(self, call: Call) -> list[str]:
        """Returns the command-line arguments that pass this option's value in `call` to `tin`."""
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
        """Returns this option's values in `call` as text, one for each time its flag is passed."""
        kind = self.option["kind"]
        # If the user cleared a value that has a default, the default is not put back.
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
    """An option that names a surface's points, offered both as a list of files and as a layer.

    The list of files is there because QGIS cannot load every format that the program reads.
    """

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
    """An option that takes any vector layer, or its selected features, as a temporary file."""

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
    """An option that names a file for the program to write: the result, a report or a table."""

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
            # QGIS 3.22 has no point cloud destination, so it gets a plain file destination.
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
    """Returns a field for each of the `options` of `command` that the dialog offers.

    The input comes first, and the outputs last.
    """

    def kind(name: str) -> type[Field]:
        if name in ("inputs", "ground", "against"):
            return Surface
        if name in ("output", "report", "table"):
            return Output
        return Features if name in _FEATURES else Field

    left_out = _LEFT_OUT | ({"resolution"} if command == "volume" else set())
    fields = [kind(it["name"])(command, it) for it in options if it["name"] not in left_out]
    return sorted(fields, key=lambda it: (it.name != "INPUTS", isinstance(it, Output)))
