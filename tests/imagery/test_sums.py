import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from rasterio.windows import Window

from geo_replant.imagery import sums
from geo_replant.imagery.coverage import Zones
from geo_replant.imagery.recipe import SQUARE, Recipe
from geo_replant.rasters.file import Pixels


def totals_of(shapes, window, pixels, recipe):
    totals = sums.Totals(len(shapes))
    for owners, found in sums.window_sums(pixels, Zones(shapes), window, recipe):
        totals.add(owners, found)
    return totals.sums


@given(st.integers(0, 10_000), st.integers(1, 35), st.integers(1, 20), st.sampled_from([8, 40, 80_000]))
def test_sums_equal_those_weighted_by_polygon_intersections(seed, height, width, slice_pixels):
    random, window = np.random.default_rng(seed), Window(2, 3, width, height)
    blob = shapely.MultiPoint(random.uniform(-8, 45, (7, 2)).round(int(seed % 3))).convex_hull
    upright, all_over = shapely.box(2, -5, 6.5, 30).reverse(), shapely.box(-9, -9, 50, 50)
    shapes = np.array([blob.difference(shapely.Point(9, 12).buffer(3)), upright, all_over])
    shapes = shapes[shapely.area(shapes) > 0]
    valid = random.random((height, width)) >= 0.3 * (seed % 2)
    value = random.normal(0, 1, valid.shape).astype(np.float32) * valid
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sums, "SLICE_PIXELS", slice_pixels)
        found = totals_of(shapes, window, Pixels({"value": value}, valid), Recipe())

    row, col = np.divmod(np.arange(valid.size), width)
    share = shapely.area(shapely.intersection(shapes[:, None], shapely.box(col + 2, row + 3, col + 3, row + 4)))
    share, value = share * valid.ravel(), value.ravel().astype(float)
    np.testing.assert_allclose(found["valid"], share.sum(axis=1), atol=1e-5)
    np.testing.assert_allclose(found["mean"], share @ value, atol=1e-5)
    np.testing.assert_allclose(found[SQUARE], share @ value**2, atol=1e-5)
    np.testing.assert_array_equal(found["min"], np.where(share > 1e-7, value, np.inf).min(axis=1))
    np.testing.assert_array_equal(found["max"], np.where(share > 1e-7, value, -np.inf).max(axis=1))


@pytest.mark.filterwarnings("ignore:divide by zero")
def test_an_infinite_index_beside_a_polygon_stays_out():
    bands = {name: np.full((8, 4), level, np.float32) for name, level in (("red", 1), ("green", 2), ("blue", 1))}
    bands["blue"][6] = -3
    pixels, shapes = Pixels(bands, np.ones((8, 4), bool)), np.array([shapely.box(0, 0, 4, 5)])
    assert totals_of(shapes, Window(0, 0, 4, 8), pixels, Recipe())["exg"] == pytest.approx([20 * 0.5])
