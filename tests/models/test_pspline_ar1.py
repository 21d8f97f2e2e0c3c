"""``pspline`` and ``ar1`` against plain formulas, and on awkward fields."""

import numpy as np
import pytest
from scipy.interpolate import BSpline

from geo_replant import InputError, limits, replant
from geo_replant.models.pspline import Splines
from geo_replant.models.registry import MODELS
from geo_replant.quality.variogram import sample_variogram
from geo_replant.reml import optimise
from tests.helpers import dummies, projector, table


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_splines_match_scipy(degree):
    splines, x = Splines.of(6, degree), np.linspace(0, 0.999, 40)
    truth = BSpline.design_matrix(x, np.arange(-degree, 7 + degree) / 6, degree).toarray()
    np.testing.assert_allclose(splines.at(x), truth @ splines.transform, atol=1e-12)


def test_components_add_up_to_the_field_effect():
    result = replant(table(), "value", batch="batch", model="pspline")
    parts = result._fit.details["components"]
    assert len(parts) == 6
    np.testing.assert_allclose(
        sum(f(*result.trial.geometry.positions) for f in parts.values()), result.plots.fld_eff, atol=1e-9
    )


def test_ar1_is_kriging_also_at_unmeasured_plots():
    frame = table(rows=10, cols=10, seed=2)
    frame.loc[[7, 44, 45], "value"] = np.nan
    result = replant(frame, "value", batch="batch", model="ar1", row_col=False, batch_effects="fixed")
    variances, rho, known = result.summary["variances"], result.summary["parameters"], frame.value.notna().to_numpy()
    field = variances["field"]
    for name in ("col", "row"):
        field = field * rho[f"rho_{name}"] ** np.abs(np.subtract.outer(*[frame[name].to_numpy()] * 2))
    p = projector(field[known][:, known] + variances["residual"] * np.eye(97), dummies(frame.batch[known]))
    centre = np.eye(100) - known / 97
    np.testing.assert_allclose(result.plots.fld_eff, centre @ field[:, known] @ p @ frame.value[known], atol=1e-5)
    errors = centre @ (field - field[:, known] @ p @ field[known]) @ centre.T
    np.testing.assert_allclose(result.plots.fld_se**2, np.diag(errors), rtol=1e-5)


@pytest.mark.parametrize("model", [name for name in MODELS if name != "none"])
@pytest.mark.parametrize("shape", ["L with gaps", "jittered", "one strip"])
def test_awkward_fields(model, shape):
    frame = table(rows=12, cols=12, reps=4) if shape != "one strip" else table(rows=1, cols=80, reps=4)
    random = np.random.default_rng(1)
    if shape == "L with gaps":
        frame = frame.query("row < 7 or col < 7").copy()
        frame.loc[frame.index[::11], "value"] = np.nan
    elif shape == "jittered":
        frame[["x", "y"]] += random.normal(0, 0.2, (144, 2))
    result = replant(frame, "value", batch="batch", model=model)
    assert result.summary["converged"] and np.isfinite(result.plots.fld_se).all()
    assert np.corrcoef(result.plots.fld_eff + result.plots.dsn_eff, frame.true_field)[0, 1] > 0.85
    np.testing.assert_allclose(result.field_effect(frame.x, frame.y), result.plots.fld_eff, atol=0.15)


@pytest.mark.parametrize("model", MODELS)
def test_noise_alone_converges_to_nearly_flat(model):
    results = [replant(table(10, 10, field=0, seed=seed), "value", batch="batch", model=model) for seed in range(5)]
    assert all(result.summary["converged"] for result in results)
    assert np.median([result.plots.fld_eff.std() for result in results]) < 0.35  # the noise has SD 1


def test_failure_to_converge_is_said_everywhere(run, tmp_path, monkeypatch):
    monkeypatch.setattr(optimise, "MAX_ITERATIONS", 1)
    table().to_csv(tmp_path / "trial.csv", index=False)
    _, said = run("replant", tmp_path / "trial.csv", "--trait", "value", "--model", "pspline", "-o", tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "did not converge" in said and "did not converge" in page and "Components" in page and "Variogram" in page
    assert '"converged": false' in (tmp_path / "summary.json").read_text()


def test_dense_model_refuses_a_large_trial_and_names_another(monkeypatch):
    monkeypatch.setattr(limits, "DENSE_PLOTS", 50)
    with pytest.raises(InputError, match=r"limit is 50\. Use --model kernel"):
        replant(table(), "value", model="ar1")


def test_variogram_equals_a_loop_over_pairs():
    result = replant(table().drop([3, 20, 21]), "value", model="none")
    plots = result.plots
    rows, cols, values = (np.subtract.outer(*[plots[name].to_numpy()] * 2) for name in ("row", "col", "resid"))
    found = sample_variogram(result.trial.geometry.layout, plots.resid.to_numpy())
    for j, i in [(0, 1), (1, 0), (2, 3)]:
        assert found[j, i] == pytest.approx(np.mean(values[(abs(rows) == j) & (abs(cols) == i)] ** 2) / 2)


@pytest.mark.filterwarnings("error")
def test_splines_have_no_value_at_an_unknown_position():
    values = Splines.of(6, 3).at(np.array([np.nan, 0.4]))
    assert np.isnan(values[0]).all() and np.array_equal(values[1], Splines.of(6, 3).at(np.array([0.4]))[0])
