import json

import geopandas as gpd
import numpy as np
import pytest
from scipy import stats

from benchmarks.patch_fields import share_right, simulated_field
from geo_replant import InputError, check, replant
from geo_replant.quality.patches import refining
from geo_replant.quality.patches.grid import Grid
from geo_replant.quality.patches.scoring import VARIANCE_FLOOR, Family, Scorer
from tests.helpers import layer


@pytest.mark.parametrize(
    ("candidate", "tolerance"), [((0, 0, 0), 1e-9), ((0.7, -0.25, 0), 1e-9), ((0.7, 0.5, 0.3), 0.6)]
)
def test_likelihood_is_that_of_the_dense_normal(candidate, tolerance):
    """Exact on a rectangle without a nugget, and close with one."""
    row, col = np.divmod(np.arange(120), 12)
    rho_col, rho_row, nugget = candidate
    covariance = rho_col ** abs(col[:, None] - col) * rho_row ** abs(row[:, None] - row) * (
        1 - nugget
    ) + nugget * np.eye(120)
    values, member = np.linalg.cholesky(covariance) @ np.random.default_rng(0).normal(size=120), (row > 2) & (col < 9)
    model = Scorer(Grid(row, col), values, Family(np.array([candidate], float))).fit(member, "aic")
    inside = covariance[member][:, member]
    truth = -stats.multivariate_normal(np.full(63, model.mean), model.variance * inside).logpdf(values[member])
    assert model.score - 2 - np.count_nonzero(candidate) + 31.5 * np.log(2 * np.pi) == pytest.approx(
        truth, abs=tolerance
    )
    if not nugget:
        weights = np.linalg.solve(inside, np.ones(63))
        rest = values[member] - weights @ values[member] / weights.sum()
        assert model.variance == pytest.approx((rest @ np.linalg.solve(inside, rest) + VARIANCE_FLOOR) / 63)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"tree": "quad"},
        {"identification": "bottom-up"},
        {"score": "bic"},
        {"score": "aic", "tree_score": "cv"},
        {"independent": True},
    ],
    ids=str,
)
@pytest.mark.parametrize("setting", [{"shift": 3}, {"spread": 3}], ids=str)
def test_every_variant_finds_two_patches(options, setting):
    field = simulated_field(7, **setting)
    result = check(field, "y", **options)
    assert result.summary["n_patches"] == 2 and share_right(result.plots.patch.to_numpy(), field.odd.to_numpy()) > 0.9
    assert abs(result.patches["mean"].diff()[1]) == pytest.approx(setting.get("shift", 0), abs=0.7)
    assert np.sqrt(result.patches.variance.max() / result.patches.variance.min()) == pytest.approx(
        setting.get("spread", 1), rel=0.25
    )


def test_stationary_fields_pass_with_their_correlations():
    assert all(check(simulated_field(seed), "y").summary["stationary"] for seed in range(4))
    (patch,) = check(simulated_field(1, rho=(0.0, 0.7), plots=700), "y").summary["patches"]
    assert patch["covariance"] == "AR(1) along rows" and patch["rho_col"] == pytest.approx(0.7, abs=0.07)


def test_order_and_units_do_not_matter():
    field = simulated_field(3, spread=3)
    shuffled = field.sample(frac=1, random_state=0)
    first, second = check(field, "y"), check(shuffled.assign(y=50 + 1000 * shuffled.y), "y")
    assert list(first.plots.patch[shuffled.index]) == list(second.plots.patch)
    assert first.summary["log10_bayes_factor"] == pytest.approx(second.summary["log10_bayes_factor"])


def test_stringency_decides_a_borderline_field():
    verdicts = [
        [
            check(simulated_field(seed, spread=2), "y", stringency=word).summary["n_patches"]
            for word in ("anecdotal", "decisive")
        ]
        for seed in range(12)
    ]
    assert all(lenient >= strict for lenient, strict in verdicts) and any(
        lenient > strict for lenient, strict in verdicts
    )


def test_a_typing_error_is_not_a_patch():
    field = simulated_field(2)
    field.loc[150, "y"] = 40
    summary = check(field, "y").summary
    assert summary["stationary"] and summary["outliers"] == ["row 151"]


def test_groups_planted_together_are_not_patches():
    field = simulated_field(4).assign(group=lambda f: f.col < 7)
    field["batch"] = field.groupby("group").y.transform(lambda y: np.random.default_rng(0).permutation(len(y)) // 3)
    field["y"] += 5 * field.group
    assert not check(field, "y").summary["stationary"]
    assert check(field, "y", batch="group,batch", group="group").summary["stationary"]


def test_from_check_to_replant(run, tmp_path):
    plots = layer(rows=15, cols=16, field=0, angle=30).to_crs(4326)
    drowned = ((plots.row > 9) & (plots.col > 8)).to_numpy()
    plots["value"] = (plots.value - 8 * drowned).mask(plots.id == 240)
    plots.to_file(source := tmp_path / "plots.gpkg")
    status, said = run("check", source, "--trait", "value", "--batch", "batch", "-o", tmp_path)
    assert status == 0 and "2 patches" in said and "lower" in said
    patches = tmp_path / "patches.shp"
    assert list(gpd.read_file(patches).patch) == list(1 + drowned)
    assert json.loads((tmp_path / "summary.json").read_text())["stationary"] is False
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count("data:image/svg") == 8

    adjusted = replant(source, "value", batch="batch", patches=patches).plots
    assert adjusted.dsn_eff[drowned].mean() - adjusted.dsn_eff[~drowned].mean() == pytest.approx(-8, abs=0.6)
    without = replant(source, "value", batch="batch", patches=patches, exclude_patches=2, exclude="1,2")
    blanked = replant(plots.assign(value=plots.value.mask(drowned | (plots.id < 3))), "value", batch="batch")
    np.testing.assert_allclose(without.batches.blue, blanked.batches.blue)
    assert without.summary["n_fitted"] == 190 and without.plots.raw.count() == 239
    with pytest.raises(InputError, match="names 999, not among the ids"):
        replant(source, "value", exclude=[999])


def test_plots_that_share_a_cell_do_not_keep_the_search_going():
    grid = Grid(np.array([0, 0, 0, 0, 1, 1]), np.array([0, 0, 1, 2, 1, 2]))
    lone = Grid(np.array([0, 0, 1, 1, 1, 1]), np.array([0, 0, 0, 1, 2, 3]))
    for cells in (grid, lone):
        assert not refining._without_specks(cells, np.zeros(6, int), 3).any()
