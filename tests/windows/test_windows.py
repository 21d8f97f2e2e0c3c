"""What can be tried only on Windows's own Python. ``make test-windows`` runs it under Wine."""

import contextlib
import json
import os
import re
import shlex
import shutil
import ssl
import subprocess
import sys
import zipfile
from pathlib import Path

import certifi
import pytest

from qgis_plugin.build import build
from qgis_plugin.geo_replant_qgis import systems
from tests.helpers import ROOT, SAMPLE, layer

pytestmark = pytest.mark.skipif(os.name != "nt", reason="needs Windows's Python: see make test-windows")
HOLDER = "import sys; file = open(sys.argv[1], 'rb'); print('open', flush=True); sys.stdin.read()"


@contextlib.contextmanager
def held_open(path):
    """By another process, as Excel or QGIS would hold it."""
    with subprocess.Popen(
        [sys.executable, "-c", HOLDER, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as holder:
        assert holder.stdout.readline().strip() == b"open"
        yield


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_readme_s_first_command_in_a_folder_with_spaces_and_accents(tmp_path):
    home = tmp_path / "Essais d'été à Łódź"
    shutil.copytree(SAMPLE / "site_a", home / "sample_data" / "site_a")
    line = re.search(r"^python (-m geo_replant .*)", (ROOT / "README.md").read_text(encoding="utf-8"), re.MULTILINE)[1]
    done = subprocess.run([sys.executable, *shlex.split(line)], cwd=home, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert "The best batch is B178" in (home / "out" / "report.html").read_text(encoding="utf-8")
    assert (home / "out" / "field_effect.tif").stat().st_size > 10_000


@pytest.mark.parametrize("name", ["results.xlsx", "corrected.dbf", "field_effect.tif"])
def test_a_result_that_another_program_holds_is_named_and_kept(run, tmp_path, name):
    layer().to_file(tmp_path / "plots.gpkg")
    line = ["replant", tmp_path / "plots.gpkg", "--batch=batch", "--overwrite", "-o", tmp_path / "out"]
    assert run(*line, "--trait=value")[0] == 0
    before = contents(tmp_path / "out")
    with held_open(tmp_path / "out" / name):
        status, said = run(*line, "--trait=true_field")
    assert status == 1
    assert f"Could not replace {name}" in said
    assert "Fitting" not in said
    assert contents(tmp_path / "out") == before


def test_a_file_that_is_opened_while_the_new_one_is_made_is_kept_with_the_rest(tmp_path):
    from geo_replant import GeoReplantError
    from geo_replant.outputs.destination import Destination
    from geo_replant.outputs.staging import staged

    for name in "abc":
        (tmp_path / name).write_text("old")
    with contextlib.ExitStack() as holding, pytest.raises(GeoReplantError, match="close the files"):  # noqa: SIM117
        with staged(Destination(folder=tmp_path, command="test", overwrite=True, summary=None, named="abc")) as stage:
            for name in "abc":
                (stage / name).write_text("new")
            holding.enter_context(held_open(tmp_path / "b"))
    assert contents(tmp_path) == dict.fromkeys("abc", b"old")


def test_the_plugin_gives_up_on_a_held_file_and_on_a_folder_without_permission(tmp_path):
    (tmp_path / "a.gpkg").touch()
    with held_open(tmp_path / "a.gpkg"), pytest.raises(PermissionError):
        systems.replace(tmp_path / "a.gpkg", tmp_path / "a.gpkg")
    forbidden = Path("Z:/sys" if os.path.exists("Z:/sys") else "C:/System Volume Information")  # the first under Wine
    with pytest.raises(OSError), systems.scratch_in(forbidden):
        pass


def test_set_up_and_then_a_command_line_that_is_too_long_for_windows(tmp_path):
    home = tmp_path / "Zoë Müller"
    with zipfile.ZipFile(build(tmp_path / "plugin.zip")) as packed:
        packed.extractall(home / "plugins")
    own = ssl.DER_cert_to_PEM_cert(b"an institution's own")
    (home / "café.pem").write_text(own)
    variables = os.environ | {"LOCALAPPDATA": str(home), "PIP_CERT": str(home / "café.pem")}
    variables |= dict.fromkeys(["CURL_CA_BUNDLE", "SSL_CERT_FILE"], certifi.where())  # as OSGeo4W has them
    script = [sys.executable, Path(__file__).with_name("set_up.py"), home / "plugins", home / "profile"]
    done = subprocess.run(script, env=variables, capture_output=True)
    assert done.returncode == 0, done.stderr
    python, log = json.loads(done.stdout)
    assert Path(python).is_relative_to(home)
    assert "Checking with a small trial" in log
    assert own.strip() in next(home.rglob("trusted.pem")).read_text()

    layer().to_file(home / "plots.gpkg")
    kept = [f"--keep={home / f'band {number}.tif'}" for number in range(500)]
    line = ["centroids", "--trait=value", f"--output={home / 'é.gpkg'}", *kept, "--", str(home / "plots.gpkg")]
    assert len(subprocess.list2cmdline(line)) > 32_767
    done = subprocess.run(systems.library_line(python, line, home), capture_output=True, encoding="utf-8")
    assert f"Written to {home / 'é.gpkg'}" in done.stderr
