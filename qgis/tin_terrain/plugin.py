"""The QGIS plugin and its Processing provider, which offer the commands of the program `tin`."""

import json
from pathlib import Path
from typing import Any

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import Qgis, QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtWidgets import QFileDialog, QPushButton

from . import program
from .algorithm import Algorithm


class Provider(QgsProcessingProvider):
    """The Processing provider, with an algorithm for each command in `commands.json`."""

    def id(self) -> str:
        return "tin"

    def name(self) -> str:
        return "tin"

    def load(self) -> bool:
        ProcessingConfig.settingIcons[self.name()] = self.icon()
        description = "The program tin, if it is not on the PATH"
        ProcessingConfig.addSetting(
            Setting(self.name(), program.SETTING, description, "", valuetype=Setting.FILE)
        )
        ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        ProcessingConfig.removeSetting(program.SETTING)

    def loadAlgorithms(self) -> None:
        declared = json.loads(Path(__file__).with_name("commands.json").read_text("utf-8"))
        for command, declaration in declared.items():
            self.addAlgorithm(Algorithm(command, declaration))

    def supportsNonFileBasedOutput(self) -> bool:
        return False

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        return ["gpkg", "shp", "fgb", "geojson", "dxf"]

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "asc", "img", "bil", "gpkg", "nc"]

    def supportedOutputPointCloudLayerExtensions(self) -> list[str]:
        return ["laz", "las"]


class Plugin:
    """The object that QGIS loads. It registers the provider, and warns if `tin` is not found."""

    def __init__(self, iface: Any) -> None:
        self.iface, self.provider = iface, Provider()

    def initProcessing(self) -> None:
        QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()
        if not program.find():
            bar = self.iface.messageBar()
            message = bar.createMessage("tin", f"The program was not found. {program.HOW_TO_GET}")
            button = QPushButton("Locate tin…")
            button.clicked.connect(lambda: self._locate() and bar.popWidget(message))
            message.layout().addWidget(button)
            bar.pushWidget(message, Qgis.MessageLevel.Warning, 0)

    def unload(self) -> None:
        QgsApplication.processingRegistry().removeProvider(self.provider)

    def _locate(self) -> bool:
        """Asks the user for the program's path and saves it. Returns whether a path was chosen."""
        path, _ = QFileDialog.getOpenFileName(self.iface.mainWindow(), "Where is the program tin?")
        if path:
            ProcessingConfig.setSettingValue(program.SETTING, path)
        return bool(path)
