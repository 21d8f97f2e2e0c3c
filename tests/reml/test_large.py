"""The shortcuts that large trials take, against the plain way."""

import numpy as np
import pytest

from geo_replant import read_trial
from geo_replant.models import lattice
from geo_replant.reml import likelihood, thinning
from geo_replant.reml.surface import effect_on_grid, variance_on_grid
from tests.helpers import kernel_fit, table


def fits(monkeypatch, frame, **options):
    """As a small trial is fitted, and as a large one is."""
    trial = read_trial(frame, "value", batch="batch", x="x", y="y", **options)
    plain = kernel_fit(trial)
    monkeypatch.setattr(likelihood, "MANY_COLUMNS", 50)
    monkeypatch.setattr(lattice, "MANY_PLOTS", 50)
    return plain, kernel_fit(trial)


def in_single(fit):
    return fit.posterior.solution.inverse_cholesky.dtype == np.float32


@pytest.mark.parametrize("options", [{}, {"checks": ["B1", "B2"]}])
def test_single_precision_changes_nothing_that_is_shown(monkeypatch, options):
    monkeypatch.setattr(likelihood, "ROUGH_TOLERANCE", likelihood.TOLERANCE)
    plain, quick = fits(monkeypatch, table(12, 12, seed=1).drop([3, 40, 41]), **options)
    assert in_single(quick) and not in_single(plain) and quick.converged
    for name in ("field_effect", "field_variance", "studentised", "reliability"):
        np.testing.assert_allclose(getattr(quick, name), getattr(plain, name), atol=5e-3)
    for ours, theirs in ((quick.blue, plain.blue), (quick.blup, plain.blup)):
        np.testing.assert_allclose(ours.value, theirs.value, atol=2e-3)
        np.testing.assert_allclose(ours.variance, theirs.variance, rtol=3e-3)


@pytest.mark.parametrize("seed", range(3))
def test_the_shorter_search_moves_no_mean_by_a_tenth_of_its_error(monkeypatch, seed):
    plain, quick = fits(monkeypatch, table(12, 12, seed=seed))
    assert np.abs((quick.blue.value - plain.blue.value) / np.sqrt(plain.blue.variance)).max() < 0.1
    np.testing.assert_allclose(quick.blue.variance, plain.blue.variance, rtol=0.03)


def test_ground_with_next_to_no_noise_is_fitted_in_double_precision(monkeypatch):
    frame = table(12, 12)
    plain, quick = fits(monkeypatch, frame.assign(value=frame.value + 1000 * np.sin(frame.x / 9) * np.cos(frame.y / 7)))
    assert not in_single(quick)
    assert np.abs((quick.blue.value - plain.blue.value) / np.sqrt(plain.blue.variance)).max() < 0.1


def test_the_quick_cross_products_hold_for_plots_that_lie_anywhere():
    u, v = np.random.default_rng(0).uniform(0, [[60], [50]], (2, 1500))
    along = {"along_u": lattice.Modes.covering(u, 2.0), "along_v": lattice.Modes.covering(v, 2.5)}
    size = np.prod([len(modes.centres) for modes in along.values()])
    basis, index = lattice.Lattice(u, v, [lattice.Term("field", size, "field")], **along), np.arange(50, 1500)
    rows = basis.at_plots(index)
    weights = np.linspace(0.2, 1.8, len(index))
    np.testing.assert_allclose(basis.structured_products(index, weights), rows.T * weights @ rows, atol=1e-7)


def thinned_and_whole(monkeypatch, frame):
    trial = read_trial(frame, "value", batch="batch", x="x", y="y")
    whole = kernel_fit(trial)
    monkeypatch.setattr(thinning, "MANY_FUNCTIONS", 50)
    return trial, kernel_fit(trial), whole


@pytest.mark.parametrize("seed", range(3))
def test_leaving_out_faint_functions_moves_no_mean_by_a_tenth_of_its_error(monkeypatch, seed):
    _, thinned, whole = thinned_and_whole(monkeypatch, table(12, 12, seed=seed).drop([3, 40, 41]))
    assert thinned.surface.basis.size < 0.7 * whole.surface.basis.size and thinned.converged
    assert np.abs((thinned.blue.value - whole.blue.value) / np.sqrt(whole.blue.variance)).max() < 0.1
    np.testing.assert_allclose(np.sqrt(thinned.blue.variance), np.sqrt(whole.blue.variance), rtol=0.03)
    assert np.abs((thinned.field_effect - whole.field_effect) / np.sqrt(whole.field_variance)).max() < 0.25
    np.testing.assert_allclose(np.sqrt(thinned.field_variance), np.sqrt(whole.field_variance), rtol=0.1)


def test_ripples_that_no_broad_function_shows_are_still_mapped(monkeypatch):
    frame = table(12, 12)
    steps = [frame[axis].rank(method="dense") for axis in "xy"]
    ripples = 8 * frame.value.std() * np.sin(1.3 * steps[0]) * np.cos(1.2 * steps[1])
    _, thinned, whole = thinned_and_whole(monkeypatch, frame.assign(value=frame.value + ripples))
    assert np.corrcoef(thinned.field_effect, ripples)[0, 1] > 0.8
    assert np.abs((thinned.blue.value - whole.blue.value) / np.sqrt(whole.blue.variance)).max() < 0.1


def test_a_thinned_surface_is_the_same_on_its_plots_and_on_a_grid(monkeypatch):
    trial, fit, _ = thinned_and_whole(monkeypatch, table(12, 12))
    u, v = (np.unique(each.round(6)) for each in trial.geometry.positions)
    at = tuple(np.searchsorted(line, each.round(6)) for line, each in zip((u, v), trial.geometry.positions))
    np.testing.assert_allclose(fit.surface.effect(*trial.geometry.positions), fit.field_effect, atol=1e-6)
    np.testing.assert_allclose(effect_on_grid(fit.surface, u, v)[at], fit.field_effect, atol=1e-5)
    np.testing.assert_allclose(variance_on_grid(fit.surface, u, v)[at], fit.field_variance, rtol=1e-4)
