import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import optimize

from geo_replant import replant, smooth
from geo_replant.models import MRF, mrf
from geo_replant.regions.graph import neighbour_graph
from tests.helpers import EAST, NORTH, UTM, dummies, projector, reml, table


def squares(side=6, size=10.0):
    row, col = np.divmod(np.arange(side**2), side)
    shapes = shapely.box(EAST + 10 * col, NORTH + 10 * row, EAST + 10 * col + size, NORTH + 10 * row + size)
    values = np.sin(row / 2) + col / 3 + np.random.default_rng(0).normal(0, 0.5, side**2)
    return gpd.GeoDataFrame({"id": np.arange(side**2), "y": values}, geometry=shapes, crs=UTM)


def dense_laplacian(shapes, links=()):
    touch = shapely.intersects(shapes[:, None].copy(), shapes).astype(float)
    for i, j in links:
        touch[i, j] = touch[j, i] = 1
    return np.diag(touch.sum(axis=1)) - touch


@pytest.mark.parametrize("size", [10, 8], ids=["touching", "alleys"])
@pytest.mark.parametrize(("rule", "neighbours"), [("queen", 8), ("rook", 4), (15.0, 20)])
def test_neighbours(rule, neighbours, size):
    rule = rule if size == 10 or isinstance(rule, str) else 13.0
    graph = neighbour_graph(squares(7, size).geometry.to_numpy(), rule)
    assert graph.adjacency[24].sum() == (24 if rule == 15.0 else neighbours) and not graph.bridges


def test_islands_are_linked_to_the_nearest_and_reported():
    regions = squares()
    far = [shapely.box(EAST + x, NORTH + 2, EAST + x + 5, NORTH + 7) for x in (100, 108)]
    regions = pd.concat([regions, gpd.GeoDataFrame({"id": [36, 37]}, geometry=far, crs=UTM)], ignore_index=True)
    result = smooth(regions, "y", id="id")
    assert sorted(map(sorted, result.summary["islands"])) == [["36", "37"], ["36", "5"]]
    assert list(result.regions.smoothed[36:]) == pytest.approx([result.regions.smoothed[5]] * 2)
    assert result.regions.smooth_se[37] > result.regions.smooth_se[36] > result.regions.smooth_se[5]


def test_several_observations_and_a_covariate_match_a_dense_solve():
    regions, random = squares(), np.random.default_rng(1)
    seen = pd.DataFrame({"id": random.integers(0, 30, 70), "rain": random.normal(size=70)})
    seen["crop"] = regions.y[seen.id].to_numpy() + 2 * seen.rain + random.normal(0, 0.5, 70)
    result = smooth(regions, "crop", fieldbook=seen, id="id", covariate="rain")
    weight, laplacian = result.summary["parameters"]["lambda"], dense_laplacian(regions.geometry.to_numpy())
    z, rain = np.eye(36)[seen.id], (seen.rain - seen.rain.mean()).to_numpy()
    design = np.column_stack([z, rain])
    inverse = np.linalg.inv(design.T @ design + weight * np.pad(laplacian, (0, 1)))
    np.testing.assert_allclose(result.regions.smoothed, (inverse @ design.T @ seen.crop)[:36])
    np.testing.assert_allclose(
        result.regions.smooth_se**2, result.summary["variances"]["residual"] * np.diag(inverse)[:36]
    )
    assert result.summary["covariates"]["rain"]["slope"] == pytest.approx(2, abs=0.25)

    field, fixed = z @ np.linalg.pinv(laplacian, 1e-10) @ z.T, np.column_stack([np.ones(70), rain])
    best = optimize.minimize(
        lambda r: -reml(seen.crop.to_numpy(), r[0] ** 2 * np.eye(70) + r[1] ** 2 * field, fixed), [1, 1]
    ).x
    assert weight == pytest.approx((best[0] / best[1]) ** 2, rel=0.01)

    repeated = smooth(regions.merge(seen, how="left"), "crop", covariate="rain").regions
    np.testing.assert_allclose(repeated.groupby("id").smoothed.first(), result.regions.smoothed, atol=1e-6)


def test_germany_matches_a_dense_solve(data):
    regions = gpd.read_file(data / "germany/potato_bw_rp_joined.gpkg")
    trait = regions.filter(like="potato_").count().idxmax()
    result = smooth(regions, trait, set={"lambda": 3})
    links = [[int(name.split()[1]) - 1 for name in pair] for pair in result.summary["islands"]]
    values = result.regions.raw.to_numpy()
    known = np.isfinite(values)
    matrix = np.diag(known) + 3 * dense_laplacian(regions.to_crs(25832).geometry.to_numpy(), links)
    np.testing.assert_allclose(result.regions.smoothed, np.linalg.solve(matrix, np.nan_to_num(values)))


def test_all_districts_from_the_statistics_office_s_export(run, data, tmp_path):
    files = [data / "germany/VG5000_KRS.shp", "--fieldbook", data / "germany/bawu_raw.csv"]
    status, said = run("smooth", *files, "--id", "AGS=Kreis-Id", "--trait", "Kartoffeln", "-o", tmp_path)
    assert status == 0, said
    smoothed = gpd.read_file(tmp_path / "smoothed.shp").set_index("AGS")
    assert len(smoothed) == 401 and smoothed.smoothed.notna().all()
    lines = (data / "germany/bawu_raw.csv").read_text(encoding="utf-8").splitlines()
    years = [line.split(";")[8] for line in lines if line[:6] == "08116;"]
    assert smoothed.raw["08116"] == pytest.approx(
        np.mean([float(y.replace(",", ".")) for y in years if y[0].isdigit()])
    )
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count("data:image/svg") == 8


def test_mrf_as_a_trial_model_matches_a_dense_solve(monkeypatch):
    frame = table(rows=10, cols=10)
    options = {"batch": "batch", "model": MRF(2.0, "rook"), "row_col": False, "batch_effects": "fixed"}
    exact = replant(frame, "value", **options).plots.fld_eff
    steps = sum(np.abs(np.subtract.outer(*[frame[name].to_numpy()] * 2)) for name in ("row", "col"))
    field = np.linalg.pinv(np.diag((steps == 1).sum(axis=1)) - (steps == 1), 1e-10) / 2
    np.testing.assert_allclose(
        exact, field @ projector(field + np.eye(100), dummies(frame.batch)) @ frame.value, atol=1e-8
    )
    monkeypatch.setattr(mrf, "EXACT_PLOTS", 50)
    monkeypatch.setattr(mrf, "COARSE_NODES", 40)
    assert 0.97 < np.corrcoef(replant(frame, "value", **options).plots.fld_eff, exact)[0, 1] < 0.9999


def test_rows_that_touch_within_but_not_across_follow_the_layout():
    strips = squares().scale(1, 0.8).to_numpy()
    graph = neighbour_graph(strips, "rook")
    assert graph.adjacency[14].sum() == 4 and not graph.bridges
