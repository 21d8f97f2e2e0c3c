"""Fetch Windows's wheels, and fit Windows's Python to Wine 8: ``python -m windows.prepare FOLDER``."""

import shutil
import subprocess
import sys
from pathlib import Path

from qgis_plugin.build import requirements
from qgis_plugin.geo_replant_qgis.systems import extra_packages

FOR_TESTS = ["pytest", "pytest-xdist>=3.8", "hypothesis", "exactextract", "distributed"]
FOR_READING_BACK = ["odfpy", "openpyxl", "xlwt", "pypdfium2", "zxing-cpp"]
FOR_THE_PLUGIN = ["uv", "bandit", "detect-secrets"]
FOR_BUILDING = ["setuptools>=77", "wheel"]
ONLY_ON_WINDOWS = ["colorama", "tzdata"]  # pip judges such conditions by the system that it runs on


def main(root: Path) -> None:
    wanted = [*requirements(), *FOR_TESTS, *FOR_READING_BACK, *FOR_THE_PLUGIN, *FOR_BUILDING, *ONLY_ON_WINDOWS]
    wheels = str(root / "wheels")
    (root / "requirements.txt").write_text("\n".join(wanted))
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "wheel", "--no-deps", "-w", wheels, "odfpy"], check=True)  # it is published only as source
    windows = ["--platform=win_amd64", "--python-version=3.12", "--only-binary=:all:", f"--find-links={wheels}"]
    subprocess.run([*pip, "download", *windows, "-d", wheels, *wanted, *extra_packages("win32")], check=True)

    # Wine 8 has neither WMI nor CopyFile2. Python does without both if it does not find them.
    shutil.rmtree(root / "python" / "lib", ignore_errors=True)  # for Linux; Wine would mix it up with Lib
    library = root / "python" / "Lib"
    (root / "python" / "DLLs" / "_wmi.pyd").unlink()
    (library / "sitecustomize.py").write_text("import _winapi\n\ndel _winapi.CopyFile2\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
