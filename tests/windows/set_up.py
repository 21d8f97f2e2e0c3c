"""Run the plugin's Set up with a stand-in for QGIS: ``python set_up.py FOLDER_OF_PLUGINS PROFILE``.

It prints the new Python and the log as JSON. The steps, the programs and the files are real.
"""

import json
import sys
from unittest.mock import MagicMock

qgis = MagicMock()
for name in ("", ".core", ".utils", ".PyQt", ".PyQt.QtCore", ".PyQt.QtNetwork", ".PyQt.QtWidgets"):
    sys.modules[f"qgis{name}"] = qgis
sys.modules["processing.core.ProcessingConfig"] = MagicMock()
qgis.core, qgis.QObject, qgis.QgsProcessingException = qgis, object, RuntimeError
qgis.QgsCsException = ValueError
qgis.Qgis.versionInt.return_value = 34400
qgis.QgsApplication.qgisSettingsDirPath.return_value = sys.argv[2]
qgis.QgsApplication.authManager().trustedCaCertsPemText().data.return_value = b""
sys.path.insert(0, sys.argv[1])

from geo_replant_qgis import environment  # noqa: E402

log = []
feedback = MagicMock(isCanceled=lambda: False, pushConsoleInfo=log.append, setProgressText=log.append)
print(json.dumps([environment.set_up(sys.executable, feedback), log]))
