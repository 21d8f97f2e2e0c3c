"""Against McCullagh and Clifford (2006), Tables 1, 3 and 4, and against quadrature."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy import special

from geo_replant import read_trial, replant
from geo_replant.models import DeWijs, Matern
from geo_replant.models.conformal.averaging import Polygons, Rectangles
from geo_replant.models.conformal.radial import matern
from tests.helpers import layer

FOOT = 0.3048


def classic(data, name, pitch, size=None):
    options = {"pitch": FOOT * np.array(pitch), "plot_size": FOOT * np.array(size or pitch)}
    batch = "trt" if "brussels" in name else None
    return read_trial(data / f"trials/{name}.txt", "yield", batch=batch, fixed=["row", "col"], row_col=False, **options)


@pytest.mark.parametrize(
    ("name", "pitch", "size", "gain", "coefficient"),
    [
        ("kempton.barley.uniformity", (14, 5), None, 84.46, None),
        ("batchelor.navel1.uniformity", (22, 22), None, 74.85, 0.341),
        ("batchelor.navel2.uniformity", (22, 22), None, 26.91, 0.483),
        ("batchelor.valencia.uniformity", (22, 22), None, 10.75, 0.382),
        ("batchelor.lemon.uniformity", (24, 24), None, 16.71, 0.302),
        ("batchelor.walnut.uniformity", (50, 50), (25, 25), 5.17, 0.213),
        ("batchelor.apple.uniformity", (30, 16), (16, 16), 0.0, 0.0),
        ("rothamsted.brussels", (42, 30), (39, 27), 1.92, None),
    ],
)
def test_conformal_table(data, name, pitch, size, gain, coefficient):
    trial = replace(classic(data, name, pitch, size), as_given=True)
    summary = replant(trial, model=DeWijs(anisotropy=1), batch_effects="fixed").summary
    assert summary["loglik_gain"] == pytest.approx(gain, abs=0.02)
    if coefficient is not None:
        assert summary["parameters"]["conformal_coefficient"] == pytest.approx(coefficient, abs=0.002)


def test_special_cases_and_score_test_on_spring_barley(data):
    trial = classic(data, "kempton.barley.uniformity", (14, 5))
    for settings, increment in (
        ({}, 1.34),
        ({"smoothness": 0.5}, 1.0),
        ({"smoothness": 1}, -0.14),
        ({"range": "inf"}, 1.34),
    ):
        gain = replant(trial, model=Matern(anisotropy=1, **settings)).summary["loglik_gain"]
        assert gain == pytest.approx(84.46 + increment, abs=0.02)
    scores = replant(trial, model="dewijs").summary["parameters"]["anisotropy_score"]
    assert list(scores.values()) == pytest.approx([1.12, 1.33], abs=0.01)


def test_limits_of_the_family():
    distance = np.array([0.3, 2.0, 9.0])
    np.testing.assert_allclose(matern(distance, 1, 1e6, 0), -np.log(distance), atol=1e-8)
    np.testing.assert_allclose(matern(distance, 1, 1e8, 0.3), matern(distance, 1, np.inf, 0.3), atol=1e-6)
    decay = np.exp(-np.append(distance, [1, np.e]) / 4)
    np.testing.assert_allclose(matern(distance, 1, 4, 0.5), (decay[:3] - decay[3]) / (decay[3] - decay[4]))


def minus_log(u, v):
    return -0.5 * np.log(u + v)


def test_square_with_itself_has_maxwell_s_geometric_mean_distance():
    own = Rectangles(np.array([0.0, 2.0]), np.zeros(2), (2.0, 2.0)).among(minus_log)[0, 0]
    assert np.exp(-own) / 2 == pytest.approx(np.exp((special.log1p(1) + np.pi) / 3 - 25 / 12), rel=1e-4)


def sampled_averages(shapes):
    random = np.random.default_rng(0)

    def inside(shape):
        points = random.uniform(shape.bounds[:2], shape.bounds[2:], (400_000, 2))
        return points[shapely.contains_xy(shape, *points.T)][:100_000]

    first, second = [inside(shape) for shape in shapes], [inside(shape) for shape in shapes]
    return np.array([[minus_log(*((a - b) ** 2).T).mean() for b in second] for a in first])


def test_rectangles_off_the_lattice_match_sampling():
    u, v = np.random.default_rng(1).uniform(0, 60, (2, 300))
    u[:4], v[:4] = [0, 3.1, 0.4, 9], [0, 0.2, 1.05, 7]
    plots = Rectangles(u, v, (3.0, 1.0))
    assert plots.exact is None
    truth = sampled_averages(shapely.box(u - 1.5, v - 0.5, u + 1.5, v + 0.5)[:4])
    np.testing.assert_allclose(plots.among(minus_log)[:4, :4], truth, atol=0.01)  # sampling error is 0.003


def test_any_polygons_match_sampling():
    shapes = np.array(
        [
            shapely.Polygon([(0, 0), (4, 0), (0, 3)]),
            shapely.Polygon([(4, 0), (4, 3), (0, 3)]),
            shapely.Point(7, 2).buffer(2).difference(shapely.Point(7, 2).buffer(0.8)),
            shapely.box(20, 0, 21, 9),
        ]
    )
    np.testing.assert_allclose(Polygons(shapes).among(minus_log), sampled_averages(shapes), atol=0.04)


def test_plots_of_differing_shapes_give_nearly_the_same_fit():
    plots = layer()
    rounded = plots.assign(geometry=[s.buffer(-0.4).buffer(0.3) if i % 2 else s for i, s in enumerate(plots.geometry)])
    plain, other = (replant(p, "value", batch="batch", model="dewijs") for p in (plots, rounded))
    assert 0 < np.abs(plain.batches.blue - other.batches.blue).max() < 0.15
