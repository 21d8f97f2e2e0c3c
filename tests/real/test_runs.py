"""The runs on real data. ``make real`` does all of them and keeps the results; other test runs do the quick ones."""

import os
import shlex
from pathlib import Path

import pytest

from tests.real import sense
from tests.real.runs import RUNS

KEPT_IN = os.environ.get("GEO_REPLANT_REAL_RESULTS")
READ_BY_GDAL_OR_US = (".shp", ".gpkg", ".geojson", ".zip", ".csv", ".txt", ".tif", ".tiff")
NOT_REAL = ("accuracy", "speed")  # invented batches and simulated plots, which the benchmarks use


def arguments(line, data, folder):
    homes = {"data": data, "out": folder}
    split = (word.partition("/") for word in shlex.split(line))
    return [homes[first] / rest if slash and first in homes else first + slash + rest for first, slash, rest in split]


@pytest.mark.parametrize("case", [case for case in RUNS if KEPT_IN or case.quick], ids=lambda case: case.name)
@pytest.mark.slow
def test_it_ends_as_expected(case, run, data, tmp_path):
    folder = Path(KEPT_IN or tmp_path, case.name).absolute()
    folder.mkdir(parents=True)
    for line in case.lines:
        status, said = run(*arguments(line, data, folder))
        with (folder / "said.txt").open("a", encoding="utf-8") as log:
            log.write(f"$ geo-replant {line}\n{said}\n")
        sense.sentences_are_whole(said)
        if case.refusal and line is case.lines[-1]:
            assert status == 2, said
            assert case.refusal in said
        else:
            assert status == 0, said
    for check in (*sense.OF_EVERY_RESULT, *filter(None, [case.check])):
        check(folder)


if KEPT_IN:

    def test_every_real_file_is_in_a_run(data):
        used = {word for case in RUNS for line in case.lines for word in arguments(line, data, data)}
        files = [path for path in data.glob("*/*") if path.suffix in READ_BY_GDAL_OR_US]
        files = [path for path in files if path.parent.name not in NOT_REAL and "datenlizenz" not in path.name]
        assert [path.name for path in files if not {path, path.parent} & used] == []
