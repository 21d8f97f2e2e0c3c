"""The private Python environment that the library runs in.

Each set-up builds a new folder, and only when that is verified does ``current.json`` point to it, so a
failure leaves the earlier one in use. The library is copied in beside its packages, which lets an
upgrade of the plugin bring it up to date without a download.
"""

from __future__ import annotations

import contextlib
import json
import os
import re
import shutil
import sys
import threading
import uuid
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import qgis.utils
from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import QgsApplication, QgsProcessingFeedback
from qgis.PyQt.QtWidgets import QMessageBox

from . import main_thread, pythons, systems
from .api import ProcessingError
from .catalog import CATALOG, HERE
from .network import Network
from .steps import Failed, Steps

PYTHON_SETTING = "GEO_REPLANT_PYTHON"
NOT_SET_UP = (
    "geo_replant is not set up yet. In the Processing toolbox, open geo_replant > Set up and click Run; "
    "it takes a few minutes and needs the internet, once. Then run this tool again."
)
_VERIFY = "import geo_replant as g, matplotlib; g.replant(g.simulate().sites['site_c'].plots[:60], 'canopy')"
_REQUIRED = " ".join(CATALOG.requirements)
_busy = threading.RLock()


@dataclass(frozen=True)
class _State:
    folder: Path
    library: str
    requirements: str

    @property
    def python(self) -> str:
        return str(systems.python_in(sys.platform, self.folder))

    def store(self) -> None:
        state = {"folder": self.folder.name, "library": self.library, "requirements": self.requirements}
        _replace(self.folder.with_name("current.json"), json.dumps(state))


def _homes() -> list[Path]:
    return systems.homes(sys.platform, Path(QgsApplication.qgisSettingsDirPath()), os.environ)


def _current() -> _State | None:
    for home in _homes():
        with contextlib.suppress(OSError, ValueError, KeyError):
            stored = json.loads((home / "current.json").read_text(encoding="utf-8"))
            if os.path.exists(
                (state := _State(home / stored["folder"], stored["library"], stored["requirements"])).python
            ):
                return state
    return None


def _chosen() -> str | None:
    return os.environ.get(PYTHON_SETTING) or ProcessingConfig.getSetting(PYTHON_SETTING)


def is_ready() -> bool:
    return bool(_chosen() or _current())


def interpreter(feedback: QgsProcessingFeedback) -> str:
    """The Python to run the library with: from the environment variable, the setting, or Set up."""
    if chosen := _chosen():
        if not shutil.which(chosen):
            raise ProcessingError(
                f"The Python chosen for geo_replant does not exist: {chosen}. Correct or clear it under Settings > "
                f"Options > Processing > Providers > geo_replant, or in the environment variable {PYTHON_SETTING}."
            )
        return str(chosen)
    with _busy:
        if (state := _current()) is not None:
            return _upgraded(state, feedback).python
        if not (qgis.utils.iface and main_thread.call(_offer, False)):
            raise ProcessingError(NOT_SET_UP)
        return set_up(None, feedback)


def _offer() -> bool:
    question = (
        "geo_replant has to be set up once. That downloads about 200 MB, takes a few minutes, and needs no "
        "administrator rights.\n\nSet it up now, and then run this tool?"
    )
    desktop: Any = qgis.utils.iface
    parent = QgsApplication.activeWindow() or desktop.mainWindow()
    return QMessageBox.question(parent, "geo_replant", question) == QMessageBox.StandardButton.Yes


def _upgraded(state: _State, feedback: QgsProcessingFeedback) -> _State:
    """For this version of the plugin. Without the internet, it serves as far as its packages go."""
    requirements = state.requirements
    if requirements != _REQUIRED:
        feedback.pushInfo("The plugin was upgraded, and needs more packages.")
        try:
            _install(state, Steps(feedback, Network.of_qgis()), retries=1)
            requirements = _REQUIRED
        except Failed as problem:
            feedback.pushWarning(f"They could not be installed, so some things may fail until they are: {problem}")
    upgraded = _State(state.folder, CATALOG.library, requirements)
    if state.library != CATALOG.library:
        feedback.pushInfo("The plugin was upgraded: bringing its library up to date.")
        _copy_library(state.folder)
    if upgraded != state:
        upgraded.store()
    return upgraded


def set_up(python: str | None, feedback: QgsProcessingFeedback) -> str:
    """Build a new environment from ``python``, from the first Python on this computer that works, or from a new one."""
    problems, steps, home = [], Steps(feedback, Network.of_qgis()), _homes()[0]
    with _busy:
        for base in [python] if python else [*pythons.installed(), None]:
            state = _State(home / f"env-{uuid.uuid4().hex[:6]}", CATALOG.library, _REQUIRED)
            try:
                _build(base or pythons.fetch(home / "python", steps), state, steps)
                state.store()
                return state.python
            except (Failed, OSError) as problem:
                problems.append(f"{base or 'A new Python'}: {problem}")
                if re.search("ProxyError|ConnectionError|SSLError|ConnectTimeout|SOCKS", str(problem)):
                    break  # another Python would fare no better
            finally:
                _remove_unused()
    raise ProcessingError(
        "Set up failed, and nothing was changed. If a download failed, check the internet connection and the proxy "
        "under Settings > Options > Network, and run it again. Otherwise install Python "
        f"{systems.PYTHON} from python.org, and run it again.\n\n" + "\n\n".join(problems)
    )


def _build(base: str, state: _State, steps: Steps) -> None:
    recent = "import sys; sys.exit('Python 3.10 or later is needed' if sys.version_info < (3, 10) else 0)"
    steps.run(10, 11, f"Trying {base}", systems.python_line(base, "-c", recent))
    steps.run(11, 20, "Making a private environment", systems.python_line(base, "-m", "venv", str(state.folder)))
    _install(state, steps, retries=5)
    _copy_library(state.folder)
    steps.run(90, 100, "Checking with a small trial", systems.python_line(state.python, "-c", _VERIFY))


def _install(state: _State, steps: Steps, retries: int) -> None:
    pip, packages = systems.python_line(state.python, "-m", "pip"), systems.packages_in(sys.platform, state.folder)
    variables = {"PIP_RETRIES": str(retries)} | steps.network.for_pip(steps.output([*pip, "config", "list"]), packages)
    install = [*pip, "install", "--only-binary=:all:", "--no-input", "--disable-pip-version-check"]
    steps.run(20, 88, "Downloading and installing packages", [*install, *CATALOG.requirements], variables)
    for extra in systems.extra_packages(sys.platform):
        with contextlib.suppress(Failed):  # most computers do without, and the check will tell
            steps.run(88, 90, f"Installing {extra}", [*install, extra], variables)


def _copy_library(folder: Path) -> None:
    packages = systems.packages_in(sys.platform, folder)
    library = packages / f"geo_replant-{CATALOG.library}"
    shutil.copytree(HERE / "library", library, dirs_exist_ok=True)
    _replace(packages / "geo_replant.pth", "\n".join([library.name, *systems.startup_lines(sys.platform)]))
    for older in packages.glob("geo_replant-*"):
        if older != library:
            shutil.rmtree(older, ignore_errors=True)


def _replace(path: Path, text: str) -> None:
    path.with_suffix(".new").write_text(text + "\n", encoding="utf-8")
    systems.replace(path.with_suffix(".new"), path)


def _remove_unused() -> None:
    state = _current()
    for folder in (folder for home in _homes() for folder in home.glob("env-*")):
        if state is None or folder != state.folder:
            shutil.rmtree(folder, ignore_errors=True)
