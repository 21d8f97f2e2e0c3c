import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from rasterio.features import rasterize
from rasterio.transform import Affine
from scipy import ndimage

from geo_replant import InputError, align, canopy
from geo_replant.errors import Question
from geo_replant.simulation.mosaic import LEAF, SOIL
from geo_replant.trial.frame import Axes
from tests.flights import decided, objected, said
from tests.helpers import EAST, NORTH, SAMPLE, UTM

PITCH, SIZE, PIXEL = (2.0, 4.0), (1.6, 3.2), 0.08
SERIES = SAMPLE / "series"


def trial(cols=range(12), rows=range(5), angle=0.0, size=SIZE, stagger=0.0):
    col, row = np.array([(c, r) for r in rows for c in cols], float).T
    shapes = Axes((EAST, NORTH), np.radians(angle)).rectangles(
        (col + stagger * (row % 2)) * PITCH[0], row * PITCH[1], size
    )
    return gpd.GeoDataFrame({"plot": np.arange(len(col))}, geometry=shapes, crs=UTM)


def paint(path, crop, cover=(0.5, 0.8), grass=False, move=(0, 0), seed=0):
    """Plants in the polygons of ``crop``, or ``grass`` all round them, on the same stony soil for one ``seed``."""
    west, south, east, north = crop.total_bounds + np.array([-6, -6, 6, 6])
    shape, random = (int((north - south) / PIXEL), int((east - west) / PIXEL)), np.random.default_rng(seed)
    stones = 1 + 0.4 * ndimage.gaussian_filter(random.standard_normal(shape), 1.5)
    shares = zip(crop.geometry, cover if len(cover) > 2 else random.uniform(*cover, len(crop)))
    share = rasterize(
        shares, shape, transform=Affine(PIXEL, 0, west, 0, -PIXEL, north), fill=float(grass), dtype="float32"
    )
    picture = np.where(random.random(shape) < share, LEAF[:, None, None], SOIL[:, None, None] * stones)
    transform = Affine(PIXEL, 0, west + move[0], 0, -PIXEL, north + move[1])
    with rasterio.open(path, "w", "GTiff", *shape[::-1], 3, UTM, transform, "uint8") as out:
        out.write(picture.astype(np.uint8))
    return path


def shifted(plots, east, north):
    return plots.set_geometry(plots.translate(east, north))


def miss(result, truth):
    return result.plots.to_crs(truth.crs).centroid.distance(truth.centroid).max()


def status(result):
    return result.summary["alignment"]["status"]


@settings(max_examples=10)
@given(st.floats(-3, 3), st.floats(-3, 3), st.floats(0, 180), st.sampled_from([0.0, 0.5]))
def test_plots_on_bare_ground_come_back_from_anywhere(tmp_path_factory, east, north, angle, stagger):
    plots, shrink = trial(angle=angle, stagger=stagger), min(1, 3 / (np.hypot(east, north) + 1e-9))
    result = align(shifted(plots, east * shrink, north * shrink), paint(tmp_path_factory.mktemp("a") / "a.tif", plots))
    assert status(result) == "sure" and miss(result, plots) < 0.08
    np.testing.assert_allclose(
        result.plots[["shift_x", "shift_y"]].mean(), [-east * shrink, -north * shrink], atol=0.05
    )


@pytest.mark.parametrize(("turn", "scale"), [(1.5, 1.0), (-0.8, 1.01), (0.0, 0.99)])
def test_turn_and_stretch_in_any_crs(tmp_path, turn, scale):
    plots = trial(range(20), range(8), angle=20)
    drawn = plots.rotate(turn, origin=(EAST + 12, NORTH + 20)).scale(scale, scale, origin=(EAST + 12, NORTH + 20))
    result = align(plots.set_geometry(drawn.translate(0.4, -0.5)).to_crs(4326), paint(tmp_path / "a.tif", plots))
    found = result.summary["alignment"]
    assert result.plots.crs == 4326 and miss(result, plots) < 0.06
    assert (found["rotation"], 100 * found["scale"]) == pytest.approx((-turn, 100 / scale), abs=0.15)


def test_polygons_may_be_buffered_or_take_in_the_alleys(tmp_path):
    image = paint(tmp_path / "a.tif", trial())
    for size in ((0.9, 2.0), PITCH):
        assert miss(align(shifted(trial(size=size), 0.7, -1.3), image), trial()) < 0.06


@pytest.mark.parametrize("guards", [0.65, 1.0], ids=["alike", "lusher"])
def test_inside_a_larger_field_the_nearest_fit_is_taken_with_a_warning(tmp_path, guards):
    whole, plots = trial(range(-4, 16), range(-3, 8)), trial()
    cover = np.where(
        whole.centroid.within(plots.union_all()), np.random.default_rng(0).uniform(0.5, 0.8, len(whole)), guards
    )
    image = paint(tmp_path / "a.tif", whole, cover)
    near, far = align(shifted(plots, 0.7, -1.4), image), align(shifted(plots, 2.3, 0), image)
    assert status(near) == "nearest" and miss(near, plots) < 0.1 and "a whole plot further" in said(near)
    assert far.summary["warnings"] and status(far) != "sure"


def test_plots_that_hang_over_one_edge_are_not_guessed_along_it(tmp_path):
    image = paint(tmp_path / "a.tif", trial(range(20)))
    result = align(shifted(trial(), -2.2, 0.8), image)
    assert status(result) == "partly" and "not moved east-west" in said(result)
    np.testing.assert_allclose(result.plots[["shift_x", "shift_y"]].mean(), [0, -0.8], atol=0.05)
    assert "do not lie on the crop" in objected(canopy, shifted(trial(), -2.2, 0), image, align=True)
    with pytest.raises(Question, match="do not lie on the crop"):
        canopy(shifted(trial(), -2.2, 0), image)


@pytest.mark.parametrize(
    ("crop", "options", "phrase"),
    [
        (trial(), {"cover": (0, 0)}, "too little green"),
        (trial(), {"cover": (0.97, 0.97), "grass": True}, "no place fits"),
        (trial(range(-3, 15), range(-2, 7), size=(2.0, 3.2)), {"cover": (0, 0), "grass": True}, "not moved"),
    ],
    ids=["bare", "closed", "grass alleys"],
)
def test_plots_are_left_where_nothing_shows_their_place(tmp_path, crop, options, phrase):
    plots = shifted(trial(), 0.1, 0.4)
    result = align(plots, image := paint(tmp_path / "a.tif", crop, **options))
    assert status(result) == "left" and phrase in said(result)
    assert result.plots.geometry.geom_equals_exact(plots.geometry, 0).all() and not result.plots.shift_y.any()
    assert phrase == "not moved" or not canopy(plots, image).summary["warnings"]


def test_few_plots_and_several_flights(tmp_path):
    images = [paint(tmp_path / f"{day}.tif", trial()) for day in (20240601, 20240608)]
    assert "fewer than six" in said(align(trial()[:3], images[0]))
    with pytest.raises(InputError, match="canopy --align"):
        align(trial(), images)


@pytest.mark.parametrize("shift", [(0.1, -0.15), (0.6, 0), (0, 0.5), (-0.8, 1.1), (0, -1.5)])
def test_canopy_moves_plots_that_are_clearly_off_and_no_others(tmp_path, shift):
    cover = np.random.default_rng(0).uniform(0.4, 0.9, 60)
    plots, image = shifted(trial(), *shift), paint(tmp_path / "a.tif", trial(), cover)
    result, is_off = canopy(plots, image), shift[0] != 0.1
    assert ("plots_moved" in decided(result)) == is_off and not result.summary["warnings"]
    assert result.plots.geometry.equals(plots.geometry)
    if is_off:
        np.testing.assert_allclose(result.plots.cover, cover, atol=0.06)
        assert canopy(plots, image, as_given=True).plots.cover.mean() < cover.mean() - 0.07


def test_polygons_on_one_half_of_each_plot_stay_there(tmp_path):
    halves = shifted(trial(size=(1.6, 1.5)), 0, 0.8)
    assert decided(canopy(halves, paint(tmp_path / "a.tif", trial()))) == []


def test_a_failed_column_beside_guards_does_not_move_the_plots_unasked(tmp_path):
    image = paint(tmp_path / "a.tif", trial(range(-1, 11)))
    with pytest.raises(Question, match=r"more than half a plot.*--align.*--as-given"):
        canopy(trial(), image)
    assert (canopy(trial(), image, as_given=True).plots.cover[11::12] < 0.01).all()


def test_plots_are_moved_onto_a_surface_model_too(tmp_path):
    with rasterio.open(paint(tmp_path / "a.tif", trial())) as picture:
        profile, shape = picture.profile | {"count": 1, "dtype": "float32"}, picture.shape
    crop = rasterize(shapely.buffer(trial().geometry, 0.1), shape, transform=profile["transform"])
    for name, heights in (("dsm", 50 + 0.8 * crop), ("dtm", np.full(shape, 50))):
        with rasterio.open(tmp_path / f"{name}.tif", "w", **profile) as out:
            out.write(heights.astype("float32"), 1)
    found = canopy(shifted(trial(), 0.7, -1.0), dsm=tmp_path / "dsm.tif", dtm=tmp_path / "dtm.tif").plots
    np.testing.assert_allclose(found.height, 0.8, atol=0.01)


def test_a_bare_flight_borrows_only_from_the_same_ground(tmp_path):
    plots, cover = trial(), np.random.default_rng(1).uniform(0.2, 0.6, 60)
    bare, other = np.zeros(60), paint(tmp_path / "20240520.tif", plots, np.zeros(60), seed=5)
    images = [
        paint(tmp_path / "20240601.tif", plots, bare, move=(2.6, -1.1)),
        paint(tmp_path / "20240615.tif", plots, cover, move=(-0.9, 1.7)),
    ]
    result = canopy(plots, [*images, other], align=True)
    early, green, elsewhere = (image["alignment"] for image in result.summary["images"])
    assert (early["shift_x"], early["shift_y"], green["shift_x"]) == pytest.approx((2.6, -1.1, -0.9), abs=0.05)
    assert early["matched_with"] == "20240615.tif" and elsewhere["status"] == "left"
    assert "In 20240520.tif, the plots are not moved" in said(result)
    np.testing.assert_allclose(result.plots.cover_0615, cover, atol=0.08)
    assert result.plots.geometry.geom_equals_exact(plots.geometry, 0).all()


def test_another_flight_tells_one_plot_from_the_next(tmp_path):
    """By the second flight, the crop around the trial has come up and hides its edges."""
    whole, plots = trial(range(-4, 16), range(-3, 8)), trial()
    inside = whole.centroid.within(plots.union_all()).to_numpy()
    first = paint(tmp_path / "20240601.tif", whole, 0.5 * inside)
    second = paint(tmp_path / "20240615.tif", whole, np.full(len(whole), 0.6), move=(2.2, 0))
    found = canopy(plots, [first, second], align=True).summary["images"][1]["alignment"]
    assert found["shift_x"] == pytest.approx(2.2, abs=0.05) and found["status"] == "sure"


def test_a_surface_model_moves_with_its_picture(tmp_path):
    plots, image = trial(), paint(tmp_path / "a.tif", trial(), move=(0.6, 1.0))
    with rasterio.open(image) as picture:
        profile, shape = picture.profile | {"count": 1, "dtype": "float32"}, picture.shape
    crop = rasterize(shapely.buffer(plots.translate(0.6, 1.0), 0.1), shape, transform=profile["transform"])
    for name, heights in (("dsm", 50 + 0.8 * crop), ("dtm", np.full(shape, 50))):
        with rasterio.open(tmp_path / f"{name}.tif", "w", **profile) as out:
            out.write(heights.astype("float32"), 1)
    for images in (image, None):
        found = canopy(plots, images, dsm=tmp_path / "dsm.tif", dtm=tmp_path / "dtm.tif", align=True).plots
        np.testing.assert_allclose(found.height, 0.8, atol=0.01)


def test_the_sample_s_shifts_are_found():
    records = canopy(SERIES / "plots.shp", SERIES / "flights", align=True).summary["images"]
    found = [(image["alignment"]["shift_x"], image["alignment"]["shift_y"]) for image in records]
    np.testing.assert_allclose(found, pd.read_csv(SERIES / "true_flights.csv")[["shift_x", "shift_y"]], atol=0.05)


def test_real_plots_come_back(data, run, tmp_path):
    plots, image = (
        gpd.read_file(data / "lamberton/imaged_plots.geojson"),
        data / "lamberton/20180815_Lamberton_clipped.tif",
    )
    home = align(plots, image).plots
    assert canopy(plots, image).summary["warnings"] == []
    for east, north in ((2.0, 0), (0, 0.63), (-1.4, -0.45), (0.3, -0.8), (0, 1.6)):
        assert miss(align(shifted(plots, east, north), image), home) < 0.05
    assert run("align", data / "lamberton/imaged_plots.geojson", image, "-o", tmp_path / "a.shp")[0] == 0
    np.testing.assert_allclose(gpd.read_file(tmp_path / "a.shp").shift_x, home.shift_x, atol=1e-6)
    assert (tmp_path / "a_quicklook.png").exists()


@pytest.mark.parametrize("shift", [(-0.5, 0.6), (0.5, -0.6), (0, 1.2)])
def test_young_wheat_whose_first_ranges_are_thinner(data, shift):
    plots = gpd.read_file(data / "casselton/plots.gpkg")
    result = align(shifted(plots, *shift), data / "casselton/day31_5band.tif", bands="red,green,blue,rededge,nir")
    assert miss(result, plots) < 0.3 and "rough_datum_shift" not in result.summary["warning_codes"]


def test_a_wildcard_may_sweep_up_what_qgis_leaves_beside_a_mosaic(tmp_path):
    paint(tmp_path / "a.tif", trial())
    (tmp_path / "a.tif.aux.xml").write_text("<PAMDataset/>")
    assert status(align(trial(), tmp_path / "*")) == "sure"
