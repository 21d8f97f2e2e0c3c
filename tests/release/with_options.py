"""The part of a release's record that only options bring out: ``python -m tests.release.with_options``.

``with_options.json`` has the columns and keys that checks, treatments, heights and a series of flights add.
``finished`` has results that later commands read, with their reports and workbooks. All inputs are simulated.
"""

import shutil
import tempfile
from pathlib import Path

import numpy as np
import rasterio

import geo_replant
from tests.helpers import EAST, NORTH, SAMPLE, UTM, layer
from tests.release.record import HERE, write
from tests.release.surface import attributes, contents, names

SMALL = SAMPLE / "small_trials"
SERIES = {"batch": "variety", "by": "site", "random": "block", "jobs": 1}
SPLIT_PLOTS = {"batch": "variety", "treatment": "nitrogen", "random": "block"}


def flights():
    files = sorted((SAMPLE / "series/flights").glob("*.tif"))[::2]
    return geo_replant.canopy(SAMPLE / "series/plots.shp", files, align=True, plant_means=False, quicklook=False)


def heights(folder, mosaic):
    with rasterio.open(mosaic) as colours:
        profile, leaves = colours.profile | {"count": 1, "dtype": "float32"}, colours.read(2) > colours.read(1)
    for name, metres in (("dsm", 10 + 0.5 * leaves), ("dtm", np.full(leaves.shape, 10))):
        with rasterio.open(folder / f"{name}.tif", "w", **profile) as raster:
            raster.write(metres.astype("float32"), 1)
    return geo_replant.canopy(layer(), dsm=folder / "dsm.tif", dtm=folder / "dtm.tif", quicklook=False)


def surface(folder, mosaic):
    plots = layer().assign(stand=lambda frame: frame.id % 5)
    made = {
        "checks": geo_replant.replant(plots, "value", batch="batch", checks="B1", covariate="stand", transform="log"),
        "treatments": geo_replant.replant(SMALL / "split_plots.csv", "yield", **SPLIT_PLOTS),
        "season": geo_replant.season(SMALL / "sites.csv", "yield", **SERIES),
        "flights": flights(),
        "heights": heights(folder, mosaic),
        "indices": geo_replant.canopy(plots, mosaic, index="gcc", quicklook=False),
    }
    found = {"differences": names(made["checks"].differences())}
    for name, result in made.items():
        result.write(folder / name / "out.csv" if name in ("flights", "heights", "indices") else folder / name)
        files = {path.name: contents(path) for path in sorted((folder / name).iterdir()) if path.is_file()}
        found[name] = attributes(result) | {"files": files}
    return found


def store_results(folder):
    folder.mkdir()
    shutil.copy(SMALL / "sites.csv", folder)
    shutil.copy(SMALL / "split_plots.csv", folder)
    geo_replant.season(folder / "sites.csv", "yield", **SERIES, resolution=1, report=False, output=folder / "season")
    geo_replant.replant(folder / "split_plots.csv", "yield", **SPLIT_PLOTS, resolution=1).write(folder / "replant")
    corners = [(EAST - 1.5, NORTH - 1), (EAST + 25.5, NORTH - 1), (EAST + 25.5, NORTH + 15), (EAST - 1.5, NORTH + 15)]
    geo_replant.grid(corners, rows=8, cols=9, crs=UTM, ridges=2).write(folder / "grid" / "plots.shp")
    flights().write(folder / "flights" / "canopy.csv")
    summary = folder / "flights" / "canopy_summary.json"  # it names the images' folder, which is the recorder's own
    summary.write_text(summary.read_text().replace(str(SAMPLE), SAMPLE.name))


if __name__ == "__main__":
    release = HERE / geo_replant.__version__
    store_results(release / "finished")
    with tempfile.TemporaryDirectory() as scratch:
        write(surface(Path(scratch), release / "inputs/mosaic.tif"), release / "with_options.json")
