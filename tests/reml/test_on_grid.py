"""The quick way to a whole raster, against the same surface at one point after another."""

import numpy as np
import pytest

from geo_replant import replant
from geo_replant.reml.surface import effect_on_grid, variance_on_grid
from tests.helpers import table


@pytest.mark.parametrize("model", ["kernel", "pspline", "ar1"])
def test_a_grid_agrees_with_its_points(model):
    result = replant(table(), "value", batch="batch", model=model)
    surface, layout = result._fit.surface, result.trial.geometry.layout
    u, v = np.linspace(layout.u.min() - 1, layout.u.max(), 7), np.linspace(layout.v.min(), layout.v.max() + 1, 5)
    points = [axis.ravel() for axis in np.meshgrid(u, v, indexing="ij")]
    np.testing.assert_allclose(variance_on_grid(surface, u, v).ravel(), surface.variance(*points), rtol=1e-8)
    if model == "kernel":
        np.testing.assert_allclose(effect_on_grid(surface, u, v).ravel(), surface.effect(*points), atol=1e-9)
