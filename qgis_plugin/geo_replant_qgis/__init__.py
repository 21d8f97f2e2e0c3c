"""geo_replant in QGIS: a panel, and tools in the Processing toolbox.

The library runs in a process of its own, because its wheels crash QGIS when loaded into it. So this
package imports only QGIS and the standard library, and keeps to the Python 3.9 of QGIS 3.22 on Windows.
"""

from typing import Any


def classFactory(iface: Any) -> Any:
    from .plugin import Plugin

    return Plugin(iface)
