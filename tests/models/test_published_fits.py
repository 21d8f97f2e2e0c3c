"""``pspline`` against SpATS 1.0-19 and its paper, and ``ar1`` against ASReml's published output."""

import numpy as np
import pytest

from geo_replant import replant
from geo_replant.reading.source import read_source
from geo_replant.reading.table import Dialect

SMOOTH = ["f(col)", "f(row)", "f(col):row", "col:f(row)", "f(col):f(row)"]


@pytest.mark.parametrize(
    ("name", "options", "variances", "dimensions"),
    [
        (
            "gilmour.serpentine",
            {"batch": "gen", "batch_effects": "fixed", "set": {"segments": "16,20", "nest": 2}},
            [2070, 440, 4442],
            [12.6, 10.3, 2.3, 1.0, 2.6, 0.0, 7.5],
        ),
        (
            "williams.barley.uniformity",
            {"set": {"segments": "48,15", "nest": "2,1"}},
            [239, 20.4, 145.1],
            [5.5, 38.0, 3.7, 6.2, 4.5, 8.2, 53],
        ),
    ],
)
def test_spats(data, name, options, variances, dimensions):
    summary = replant(data / f"trials/{name}.txt", "yield", model="pspline", as_given=True, **options).summary
    assert [summary["variances"][key] for key in ("residual", "row", "col")] == pytest.approx(variances, rel=0.02)
    assert [summary["effective_dimensions"][key] for key in ("row", "col", *SMOOTH)] == pytest.approx(
        dimensions, abs=0.4
    )
    assert summary["converged"] and (summary["variances"]["col:f(row)"] == 0) == (dimensions[5] == 0)


def test_asreml_without_a_nugget(data):
    options = {"batch": "gen", "batch_effects": "fixed", "row_col": False, "set": ["nugget=false"]}
    result = replant(data / "trials/stroup.nin.txt", "yield", model="ar1", **options)
    summary = result.summary
    assert summary["variances"]["field"] == pytest.approx(48.71, rel=0.002) and summary["variances"]["residual"] == 0
    assert [summary["parameters"][key] for key in ("rho_col", "rho_row")] == pytest.approx([0.6555, 0.4375], abs=0.001)
    assert result.plots.resid.abs().max() < 1e-3 and "passes through every plot" in summary["warnings"][0]
    assert result.plots.fld_eff.notna().all() and 0 < summary["heritability"] < 1


@pytest.mark.parametrize("model", ["pspline", "ar1", "kernel"])
@pytest.mark.parametrize("name", ["cullis.earlygen", "belamkar.augmented"])
def test_unreplicated_trials_with_checks(data, name, model):
    frame = read_source(data / f"trials/{name}.txt", "", Dialect()).frame
    frame = frame[frame["loc"] == "McCook"] if "loc" in frame else frame
    sizes = frame.gen.value_counts()
    result = replant(frame, "yield", batch="gen", checks=list(sizes.index[sizes > 4]), model=model)
    assert result.summary["converged"] and result.summary["surface_from"] == "all plots"
    batches = result.batches.dropna()
    checks, lines = batches[batches.n > 4], batches[batches.n == 1]
    assert checks.blup_se.max() < lines.blue_se.min() and np.std(lines.blup) < np.std(lines.raw_mean)
