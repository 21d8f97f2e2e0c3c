"""Finding axes, rows and columns from geometry."""

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from geo_replant.trial.frame import Axes
from geo_replant.trial.layout import infer_layout


def infer(u, v, angle=0.0, size=None):
    axes = Axes((400_000.0, 5_000_000.0), np.radians(angle))
    centres = np.column_stack(axes.to_map(u, v))
    return infer_layout(centres, shapely.points(centres) if size is None else axes.rectangles(u, v, size))


def same_partition(found, truth):
    return found is not None and len(set(zip(found, truth))) == len(set(found)) == len(set(truth))


def has_lines(layout, row, col):
    return any(same_partition(layout.row, a) and same_partition(layout.col, b) for a, b in ((row, col), (col, row)))


@given(
    shape=st.tuples(st.integers(5, 14), st.integers(5, 14)),
    pitch=st.tuples(st.floats(1, 9), st.floats(1, 9)),
    angle=st.floats(0, 360),
    alley=st.floats(0, 3),
    gaps=st.floats(0, 0.15),
    jitter=st.floats(0, 0.03),
    polygons=st.booleans(),
    seed=st.integers(0, 10_000),
)
@settings(max_examples=150)
def test_any_grid_with_alleys_gaps_and_jitter(shape, pitch, angle, alley, gaps, jitter, polygons, seed):
    random = np.random.default_rng(seed)
    row, col = np.divmod(np.flatnonzero(random.random(shape[0] * shape[1]) >= gaps), shape[1])
    noise = random.normal(0, jitter * min(pitch), (2, len(row)))
    u, v = pitch[0] * (col + alley * (col // 4)) + noise[0], pitch[1] * row + noise[1]
    layout = infer(u, v, angle, (0.9 * pitch[0], 0.9 * pitch[1]) if polygons else None)
    assert has_lines(layout, row, col)
    assert sorted(layout.pitch) == pytest.approx(sorted(pitch), rel=0.1)


@pytest.mark.parametrize("angle", [0, 20, 90, 130])
@pytest.mark.parametrize("size", [None, (2.8, 2.3)])
@pytest.mark.parametrize("stagger", ["brick", "random"])
def test_staggered_rows_have_no_columns(angle, size, stagger):
    row, col = np.divmod(np.arange(180), 15)
    shift = 0.5 * (row % 2) if stagger == "brick" else np.random.default_rng(2).random(12)[row]
    layout = infer(3 * (col + shift), 2.5 * row, angle, size)
    assert same_partition(layout.row, row)
    assert layout.col is None
    assert layout.pitch == pytest.approx((3, 2.5), rel=0.01)


def test_very_long_plots():
    row, col = np.divmod(np.arange(207), 3)
    assert has_lines(infer(80.0 * col, 2.0 * row), row, col)


def test_scattered_points_have_neither():
    u, v = 100 * np.random.default_rng(0).random((2, 400))
    layout = infer(u, v)
    assert layout.row is None and layout.col is None
    assert layout.pitch[0] == pytest.approx(5, rel=0.15)


def test_one_strip():
    layout = infer(2.0 * np.arange(20), np.zeros(20), 30, (1.8, 6))
    assert not layout.row.any() and layout.col is None


def test_lamberton_matches_the_breeder_s_ranges(data):
    from geo_replant import read_trial

    trial = read_trial(data / "lamberton/LambertonPlots_shp.shp", "Maturity_D")
    ranges = pd.Series([name.split("_")[0] for name in trial.plots.Range_Row])
    assert ranges.groupby(trial.geometry.layout.col).nunique().max() == 1
    assert trial.geometry.layout.col.max() + 1 <= 2.2 * ranges.nunique()  # a column ends at the 30 m road
