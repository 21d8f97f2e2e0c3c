"""The shortcuts that large trials take, against the plain way."""

import numpy as np
import pytest

from geo_replant import read_trial
from geo_replant.models import Kernel, lattice
from geo_replant.reml import likelihood
from tests.helpers import table


def fits(monkeypatch, frame, **options):
    """As a small trial is fitted, and as a large one is."""
    trial = read_trial(frame, "value", batch="batch", x="x", y="y", **options)
    plain = Kernel().fit(trial)
    monkeypatch.setattr(likelihood, "MANY_COLUMNS", 50)
    monkeypatch.setattr(lattice, "MANY_PLOTS", 50)
    return plain, Kernel().fit(trial)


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
    np.testing.assert_allclose(basis.structured_products(index), rows.T @ rows, atol=1e-7)
