"""Presents a command of the program `tin` as a QGIS Processing algorithm."""

from __future__ import annotations

import html
import re
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
)

from . import program, styles
from .parameters import Call, fields_of

_TITLES = {
    "build": "Triangulated terrain model (TIN)",
    "dem": "Elevation raster (DTM, DSM, canopy)",
    "contours": "Contours",
    "ground": "Classify ground",
    "height": "Height above ground",
    "volume": "Cut and fill, or stockpile",
    "profile": "Profiles and cross-sections",
    "sample": "Heights at points, and accuracy",
}
# The numbers that a command offers as outputs, for use in a Processing model: the section of the
# JSON report that has them, and the label of each field of that section.
_NUMBERS = {
    "volume": ("volume", {"cut": "Cut", "fill": "Fill", "net": "Cut less fill", "area": "Area"}),
    "sample": ("accuracy", {"count": "Check points", "mean": "Mean error", "rmse": "RMSE"}),
}


class Algorithm(QgsProcessingAlgorithm):
    """A Processing algorithm that runs one `command` of the program `tin`.

    `declaration` is the command's entry in `commands.json`: its description and its options.
    """

    def __init__(self, command: str, declaration: dict[str, Any]) -> None:
        super().__init__()
        self.command, self.declaration = command, declaration
        self.fields = fields_of(command, declaration["options"])

    def createInstance(self) -> Algorithm:
        return Algorithm(self.command, self.declaration)

    def name(self) -> str:
        return self.command

    def displayName(self) -> str:
        return _TITLES[self.command]

    def shortHelpString(self) -> str:
        main = [it for it in self.fields if not it.is_advanced]
        rows = [f"<b>{it.label}</b>: {html.escape(it.help)}." for it in main]
        return "\n".join([f"{self.declaration['about']}.", *rows])

    def initAlgorithm(self, config: object = None) -> None:
        for field in self.fields:
            for parameter in field.parameters():
                self.addParameter(parameter)
        for name, label in _NUMBERS.get(self.command, ("", {}))[1].items():
            self.addOutput(QgsProcessingOutputNumber(name.upper(), label))

    def processAlgorithm(
        self, values: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        call = Call(self, values, context, feedback, results={}, sources=[])
        arguments = [word for field in self.fields for word in field.arguments(call)]
        if str(call.results.get("OUTPUT")).lower().endswith(".dxf"):
            # The dialog asks for attributes by default, and a DXF drawing cannot hold them.
            arguments = [word for word in arguments if not word.startswith("--attributes=")]
        report = program.run([self.command, *arguments, "--overwrite"], feedback, self._reworded)
        styles.when_loaded(self.command, call.results.get("OUTPUT"), context)
        part, names = _NUMBERS.get(self.command, ("", {}))
        return call.results | {name.upper(): (report[part] or {}).get(name) for name in names}

    def _reworded(self, message: str) -> str:
        """Returns the program's `message` with each flag replaced by its label in the dialog."""
        labels = {it.option["flag"]: f"“{it.label}”" for it in self.fields}
        return re.sub(r"(?<!\S)--[a-z-]+", lambda flag: labels.get(flag[0], flag[0]), message)
