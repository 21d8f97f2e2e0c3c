import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from qgis_plugin.build import build
from tests.helpers import unavailable

SYSTEM_PYTHON = "/usr/bin/python3"


def system_environment(home):
    """With a virtual environment first on PATH, QGIS hangs. PROJ_LIB is set as QGIS does on Windows."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "GEO_REPLANT"))}
    for place in (".config/pip/pip.conf", ".pip/pip.conf"):  # a new HOME must not hide pip's settings and cache
        if (Path.home() / place).exists():
            kept.setdefault("PIP_CONFIG_FILE", str(Path.home() / place))
    kept.setdefault("PIP_CACHE_DIR", str(Path.home() / ".cache/pip"))
    kept["UV_DOWNLOAD_URL"] = "http://127.0.0.1:9"  # no test may fetch the real one
    own = {"HOME": str(home), "XDG_RUNTIME_DIR": str(home), "TMPDIR": str(home), "PROJ_LIB": "/usr/share/proj"}
    return kept | own | {"PATH": "/usr/local/bin:/usr/bin:/bin"}


class Qgis:
    """``qgis.NAME(...)`` runs that function of scenarios.py inside QGIS, in an empty profile."""

    def __init__(self, home):
        read, write = os.pipe()
        self.answers = os.fdopen(read)
        self.process = subprocess.Popen(
            [SYSTEM_PYTHON, str(Path(__file__).with_name("session.py")), str(home / "prófile one"), str(write)],
            stdin=subprocess.PIPE,
            text=True,
            pass_fds=[write],
            env=system_environment(home) | {"QT_QPA_PLATFORM": "offscreen"},
        )
        os.close(write)

    def __getattr__(self, name):
        def call(*arguments):
            print(json.dumps([name, arguments], default=str), file=self.process.stdin, flush=True)
            answer = json.loads(self.answers.readline() or '{"failure": "QGIS crashed"}')
            assert "failure" not in answer, answer["failure"]
            return answer["value"]

        return call

    def close(self):
        self.process.stdin.close()
        self.process.wait(20)
        self.answers.close()


@pytest.fixture(scope="session")
def archive(tmp_path_factory):
    if os.name == "nt":
        pytest.skip("drives the QGIS of a Linux system")
    present = os.path.exists(SYSTEM_PYTHON)
    if not present or subprocess.run([SYSTEM_PYTHON, "-I", "-c", "import qgis"], capture_output=True).returncode:
        unavailable("QGIS is not installed; on Debian: apt-get install qgis python3-qgis python3-venv xvfb xauth")
    return build(tmp_path_factory.mktemp("dist") / "plugin.zip")


@pytest.fixture(scope="module")
def empty_qgis(archive, tmp_path_factory):
    session = Qgis(tmp_path_factory.mktemp("home"))
    yield session
    session.close()


@pytest.fixture(scope="module")
def qgis(empty_qgis, archive):
    """With the plugin installed, and running the library of these tests."""
    empty_qgis.install(archive)
    empty_qgis.use_python(sys.executable)
    return empty_qgis
