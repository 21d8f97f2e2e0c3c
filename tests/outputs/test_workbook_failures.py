"""A full disk or a kill while the workbook is written leaves the earlier result as it was."""

import subprocess
import sys

import pytest

from geo_replant.outputs import staging
from tests.helpers import ROOT, layer, posix_only

pytestmark = posix_only

SCRIPT = """
import os, resource, signal, sys, xlsxwriter
from geo_replant.cli import main
original = xlsxwriter.Workbook.{step}
def failing(*arguments):
    {failure}
    return original(*arguments)
xlsxwriter.Workbook.{step} = failing
main(["replant", sys.argv[1], "--trait=value", "--overwrite", "-o", sys.argv[2]])
"""


def replant_in_a_process(folder, step="close", failure="pass"):
    """``failure`` is run before XlsxWriter's ``step``."""
    command = [sys.executable, "-c", SCRIPT.format(step=step, failure=failure), folder.parent / "plots.gpkg", folder]
    return subprocess.run(command, capture_output=True, text=True, cwd=ROOT)


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def earlier(tmp_path_factory):
    folder = tmp_path_factory.mktemp("trial") / "out"
    layer().to_file(folder.parent / "plots.gpkg")
    replant_in_a_process(folder).check_returncode()
    return folder


@pytest.mark.parametrize("step", ["add_worksheet", "close"], ids=["among the rows", "while the book is packed"])
def test_a_full_disk_is_named_and_loses_nothing(earlier, step):
    before = contents(earlier)
    done = replant_in_a_process(earlier, step, "resource.setrlimit(resource.RLIMIT_FSIZE, (900, 900))")
    assert "the disk has room" in done.stderr
    assert "Traceback" not in done.stderr
    assert contents(earlier) == before


def test_the_rows_that_a_kill_leaves_are_cleared_by_the_next_run(earlier):
    before = contents(earlier)
    done = replant_in_a_process(earlier, "close", "os.kill(os.getpid(), signal.SIGKILL)")
    assert done.returncode == -9
    staging.recover(earlier)
    assert contents(earlier) == before
