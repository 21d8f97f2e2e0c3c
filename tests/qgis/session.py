"""A real headless QGIS that runs the functions of scenarios.py and panel_scenarios.py.

It runs under the system's Python. Each line of input is [name, arguments]; each answer is a line of JSON on
the descriptor in argv[2].
"""

import json
import os
import sys
import traceback

from qgis.core import QgsApplication

application = QgsApplication([], True, sys.argv[1])
application.initQgis()
sys.path += [os.path.join(application.pkgDataPath(), "python", "plugins"), os.path.dirname(__file__)]

from processing.core.Processing import Processing  # noqa: E402

Processing.initialize()

import panel_scenarios  # noqa: E402
import scenarios  # noqa: E402

with os.fdopen(int(sys.argv[2]), "w") as answers:
    for line in sys.stdin:
        name, arguments = json.loads(line)
        try:
            answer = {"value": (vars(panel_scenarios) | vars(scenarios))[name](*arguments)}
        except Exception:
            answer = {"failure": traceback.format_exc()}
        print(json.dumps(answer, default=str), file=answers, flush=True)
os._exit(0)
