"""Record the version at hand: ``python -m tests.release.record release`` or ``... numbers``.

``release`` keeps a few small results in a folder named after the version, and in qgis.json what saved QGIS models rely
on. ``numbers`` keeps what each model gives under the present revision of the methods. All inputs are simulated.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
from rasterio.transform import Affine

import geo_replant
from geo_replant import version
from qgis_plugin.build import build
from tests.helpers import EAST, NORTH, UTM, layer, table
from tests.qgis.conftest import Qgis

HERE = Path(__file__).parent
RELEASES = sorted(path.parent for path in HERE.glob("*/inputs"))
NUMBERS = HERE / "numbers.json"
QGIS_IDS = HERE / "qgis.json"
SEASON = ["--trait", "value", "--batch", "batch", "--by", "site", "--no-report", "--jobs", "1"]
MODELS = ("kernel", "glasbeek", "pspline", "ar1", "dewijs", "matern", "mrf", "auto", "none")


def write_mosaic(path):
    """Soil under the plots of :func:`layer`, with a stripe of leaves whose width differs from plot to plot."""
    row, col = np.mgrid[:80, :135]
    width = np.random.default_rng(0).integers(2, 9, (8, 9))[row // 10, col // 15]
    leaf = (row % 10 > 0) & (row % 10 <= width)
    pixels = np.where(leaf, np.array([50, 140, 40])[:, None, None], np.array([130, 105, 80])[:, None, None])
    place = {"crs": UTM, "transform": Affine(0.2, 0, EAST - 1.5, 0, -0.2, NORTH + 15)}
    with rasterio.open(path, "w", "GTiff", 135, 80, 3, dtype="uint8", compress="deflate", **place) as raster:
        raster.write(pixels.astype("uint8"))


def store_results(folder):
    inputs = folder / "inputs"
    inputs.mkdir(parents=True)
    plots = layer().drop(columns=["true_batch", "true_field"])
    plots.assign(value=plots.value + 30 * (plots.col > 5)).to_file(inputs / "patchy.geojson")
    plots.to_file(inputs / "plots.geojson")
    write_mosaic(inputs / "mosaic.tif")
    sites = pd.concat([table(4, 6, seed=seed).assign(site=f"s{seed}") for seed in range(4)])
    sites[["site", "row", "col", "batch", "value"]].to_csv(inputs / "sites.csv", index=False)

    small = {"batch": "batch", "report": False}
    geo_replant.replant(inputs / "plots.geojson", "value", resolution=1, **small).write(folder / "replant")
    geo_replant.check(inputs / "patchy.geojson", "value", **small).write(folder / "check")
    geo_replant.canopy(inputs / "plots.geojson", inputs / "mosaic.tif", quicklook=False).write(
        folder / "canopy" / "cover.shp"
    )
    summary = folder / "canopy" / "cover_summary.json"  # it names the images' folder, which is the recorder's own
    summary.write_text(summary.read_text().replace(str(inputs), inputs.name))
    with tempfile.TemporaryDirectory() as whole:  # as a run leaves it that is stopped after two fits
        command = [sys.executable, "-m", "geo_replant", "season", inputs / "sites.csv", *SEASON, "-o", whole]
        subprocess.run(command, check=True)
        for fit in ("s0_value", "s1_value"):
            shutil.copytree(Path(whole, fit), folder / "season" / fit)


def record_release():
    store_results(HERE / geo_replant.__version__)
    with tempfile.TemporaryDirectory() as scratch:
        qgis = Qgis(Path(scratch))
        qgis.install(build(Path(scratch, "plugin.zip")))
        write(qgis.saved_model_ids(), QGIS_IDS)
        qgis.close()


def numbers():
    """A few of each model's figures, of the kinds that a season combines."""
    found = {}
    for model in MODELS:
        result = geo_replant.replant(table(), "value", batch="batch", model=model)
        figures = [result.summary[key] for key in ("heritability", "efficiency")]
        figures += [
            result.summary["field_effect"]["sd"],
            *result.batches.loc[0, ["blue", "blue_se", "blup", "blup_se"]],
        ]
        found[model] = [round(float(figure), 4) for figure in figures]
    return found


def record_numbers():
    known = json.loads(NUMBERS.read_text()) if NUMBERS.exists() else {"revision": 0}
    if known["revision"] >= version.REVISION:
        sys.exit(f"Revision {version.REVISION} is recorded. Raise REVISION in geo_replant/version.py first.")
    write({"revision": version.REVISION, "models": numbers()}, NUMBERS)


def write(content, path):
    path.write_text(as_lines(content) + "\n")


def as_lines(value, depth=0):
    """JSON with short values on one line, so that it can be read."""
    line = json.dumps(value)
    if len(line) < 150 or not isinstance(value, dict):
        return line
    items = (f"{' ' * (depth + 1)}{json.dumps(key)}: {as_lines(item, depth + 1)}" for key, item in value.items())
    return "{\n" + ",\n".join(items) + f"\n{' ' * depth}}}"


if __name__ == "__main__":
    {"release": record_release, "numbers": record_numbers}[sys.argv[1]]()
