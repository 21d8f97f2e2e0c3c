"""The parts of the plugin that need no QGIS, with each system's layout."""

import contextlib
import io
import os
import ssl
import zipfile
from pathlib import Path

import pytest

from geo_replant.catalog.dialog import terms_of
from geo_replant.errors import say, saying
from geo_replant.notes import worded
from geo_replant.outputs import staging
from qgis_plugin import scan
from qgis_plugin.geo_replant_qgis import certificates, systems
from tests.helpers import layer
from tests.qgis.mirror import packed


class Registry:
    """winreg, on a dictionary of keys and their values."""

    HKEY_CURRENT_USER, HKEY_LOCAL_MACHINE = "user", "machine"

    def __init__(self, keys):
        self.keys = keys

    def OpenKey(self, hive, path):
        if not any(key.startswith(f"{hive}\\{path}") for key in self.keys):
            raise FileNotFoundError(path)
        return contextlib.nullcontext(f"{hive}\\{path}")

    def EnumKey(self, key, at):
        below = sorted({name[len(key) + 1 :].split("\\")[0] for name in self.keys if name.startswith(key + "\\")})
        if at >= len(below):
            raise OSError("No more data is available")
        return below[at]

    def QueryValueEx(self, key, name):
        if name not in self.keys.get(key, {}):
            raise FileNotFoundError(name)
        return self.keys[key][name], 1


def names(found):
    return [Path(path).name for path in found]


def test_windows_looks_in_the_registry_first():
    core = r"user\Software\Python\PythonCore"
    keys = {
        rf"{core}\{tag}\InstallPath": {"ExecutablePath": f"py{tag}.exe"}
        for tag in ("3.14", "3.9", "3.12-32", "3.13-arm64", "3.11")
    }
    keys[r"machine\Software\Python\ContinuumAnalytics\Anaconda-64"] = {"SysVersion": "3.12"}
    keys[r"machine\Software\Python\ContinuumAnalytics\Anaconda-64\InstallPath"] = {"ExecutablePath": "conda.exe"}
    on_path = {"python": r"C:\Users\a\AppData\Local\Microsoft\WindowsApps\python.exe", "py": None}
    found = systems.candidates(
        "win32", Path("Python312"), Path("qgis-bin.exe"), lambda n: on_path.get(n, n), Registry(keys)
    )
    assert names(found) == ["conda.exe", "py3.11.exe", "py3.14.exe", "python.exe"]
    assert names(systems.candidates("win32", Path("x"), Path("y"), {"py": "py.exe"}.get, Registry({}))) == ["py.exe"]


def test_macos_passes_over_the_pythons_inside_qgis():
    app = Path("/Applications/QGIS-LTR.app/Contents/MacOS")
    there = {"/opt/homebrew/bin/python3.14": "/a/python3.14", "/usr/local/bin/python3.12": "/b/python3.12"}
    there |= {"python3.11": f"{app.as_posix()}/bin/python3.11", "python3": "/usr/bin/python3"}
    assert names(systems.candidates("darwin", app, app / "QGIS", there.get)) == ["python3.12", "python3.14"]


def test_the_environment_is_not_in_the_roaming_profile():
    profile, local = Path("Roaming/QGIS/QGIS3/profiles/default"), {"LOCALAPPDATA": "Local"}
    new, released = systems.homes("win32", profile, local)
    assert new.parts[0] == "Local" and released == profile / "geo_replant"
    assert systems.homes("win32", profile.with_name("other"), local)[0] != new
    assert systems.homes("darwin", profile, local) == systems.homes("linux", profile, {}) == [released]


@pytest.mark.parametrize(
    ("system", "machine", "archive", "fetched", "python", "packages"),
    [
        ("win32", "ARM64", "uv-x86_64-pc-windows-msvc.zip", "python.exe", "Scripts/python.exe", "Lib"),
        ("darwin", "arm64", "uv-aarch64-apple-darwin.tar.gz", "bin/python3", "bin/python", "lib/python3.12"),
        ("linux", "x86_64", "uv-x86_64-unknown-linux-gnu.tar.gz", "bin/python3", "bin/python", "lib/python3.12"),
    ],
)
def test_each_system_s_files(tmp_path, system, machine, archive, fetched, python, packages):
    made = [tmp_path / "cpython-3.12.1-x" / fetched, tmp_path / packages / "site-packages"]
    for path in made:
        path.mkdir(parents=True)
    assert systems.uv_archive(system, machine) == archive and systems.python_in(system, tmp_path) == tmp_path / python
    assert [*systems.fetched_in(system, tmp_path), systems.packages_in(system, tmp_path)] == made
    assert bool(systems.extra_packages(system)) == bool(systems.startup_lines(system)) == (system == "win32")


def test_uv_is_taken_from_either_kind_of_archive():
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("uvx.exe", "other")
        archive.writestr("uv.exe", "program")
    assert (
        systems.unpacked(buffer.getvalue(), "uv.exe")
        == systems.unpacked(packed({"a/uv": b"program"}), "uv")
        == b"program"
    )


@pytest.mark.parametrize(
    ("module", "ours", "theirs"), [(systems, "replace", "replace"), (staging, "_rename", "rename")]
)
def test_a_rename_waits_for_a_virus_scanner(monkeypatch, tmp_path, module, ours, theirs):
    refusals, real = [1, 2], getattr(os, theirs)

    def held(*paths):
        if refusals:
            raise PermissionError(refusals.pop())
        real(*paths)

    monkeypatch.setattr(module, "PAUSES", (0, 0))
    monkeypatch.setattr(os, theirs, held)
    (tmp_path / "a").touch()
    getattr(module, ours)(tmp_path / "a", tmp_path / "b")
    assert (tmp_path / "b").exists()


@pytest.mark.parametrize(
    ("said", "shown"),
    [
        (
            "Choose another place with {-o}, or {add --overwrite}.",
            "Choose another place with “Folder for all results”, or tick “Replace earlier results in the folder”.",
        ),
        ("add {--na-values=}-9999.", "add “Codes for 'missing'” -9999."),
        ("Use {'season'} with {--by} site", "Use “Replant a season” with “Split by” site"),
        ("no column '{column}'", "no column '--group or add --overwrite'"),
    ],
)
def test_messages_name_the_dialog_s_labels(said, shown):
    with saying(terms_of("replant")):
        assert worded(said, column="--group or add --overwrite") == shown


def test_advice_on_the_next_tool_has_that_tool_s_labels():
    with saying(terms_of("harvest")):
        assert [say("--width"), say("--trait", "replant")] == ["“Width of the cut (m)”", "“Trait”"]


def test_all_certificates_are_trusted_whatever_the_variables_name(tmp_path):
    of_osgeo, in_folder, of_qgis = (ssl.DER_cert_to_PEM_cert(name) for name in (b"OSGeo4W", b"folder", b"QGIS"))
    (tmp_path / "certs").mkdir()
    (tmp_path / "certs" / "a.0").write_text(in_folder)
    (tmp_path / "curl.crt").write_text(f"# a remark\n{of_osgeo}")
    given = dict.fromkeys(["CURL_CA_BUNDLE", "SSL_CERT_FILE"], str(tmp_path / "curl.crt"))
    given |= {"SSL_CERT_DIR": str(tmp_path / "certs"), "PATH": "kept"}
    variables = certificates.trusting(given, of_qgis, [tmp_path / "missing"], bundle := tmp_path / "all.pem")
    assert variables == {"PATH": "kept"} | dict.fromkeys(certificates.VARIABLES[:3], str(bundle))
    of_system = map(ssl.DER_cert_to_PEM_cert, ssl.create_default_context().get_ca_certs(binary_form=True))
    assert [each for each in (of_osgeo, in_folder, of_qgis, *of_system) if each not in bundle.read_text()] == []


def test_a_long_command_line_goes_through_a_file(run, tmp_path):
    layer().to_file(tmp_path / "plots.gpkg")
    arguments = ["centroids", str(tmp_path / "plots.gpkg"), "--trait=value", f"--output={tmp_path / 'é.gpkg'}"]
    line = systems.library_line("python", [*arguments, *["--keep=band.tif"] * 3000], tmp_path)
    assert len(" ".join(line)) < 1000
    assert run(*line[line.index("geo_replant") + 1 :])[0] == 0
    assert (tmp_path / "é.gpkg").exists()


def test_the_scan_of_the_zip_finds_what_the_repository_would_block(tmp_path):
    pytest.importorskip("bandit", reason="the scan runs where the plugin is built, with the tools of 'dev'")
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("geo_replant_qgis/a.py", "eval(input())\nsecret = 'simulated'\n")
    found = " ".join(scan.findings(tmp_path / "a.zip"))
    assert "B307" in found
    assert "Secret Keyword" in found
