"""The first promise: a program written against a release keeps working."""

import copy
import importlib
import json

import pytest

from tests.release.record import RELEASES
from tests.release.surface import broken, python_surface


def recorded(release, name="surface.json"):
    return json.loads((release / name).read_text())


@pytest.fixture(scope="module")
def now(tmp_path_factory):
    return python_surface(tmp_path_factory.mktemp("surface"), RELEASES[0] / "inputs/mosaic.tif")


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_functions_results_and_flags_are_all_still_there(release, now):
    assert broken(recorded(release), now) == []


def test_the_module_that_dask_workers_preload_loads_the_engine():
    assert callable(importlib.import_module("geo_replant.workflows.replant").replant)


def flags(surface):
    return surface["commands"]["replant"]["arguments"]


def keywords(surface):
    return surface["functions"]["read_trial"]["arguments"]


def models(surface):
    return surface["georeplant:replant"]["arguments"]["MODEL"]["choices"]


@pytest.mark.parametrize(
    ("change", "faults"),
    [
        (lambda s: flags(s).pop("--no-row-col"), ["--no-row-col is gone"]),
        (lambda s: flags(s).update({"--site": {"required": True}}), ["--site is new and required"]),
        (lambda s: keywords(s).update(entry=keywords(s).pop("batch")), ["batch is gone"]),
        (lambda s: keywords(s)["row_col"].update(default="False"), ["default was 'True'"]),
        (lambda s: s["results"]["replant"]["batches"].pop("blup_se"), ["blup_se is gone"]),
        (lambda s: s["results"]["replant"]["summary"]["sed"].pop("raw"), ["sed/raw is gone"]),
        (lambda s: models(s).reverse(), ["began with"]),
        (lambda s: models(s).insert(0, "new"), ["began with"]),
        (lambda s: models(s).append("new"), []),
        (lambda s: flags(s).update({"--site": {"required": False}}), []),
        (lambda s: flags(s)["--trait"].update(required=False), []),
    ],
)
def test_what_counts_as_a_break(change, faults):
    record = recorded(RELEASES[0]) | recorded(RELEASES[0], "qgis.json")
    later = copy.deepcopy(record)
    change(later)
    found = broken(record, later)
    assert len(found) == len(faults) and all(phrase in fault for phrase, fault in zip(faults, found)), found
