"""Small simulated trials, and plain dense versions of the engine's formulas."""

import os
from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import scipy.linalg
import shapely

ROOT = Path(__file__).parent.parent
SAMPLE = ROOT / "sample_data"
EAST, NORTH, UTM = 500_000.0, 5_700_000.0, 32631
read_excel = partial(pd.read_excel, engine="openpyxl")
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, links or resource limits")


def unavailable(reason):
    """Skip a test for want of something outside the project, except in CI."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def table(rows=8, cols=9, reps=3, seed=0, field=3.0):
    """A simulated trial on a 3 × 2 m grid, with its true effects."""
    random = np.random.default_rng(seed)
    row, col = np.divmod(np.arange(rows * cols), cols)
    batches = -(-len(row) // reps)
    batch = random.permutation(np.arange(len(row)) % batches)
    effect = random.normal(0, 2, batches)[batch]
    ground = field * (np.sin(col / 2.5) + np.cos(row / 2.0 + col / 6))
    stripes = random.normal(0, 0.7, rows)[row] + random.normal(0, 0.7, cols)[col] if field else 0
    return pd.DataFrame(
        {
            "id": np.arange(1, len(row) + 1),
            "row": row + 1,
            "col": col + 1,
            "x": 3.0 * col,
            "y": 2.0 * row,
            "batch": [f"B{b}" for b in batch],
            "value": (50 + effect + ground + stripes + random.normal(0, 1, len(row))).round(3),
            "true_batch": effect,
            "true_field": ground - ground.mean(),
        }
    )


def layer(angle=0.0, **options):
    """The same as polygons in UTM, turned by ``angle`` degrees."""
    frame = table(**options)
    boxes = shapely.box(frame.x - 1.4, frame.y - 0.9, frame.x + 1.4, frame.y + 0.9)
    geometry = gpd.GeoSeries(boxes, crs=UTM).rotate(angle, origin=(0, 0)).translate(EAST, NORTH)
    return gpd.GeoDataFrame(frame.drop(columns=["x", "y"]), geometry=geometry)


SAMPLE_CORNERS = [(668000, 5826000.25), (668090, 5826000.25), (668090, 5826059.75), (668000, 5826059.75)]


def assert_sample_recovered(ridges_file, corrected_file):
    ridges, true_ridges = gpd.read_file(ridges_file), gpd.read_file(SAMPLE / "site_a/ridges.shp")
    plots, true_plots = gpd.read_file(corrected_file), gpd.read_file(SAMPLE / "site_a/plots.shp")
    assert np.corrcoef(ridges.cover, true_ridges.true_cover)[0, 1] >= 0.98
    assert ridges.cover.mean() == pytest.approx(true_ridges.true_cover.mean(), abs=0.05)
    assert np.corrcoef(plots.fld_eff, true_plots.true_field)[0, 1] > 0.93


def as_given(trial, model=None):
    from geo_replant.models import Kernel
    from geo_replant.models.spec import ModelSpec

    return ModelSpec.as_given(trial, model or Kernel())


def kernel_fit(trial):
    """With no decision taken."""
    return (spec := as_given(trial)).model.fit(trial.geometry, spec)


def decided(trial, steps):
    """The model and the notes after these decisions."""
    from geo_replant.decisions import Context, decide
    from geo_replant.models.fitting import Fitter

    return decide(trial, as_given(trial), Context(Fitter(trial), "auto"), steps)


def decision_codes(result):
    return [decision["code"] for decision in result.summary["decisions"]]


def note_codes(trial):
    return [note.code for note in trial.notes]


def dummies(labels):
    return pd.get_dummies(pd.Series(labels)).to_numpy(float)


def projector(covariance, fixed):
    inverse = np.linalg.inv(covariance)
    return inverse - inverse @ fixed @ np.linalg.pinv(fixed.T @ inverse @ fixed) @ fixed.T @ inverse


def reml(values, covariance, fixed):
    """The REML log likelihood, up to a constant, from orthonormal error contrasts."""
    contrasts = scipy.linalg.null_space(fixed.T)
    reduced, rest = contrasts.T @ covariance @ contrasts, contrasts.T @ values
    return -0.5 * (np.linalg.slogdet(reduced)[1] + rest @ np.linalg.solve(reduced, rest))
