"""A Processing provider that runs the program `tin`."""

from typing import Any


def classFactory(iface: Any) -> Any:
    """Returns the plugin. QGIS calls this function with its interface, `iface`, on loading."""
    from .plugin import Plugin

    return Plugin(iface)
