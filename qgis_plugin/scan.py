"""Run the two checks that block a plugin in QGIS's official repository, on the zip: ``python -m qgis_plugin.scan``."""

import json
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from qgis_plugin.build import NAME, build


def findings(archive: Path) -> list[str]:
    """Bandit reads its exceptions from the plugin's .bandit, and from comments. detect-secrets has none."""
    with tempfile.TemporaryDirectory() as scratch, zipfile.ZipFile(archive) as packed:
        packed.extractall(scratch)
        unsafe = _report(["bandit", "--recursive", "--quiet", "--exit-zero", "--format=json", NAME], scratch)
        secret = _report(["detect_secrets", "scan", "--all-files", "--no-verify", NAME], scratch)
    return [
        *(f"{hit['filename']}:{hit['line_number']}: {hit['test_id']} {hit['issue_text']}" for hit in unsafe["results"]),
        *(f"{error['filename']}: {error['reason']}" for error in unsafe["errors"]),
        *(f"{file}:{hit['line_number']}: {hit['type']}" for file, hits in secret["results"].items() for hit in hits),
    ]


def _report(command: list[str], folder: str) -> dict:
    return json.loads(
        subprocess.run([sys.executable, "-m", *command], cwd=folder, check=True, capture_output=True).stdout
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        found = findings(build(Path(folder, "plugin.zip")))
    print("\n".join(found) or "Bandit and detect-secrets find nothing in the plugin's zip.")
    sys.exit(bool(found))
